"""An empty database's tables, made straight from the models.

Replaying the migrations gives the same tables, but takes most of a first start: Django rebuilds
every related model after each step.
"""

from typing import Any

from django.apps import apps
from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.recorder import MigrationRecorder


def create_if_empty(connection: BaseDatabaseWrapper) -> None:
    if connection.introspection.table_names():
        return
    recorder: Any = MigrationRecorder(connection)
    migrations = MigrationLoader(None).disk_migrations
    # One transaction, so that an interrupted start leaves the database empty.
    with connection.schema_editor() as editor:
        for model in [*apps.get_models(), recorder.Migration]:
            if model._meta.can_migrate(connection):
                editor.create_model(model)
        recorder.migration_qs.bulk_create(
            recorder.Migration(app=app, name=name) for app, name in sorted(migrations)
        )
