"""The world takes hundreds of queries to build, so a process builds it once and copies it."""

import pickle

from django.db import connection, transaction
from django.utils import timezone

from sldc_portal.accounts.models import State
from tests.world import NOW, build_world

_built = {}


def copy_of_world():
    if timezone.now() != NOW or State.objects.exists():
        return build_world()
    if not _built:
        empty = [table for table in connection.introspection.table_names() if not _rows(table)]
        _built["world"] = pickle.dumps(build_world())
        _built["rows"] = {table: rows for table in empty if (rows := _rows(table))}
    else:
        # Foreign keys are checked as the transaction ends, so the tables can come in any order.
        with transaction.atomic():
            for table, rows in _built["rows"].items():
                _insert(table, rows)
    return pickle.loads(_built["world"])


def _rows(table):
    # The driver's own cursor gives rows exactly as they are stored.
    cursor = connection.connection.cursor()
    if connection.vendor == "sqlite":
        return cursor.execute(f'SELECT * FROM "{table}"').fetchall()
    with cursor.copy(f'COPY "{table}" TO STDOUT') as copy:
        return b"".join(copy)


def _insert(table, rows):
    cursor = connection.connection.cursor()
    if connection.vendor == "sqlite":
        cursor.executemany(f'INSERT INTO "{table}" VALUES ({",".join("?" * len(rows[0]))})', rows)
        return
    # No rollback or flush turns a sequence back, so later rows get later ids than these.
    with cursor.copy(f'COPY "{table}" FROM STDIN') as copy:
        copy.write(rows)
