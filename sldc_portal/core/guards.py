"""Rules that the database itself holds, as triggers and exclusion constraints.

SQLite drops a table's triggers when a migration rebuilds it, so all of them are taken off before
migrations and put back after. `migrate` does the three in one transaction, so no other connection
ever finds them off, and a data migration may change append-only rows.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django.apps import apps
from django.db import DEFAULT_DB_ALIAS, connections, models, transaction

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


@contextmanager
def changing_tables(using: str = DEFAULT_DB_ALIAS) -> Iterator[None]:
    """One transaction for any number of migrations. Call `check_rows` between them."""
    # SQLite rebuilds a table to change it, and its foreign keys can be switched off only outside
    # a transaction. Each migration still checks them as it ends.
    with connections[using].constraint_checks_disabled(), transaction.atomic(using):
        yield


def check_rows(using: str = DEFAULT_DB_ALIAS) -> None:
    """PostgreSQL alters no table whose changed rows have yet to be checked."""
    if connections[using].vendor == "postgresql":
        connections[using].check_constraints()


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
        for name in _in_force(using):
            if name.startswith(PREFIX):
                cursor.execute(f'DROP TRIGGER "{name}"')


def install_guards(using: str = DEFAULT_DB_ALIAS, **signal: Any) -> None:
    connection = connections[using]
    tables = set(connection.introspection.table_names())
    with transaction.atomic(using), connection.cursor() as cursor:
        remove_guards(using)
        if connection.vendor == "postgresql":
            cursor.execute(
                f"CREATE FUNCTION {PREFIX}refuse() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN "
                "RAISE integrity_constraint_violation USING MESSAGE = TG_ARGV[0]; END $$"
            )
        for model in guarded_models():
            if (table := model._meta.db_table) in tables:
                # After a migration to an earlier step, the table is not yet as its model is.
                columns = connection.introspection.get_table_description(cursor, table)
                for _, statement in _guards(model, [it.name for it in columns], connection.vendor):
                    cursor.execute(statement)


def guarded_models() -> list[type[models.Model]]:
    return [model for model in apps.get_models() if issubclass(model, AppendOnly | OneAtATime)]


def unguarded_tables(using: str = DEFAULT_DB_ALIAS) -> list[str]:
    """Those with a guard that is missing or switched off."""
    in_force, vendor = _in_force(using), connections[using].vendor
    return [
        model._meta.db_table
        for model in guarded_models()
        if not in_force.issuperset(name for name, _ in _guards(model, [], vendor))
    ]


def _in_force(using: str) -> set[str]:
    connection = connections[using]
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            cursor.execute(
                "SELECT tgname FROM pg_trigger WHERE tgenabled IN ('O', 'A') "
                "AND NOT tgisinternal AND pg_table_is_visible(tgrelid) UNION ALL "
                "SELECT conname FROM pg_constraint "
                "WHERE contype = 'x' AND pg_table_is_visible(conrelid)"
            )
        else:
            cursor.execute("SELECT name FROM sqlite_master WHERE type = 'trigger'")
        return {name for (name,) in cursor.fetchall()}


def _guards(
    model: type[models.Model], columns: list[str], vendor: str
) -> Iterator[tuple[str, str]]:
    """Each guard's name, and the statement that makes it."""
    if issubclass(model, AppendOnly):
        yield from _append_only(model, columns, vendor)
    if issubclass(model, OneAtATime):
        yield from _one_at_a_time(model, vendor)


def _name(kind: str, table: str) -> str:
    # PostgreSQL keeps this much of a name.
    return f"{PREFIX}{kind}_{table}"[:63]


def _append_only(
    model: type[AppendOnly], columns: list[str], vendor: str
) -> Iterator[tuple[str, str]]:
    table = model._meta.db_table
    changeable = {f.column for f in model._meta.fields if f.name in model.changeable_fields}
    fixed = ", ".join(f'"{column}"' for column in columns if column not in changeable)
    message = f"'{table} is append-only'"
    action = (
        f"EXECUTE FUNCTION {PREFIX}refuse({message})"
        if vendor == "postgresql"
        else f"BEGIN SELECT RAISE(ABORT, {message}); END"
    )
    for kind, event in (("u", f"UPDATE OF {fixed}"), ("d", "DELETE")):
        name = _name(kind, table)
        yield name, f'CREATE TRIGGER "{name}" BEFORE {event} ON "{table}" FOR EACH ROW {action}'


def _one_at_a_time(model: type[OneAtATime], vendor: str) -> Iterator[tuple[str, str]]:
    table, key = model._meta.db_table, f'"{model.exclusive_column}"'
    if vendor == "postgresql":
        # A trigger would not see a concurrent insert. The key is compared as a range of one
        # value, because "=" here needs the btree_gist extension.
        name = _name("x", table)
        statement = (
            f'ALTER TABLE "{table}" ADD CONSTRAINT "{name}" EXCLUDE USING gist '
            f"(int8range({key}, {key}, '[]') WITH &&, daterange(from_on, to_on, '[]') WITH &&)"
        )
        yield name, statement
        return
    for kind, event, itself in (("xi", "INSERT", "NULL"), ("xu", "UPDATE", "OLD.id")):
        name = _name(kind, table)
        statement = (
            f'CREATE TRIGGER "{name}" BEFORE {event} ON "{table}" FOR EACH ROW '
            f'WHEN EXISTS (SELECT 1 FROM "{table}" WHERE {key} = NEW.{key} AND id IS NOT {itself} '
            "AND (to_on IS NULL OR to_on >= NEW.from_on) "
            "AND (NEW.to_on IS NULL OR NEW.to_on >= from_on)) "
            f"BEGIN SELECT RAISE(ABORT, '{table} allows one row at a time'); END"
        )
        yield name, statement
