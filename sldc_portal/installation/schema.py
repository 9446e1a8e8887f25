"""Making, changing and dropping the portal's tables."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django.apps import apps
from django.db import transaction
from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.recorder import MigrationRecorder


@contextmanager
def all_or_nothing(connection: BaseDatabaseWrapper) -> Iterator[None]:
    """A transaction in which tables can be changed."""
    # SQLite rebuilds a table to change it, and its foreign keys can be switched off only outside
    # a transaction. Each migration still checks them as it ends.
    with connection.constraint_checks_disabled(), transaction.atomic(connection.alias):
        yield


def run_deferred_checks(connection: BaseDatabaseWrapper) -> None:
    """PostgreSQL alters no table whose changed rows have yet to be checked."""
    if connection.vendor == "postgresql":
        connection.check_constraints()


def drop_tables(connection: BaseDatabaseWrapper) -> None:
    """Those of this release's models, and the record of their migrations."""
    recorded = MigrationRecorder.Migration._meta.db_table
    cascade = " CASCADE" if connection.vendor == "postgresql" else ""
    with connection.cursor() as cursor:
        for table in [*connection.introspection.django_table_names(only_existing=True), recorded]:
            cursor.execute(f"DROP TABLE {connection.ops.quote_name(table)}{cascade}")


def create_if_empty(connection: BaseDatabaseWrapper) -> None:
    """Straight from the models. Replaying the migrations gives the same tables, but takes most of
    a first start: Django rebuilds every related model after each step."""
    if MigrationRecorder(connection).has_table():
        return
    recorder: Any = MigrationRecorder(connection)
    migrations = MigrationLoader(None).disk_migrations
    with connection.schema_editor() as editor:
        for model in [*apps.get_models(), recorder.Migration]:
            if model._meta.can_migrate(connection):
                editor.create_model(model)
        recorder.migration_qs.bulk_create(
            recorder.Migration(app=app, name=name) for app, name in sorted(migrations)
        )
