import json
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.core.management import call_command
from django.core.management.color import no_style
from django.db import DEFAULT_DB_ALIAS, connection, connections
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.recorder import MigrationRecorder
from django.db.models import Model
from pyrage.x25519 import Identity

from sldc_portal.accounts.models import State
from sldc_portal.core import files, guards
from sldc_portal.core.bulk import insert_rows
from sldc_portal.core.errors import Refused
from sldc_portal.installation.backups import archive, encryption, keys


@dataclass(frozen=True)
class Restored:
    taken_at: str
    damaged_documents: list[str]


def restore(path: Path, key: Identity | None = None) -> Restored:
    """Load a backup into an empty installation, and bring it up to this release: all or nothing."""
    if State._meta.db_table in connection.introspection.table_names() and State.objects.exists():
        raise Refused("This installation is not empty. Restore into a new database.")
    try:
        with _opened(path, key) as stream, zipfile.ZipFile(stream) as backup:
            restored = _load(backup)
    except (zipfile.BadZipFile, zlib.error, KeyError, json.JSONDecodeError) as error:
        raise Refused(f"{path} is not a whole backup of this portal: {error}.") from error
    if key and encryption.is_encrypted(path):
        keys.adopt(key)
    return restored


def _opened(path: Path, key: Identity | None) -> AbstractContextManager[IO[bytes]]:
    if not encryption.is_encrypted(path):
        return path.open("rb")
    if not (key or keys.key_path().exists()):
        raise Refused(
            f"{path} is encrypted. Give its key with `--key FILE`, or type it: `--key -`."
        )
    return encryption.decrypted(path, key or keys.own_key())


def _load(backup: zipfile.ZipFile) -> Restored:
    manifest = json.loads(backup.read(archive.MANIFEST))
    targets = _migrations_of(manifest)
    with ExitStack() as undoing:
        with guards.changing_tables():
            tables = _make_tables(targets)
            _load_tables(backup, tables, manifest["rows"])
            damaged = list(_load_documents(backup, tables, undoing))
            call_command("migrate", verbosity=0, interactive=False)
        undoing.pop_all()
    return Restored(manifest["taken_at"], damaged)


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
        _drop_tables()
    executor = MigrationExecutor(connection, lambda *step: guards.check_rows())
    state = executor.migrate(targets)
    state.clear_delayed_apps_cache()
    return archive.tables(state.apps)


def _drop_tables() -> None:
    tables = connection.introspection.django_table_names(only_existing=True)
    cascade = " CASCADE" if connection.vendor == "postgresql" else ""
    with connection.cursor() as cursor:
        for table in [*tables, "django_migrations"]:
            cursor.execute(f"DROP TABLE {connection.ops.quote_name(table)}{cascade}")


def _load_tables(backup: zipfile.ZipFile, tables: list[type[Model]], rows: dict[str, int]) -> None:
    for model in tables:
        table = model._meta.db_table
        if table in rows and _load_table(backup, model) != rows[table]:
            raise Refused(f"The backup lacks rows of {table}.")
    with connection.cursor() as cursor:
        for statement in connection.ops.sequence_reset_sql(no_style(), tables):
            cursor.execute(statement)
    connection.check_constraints()


def _load_table(backup: zipfile.ZipFile, model: type[Model]) -> int:
    """Gives the count of its rows."""
    field_of = {field.column: field for field in model._meta.local_concrete_fields}
    with backup.open(archive.table_entry(model)) as entry:
        lines = map(json.loads, entry)
        fields = [field_of[column] for column in next(lines)]
        loaders = [archive.column_loader(field, connections[DEFAULT_DB_ALIAS]) for field in fields]
        rows = ([load(it) for load, it in zip(loaders, row, strict=True)] for row in lines)
        insert_rows(model, [field.name for field in fields], rows)
    return model._base_manager.count()


def _load_documents(
    backup: zipfile.ZipFile, tables: list[type[Model]], undoing: ExitStack
) -> Iterator[str]:
    """Yields what is wrong with them. One that the store already holds whole is left as it is."""
    stored_files = next(model for model in tables if model._meta.label == "core.StoredFile")
    entries = set(backup.namelist())
    file: Any
    for file in stored_files._base_manager.order_by("pk"):
        held, fault = files.checked_content(file)
        if fault and (entry := archive.document_entry(file.path)) in entries:
            content = backup.read(entry)
            if held is None:
                undoing.callback(default_storage.delete, file.path)
            else:
                default_storage.delete(file.path)
            default_storage.save(file.path, ContentFile(content))
            fault = files.checked_content(file)[1]
        if fault:
            yield fault
