"""Many new rows, made ready before the write lock is taken, so that saving them is quick."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager
from functools import partial
from itertools import islice
from typing import Any

from django.db import DEFAULT_DB_ALIAS, connection, connections, transaction
from django.db.models import Model

from sldc_portal.core.bulk import insert_rows

#: SQLite takes 32,766 parameters in a statement.
ROWS_IN_A_STATEMENT = 500


def give_ids(model: type[Model], rows: Sequence[Model]) -> None:
    """Reserve ids for unsaved rows, and fill in their foreign keys to rows that now have ids."""
    relations = [field.name for field in model._meta.fields if field.is_relation]
    for row, pk in zip(rows, _reserved_ids(model._meta.db_table, len(rows)), strict=True):
        row.pk = pk
        for name in relations:
            setattr(row, name, getattr(row, name))


@transaction.atomic
def _reserved_ids(table: str, count: int) -> Sequence[int]:
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            cursor.execute(
                "SELECT nextval(pg_get_serial_sequence(%s, 'id')) FROM generate_series(1, %s)",
                [table, count],
            )
            return [pk for (pk,) in cursor.fetchall()]
        cursor.execute("SELECT COALESCE(MAX(seq), 0) FROM sqlite_sequence WHERE name = %s", [table])
        (last,) = cursor.fetchone()
        cursor.execute("DELETE FROM sqlite_sequence WHERE name = %s", [table])
        cursor.execute("INSERT INTO sqlite_sequence VALUES (%s, %s)", [table, last + count])
        return range(last + 1, last + count + 1)


@contextmanager
def staged(
    numbered: Iterable[tuple[type[Model], Iterable[Model]]],
    unnumbered: Iterable[tuple[type[Model], Iterable[Model]]],
) -> Iterator[Callable[[], None]]:
    """Gives the function that saves them all, in this order. Call it inside a transaction."""
    with ExitStack() as stack:
        inserts = [
            stack.enter_context(_staged_table(model, rows, with_ids=with_ids))
            for tables, with_ids in ((numbered, True), (unnumbered, False))
            for model, rows in tables
        ]

        def save() -> None:
            for insert in inserts:
                insert()
            if connection.vendor == "postgresql":
                # Else the commit would check them, while the caller holds stations' locks.
                connection.check_constraints()

        yield save


def _staged_table(
    model: type[Model], rows: Iterable[Model], *, with_ids: bool
) -> AbstractContextManager[Callable[[], object]]:
    fields = [field for field in model._meta.fields if with_ids or not field.primary_key]
    database = connections[DEFAULT_DB_ALIAS]
    values = (
        [field.get_db_prep_save(getattr(row, field.attname), database) for field in fields]
        for row in rows
    )
    return staged_values(model, [field.name for field in fields], values)


@contextmanager
def staged_values(
    model: type[Model], names: Sequence[str], values: Iterator[Sequence[Any]]
) -> Iterator[Callable[[], object]]:
    """For rows too many to make an instance of each. The values are as the database takes them."""
    if connection.vendor == "postgresql":
        yield partial(insert_rows, model, names, list(values))
        return
    # A temporary table is in a file of its own, so filling it keeps no other writer waiting.
    table, copy = (f'"{prefix}{model._meta.db_table}"' for prefix in ("", "staged_"))
    column_of = {field.name: field.column for field in model._meta.fields}
    columns = ", ".join(f'"{column_of[name]}"' for name in names)
    with connection.cursor() as cursor:
        cursor.execute(f"CREATE TEMP TABLE {copy} AS SELECT {columns} FROM {table} WHERE 0")
        try:
            _fill(cursor, copy, values)
            yield partial(
                cursor.execute,
                f"INSERT INTO {table} ({columns}) SELECT {columns} FROM {copy} ORDER BY rowid",
            )
        finally:
            cursor.execute(f"DROP TABLE {copy}")


def _fill(cursor: Any, table: str, values: Iterator[Sequence[Any]]) -> None:
    while batch := list(islice(values, ROWS_IN_A_STATEMENT)):
        marks = ", ".join([f"({', '.join(['%s'] * len(batch[0]))})"] * len(batch))
        cursor.execute(f"INSERT INTO {table} VALUES {marks}", [it for row in batch for it in row])
