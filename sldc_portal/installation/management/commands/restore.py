from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandError, CommandParser

from sldc_portal.core.errors import Refused
from sldc_portal.installation.backups.restoring import restore


class Command(BaseCommand):
    help = "Load a backup into an empty installation, on either database."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path)

    def handle(self, *, file: Path, **options: Any) -> None:
        try:
            manifest = restore(file)
        except (Refused, OSError) as error:
            raise CommandError(error) from error
        for fault in manifest["damaged_documents"]:
            self.stderr.write(f"When the backup was taken: {fault}")
        self.stdout.write(f"Restored the portal as it was at {manifest['taken_at']}.")
