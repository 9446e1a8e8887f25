"""The world takes hundreds of queries to build, so on SQLite it is built once and copied."""

import pickle

from django.db import connection
from django.utils import timezone

from tests.world import NOW, build_world

_built = {}


def copy_of_world():
    from sldc_portal.accounts.models import State

    if connection.vendor != "sqlite" or timezone.now() != NOW or State.objects.exists():
        return build_world()
    # The driver's own cursor gives rows exactly as they are stored.
    cursor = connection.connection.cursor()
    if not _built:
        before = _rows(cursor)
        _built["world"] = pickle.dumps(build_world())
        _built["rows"] = {name: rows for name, rows in _rows(cursor).items() if not before[name]}
    else:
        with connection.constraint_checks_disabled():
            for table, rows in _built["rows"].items():
                for row in rows:
                    cursor.execute(
                        f'INSERT INTO "{table}" VALUES ({",".join("?" * len(row))})', row
                    )
    return pickle.loads(_built["world"])


def _rows(cursor):
    tables = connection.introspection.table_names()
    return {table: cursor.execute(f'SELECT * FROM "{table}"').fetchall() for table in tables}
