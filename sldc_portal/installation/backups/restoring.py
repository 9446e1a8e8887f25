import json
import zipfile
import zlib
from itertools import islice
from pathlib import Path
from typing import Any

from django.apps import apps
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.core.management import call_command
from django.core.management.color import no_style
from django.db import connection
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.recorder import MigrationRecorder
from django.db.models import Model

from sldc_portal.accounts.models import State
from sldc_portal.core.errors import Refused
from sldc_portal.installation import schema
from sldc_portal.installation.backups import archive

ROWS_AT_A_TIME = 200


def restore(path: Path) -> dict[str, Any]:
    """Load a backup into an empty installation, and bring it up to this release."""
    if State._meta.db_table in connection.introspection.table_names() and State.objects.exists():
        raise Refused("This installation is not empty. Restore into a new database.")
    try:
        with zipfile.ZipFile(path) as backup:
            manifest: dict[str, Any] = json.loads(backup.read(archive.MANIFEST))
            taken_at = _migrations_of(manifest)
            with schema.all_or_nothing(connection):
                tables = _make_tables(taken_at)
                _load_tables(backup, tables, manifest["rows"])
                _load_documents(backup, tables)
                call_command("migrate", verbosity=0, interactive=False)
    except (zipfile.BadZipFile, zlib.error, KeyError, json.JSONDecodeError) as error:
        raise Refused(f"{path} is not a whole backup of this portal: {error}.") from error
    return manifest


def _migrations_of(manifest: dict[str, Any]) -> list[tuple[str, str]]:
    targets = [(app, name) for app, name in manifest["migrations"]]
    known = MigrationLoader(None).graph.nodes
    if manifest["format"] > archive.FORMAT or not set(targets) <= set(known):
        raise Refused("The backup was taken by a later release. Install that release first.")
    return targets


def _make_tables(targets: list[tuple[str, str]]) -> list[type[Model]]:
    """Make empty tables as they were when the backup was taken, and give their models."""
    if MigrationRecorder(connection).has_table():
        # It has been started, but has no State. Not every migration can be undone, so begin anew.
        call_command("migrate", verbosity=0, interactive=False)
        schema.drop_tables(connection)
    if set(targets) >= set(MigrationLoader(None).graph.leaf_nodes()):
        schema.create_if_empty(connection)
        return archive.tables(apps)
    executor = MigrationExecutor(connection, lambda *step: schema.run_deferred_checks(connection))
    state = executor.migrate(targets)
    state.clear_delayed_apps_cache()
    return archive.tables(state.apps)


def _load_tables(backup: zipfile.ZipFile, tables: list[type[Model]], rows: dict[str, int]) -> None:
    with connection.cursor() as cursor:
        for model in tables:
            table = model._meta.db_table
            if table in rows and _load_table(backup, model, cursor) != rows[table]:
                raise Refused(f"The backup lacks rows of {table}.")
        for statement in connection.ops.sequence_reset_sql(no_style(), tables):
            cursor.execute(statement)
    connection.check_constraints()


def _load_table(backup: zipfile.ZipFile, model: type[Model], cursor: Any) -> int:
    quoted, count = connection.ops.quote_name, 0
    fields = {field.column: field for field in model._meta.local_concrete_fields}
    with backup.open(archive.table_entry(model)) as entry:
        lines = map(json.loads, entry)
        columns = next(lines)
        loaders = [archive.column_loader(fields[column], connection) for column in columns]
        insert = (
            f"INSERT INTO {quoted(model._meta.db_table)} ({', '.join(map(quoted, columns))}) "
            f"VALUES ({', '.join(['%s'] * len(columns))})"
        )
        while batch := list(islice(lines, ROWS_AT_A_TIME)):
            values = [[load(it) for load, it in zip(loaders, row, strict=True)] for row in batch]
            cursor.executemany(insert, values)
            count += len(batch)
    return count


def _load_documents(backup: zipfile.ZipFile, tables: list[type[Model]]) -> None:
    stored_files = next(model for model in tables if model._meta.label == "core.StoredFile")
    entries = set(backup.namelist())
    for path in stored_files._base_manager.values_list("path", flat=True):
        if (entry := archive.document_entry(path)) in entries:
            content = ContentFile(backup.read(entry))
            default_storage.delete(path)
            default_storage.save(path, content)
