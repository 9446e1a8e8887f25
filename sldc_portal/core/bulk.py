from collections.abc import Iterable, Mapping, Sequence
from itertools import chain, islice
from typing import Any

import psycopg
from django.core.exceptions import EmptyResultSet
from django.db import connection
from django.db.models import Model, QuerySet

_ROWS_IN_STATEMENT = 200


def stored_rows(rows: QuerySet[Any]) -> list[tuple[Any, ...]]:
    """The rows of a `values_list` of numbers, texts and bytes.

    Django has PostgreSQL send bytes as hexadecimal text, which takes twice as long.
    """
    if connection.vendor != "postgresql":
        return list(rows)
    try:
        sql, parameters = rows.query.sql_with_params()
    except EmptyResultSet:
        return []
    connection.ensure_connection()
    with connection.wrap_database_errors, psycopg.Cursor(connection.connection) as cursor:
        return cursor.execute(sql, parameters, binary=True).fetchall()


def insert_rows(model: type[Model], fields: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Insert rows of plain values, without making a model instance of each."""
    quoted = connection.ops.quote_name
    column_of = {field.name: field.column for field in model._meta.fields}
    table = quoted(model._meta.db_table)
    columns = ", ".join(quoted(column_of[name] or name) for name in fields)
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            with (
                connection.wrap_database_errors,
                cursor.copy(f"COPY {table} ({columns}) FROM STDIN") as copy,
            ):
                for row in rows:
                    copy.write_row(row)
        else:
            # SQLite notes its last id after each statement, so many rows to one are quicker.
            marks, rest = f"({', '.join(['%s'] * len(fields))})", iter(rows)
            while batch := list(islice(rest, _ROWS_IN_STATEMENT)):
                cursor.execute(
                    f"INSERT INTO {table} ({columns}) VALUES {', '.join([marks] * len(batch))}",
                    list(chain.from_iterable(batch)),
                )


def copy_rows(model: type[Model], parent: str, new_by_old: Mapping[int, int], **fixed: Any) -> None:
    """Give each new parent a copy of an old one's rows, in their order, within the database."""
    quoted, options = connection.ops.quote_name, model._meta
    fields = [field for field in options.fields if field is not options.auto_field]
    column_of = {field.name: quoted(field.column or field.name) for field in fields}
    table = quoted(options.db_table)
    sources = {name: f"{table}.{column}" for name, column in column_of.items()}
    sources |= {parent: "ids.column2"} | dict.fromkeys(fixed, "%s")
    if pairs := ", ".join(f"({old:d}, {new:d})" for old, new in new_by_old.items()):
        with connection.cursor() as cursor:
            cursor.execute(
                f"INSERT INTO {table} ({', '.join(column_of.values())}) "
                f"SELECT {', '.join(sources.values())} FROM (VALUES {pairs}) AS ids "
                f"JOIN {table} ON {table}.{column_of[parent]} = ids.column1 "
                f"ORDER BY {table}.{quoted(options.pk.column or options.pk.name)}",
                [fixed[name] for name in sources if name in fixed],
            )


def link_rows(model: type[Model], name: str, targets: Mapping[int, int | None]) -> None:
    """Set a foreign key of the rows with these ids, many times as fast as `bulk_update`."""
    table, column = map(connection.ops.quote_name, (model._meta.db_table, f"{name}_id"))
    with connection.cursor() as cursor:
        statement = f"UPDATE {table} SET {column} = %s WHERE id = %s"
        cursor.executemany(statement, [(target, pk) for pk, target in targets.items()])
