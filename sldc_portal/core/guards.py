"""Rules that the database itself holds, as triggers and exclusion constraints.

SQLite drops a table's triggers when a migration rebuilds it, so all of them are taken off before
migrations and put back after.
"""

from collections.abc import Iterator
from typing import Any

from django.apps import apps
from django.db import DEFAULT_DB_ALIAS, connections, models

PREFIX = "guard_"


class AppendOnly(models.Model):
    """Rows that are never deleted, and never changed but in `changeable_fields`."""

    changeable_fields: tuple[str, ...] = ()

    class Meta:
        abstract = True


class OneAtATime(models.Model):
    """Rows with `from_on` and `to_on`, of which no two with one `exclusive_column` share a day."""

    exclusive_column: str

    class Meta:
        abstract = True


def remove_guards(using: str = DEFAULT_DB_ALIAS, **signal: Any) -> None:
    connection = connections[using]
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            cursor.execute(f"DROP FUNCTION IF EXISTS {PREFIX}refuse CASCADE")
            cursor.execute(
                "SELECT conrelid::regclass::text, conname FROM pg_constraint "
                "WHERE contype = 'x' AND pg_table_is_visible(conrelid)"
            )
            for table, name in cursor.fetchall():
                if name.startswith(PREFIX):
                    cursor.execute(f'ALTER TABLE {table} DROP CONSTRAINT "{name}"')
            return
        cursor.execute("SELECT name FROM sqlite_master WHERE type = 'trigger'")
        for (name,) in cursor.fetchall():
            if name.startswith(PREFIX):
                cursor.execute(f'DROP TRIGGER "{name}"')


def install_guards(using: str = DEFAULT_DB_ALIAS, **signal: Any) -> None:
    connection = connections[using]
    remove_guards(using)
    tables = set(connection.introspection.table_names())
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            cursor.execute(
                f"CREATE FUNCTION {PREFIX}refuse() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN "
                "RAISE integrity_constraint_violation USING MESSAGE = TG_ARGV[0]; END $$"
            )
        for model in apps.get_models():
            if issubclass(model, AppendOnly) and model._meta.db_table in tables:
                columns = connection.introspection.get_table_description(
                    cursor, model._meta.db_table
                )
                present = [column.name for column in columns]
                for statement in _append_only_sql(model, present, connection.vendor):
                    cursor.execute(statement)
            if issubclass(model, OneAtATime) and model._meta.db_table in tables:
                for statement in _one_at_a_time_sql(model, connection.vendor):
                    cursor.execute(statement)


def _append_only_sql(model: type[AppendOnly], columns: list[str], vendor: str) -> Iterator[str]:
    table = model._meta.db_table
    changeable = {f.column for f in model._meta.fields if f.name in model.changeable_fields}
    fixed = ", ".join(f'"{column}"' for column in columns if column not in changeable)
    message = f"'{table} is append-only'"
    action = (
        f"EXECUTE FUNCTION {PREFIX}refuse({message})"
        if vendor == "postgresql"
        else f"BEGIN SELECT RAISE(ABORT, {message}); END"
    )
    for suffix, event in (("u", f"UPDATE OF {fixed}"), ("d", "DELETE")):
        yield (
            f'CREATE TRIGGER "{PREFIX}{suffix}_{table}" BEFORE {event} ON "{table}" '
            f"FOR EACH ROW {action}"
        )


def _one_at_a_time_sql(model: type[OneAtATime], vendor: str) -> Iterator[str]:
    table, key = model._meta.db_table, f'"{model.exclusive_column}"'
    if vendor == "postgresql":
        # A trigger would not see a concurrent insert. The key is compared as a range of one
        # value, because "=" here needs the btree_gist extension.
        yield (
            f'ALTER TABLE "{table}" ADD CONSTRAINT "{PREFIX}x_{table}" EXCLUDE USING gist '
            f"(int8range({key}, {key}, '[]') WITH &&, daterange(from_on, to_on, '[]') WITH &&)"
        )
        return
    for suffix, event, itself in (("xi", "INSERT", "NULL"), ("xu", "UPDATE", "OLD.id")):
        yield (
            f'CREATE TRIGGER "{PREFIX}{suffix}_{table}" BEFORE {event} ON "{table}" FOR EACH ROW '
            f'WHEN EXISTS (SELECT 1 FROM "{table}" WHERE {key} = NEW.{key} AND id IS NOT {itself} '
            "AND (to_on IS NULL OR to_on >= NEW.from_on) "
            "AND (NEW.to_on IS NULL OR NEW.to_on >= from_on)) "
            f"BEGIN SELECT RAISE(ABORT, '{table} allows one row at a time'); END"
        )
