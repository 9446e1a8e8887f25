from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandError, CommandParser
from django.utils import timezone

from sldc_portal.core.errors import Refused
from sldc_portal.installation.backups.saving import back_up


class Command(BaseCommand):
    help = "Write the database and the documents to one file. The portal can go on serving."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path, help="a new file, such as portal-2026-04-01.zip")

    def handle(self, *, file: Path, **options: Any) -> None:
        try:
            manifest = back_up(file, timezone.now())
        except (Refused, OSError) as error:
            raise CommandError(error) from error
        self.stdout.write(f"Wrote {sum(manifest['rows'].values()):,} rows to {file}.")
        if damaged := manifest["damaged_documents"]:
            raise CommandError("\n".join(["The backup is written, but:", *damaged]))
