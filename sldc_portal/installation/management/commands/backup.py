from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandError, CommandParser
from django.utils import timezone

from sldc_portal.core.errors import Refused
from sldc_portal.installation.backups import keys
from sldc_portal.installation.backups.saving import back_up


class Command(BaseCommand):
    help = "Write the database and the documents to one encrypted file, while the portal serves."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path, help="a new file, such as portal-2026-04-01.zip.age")
        parser.add_argument(
            "--unencrypted",
            action="store_true",
            help="write a plain ZIP, with password hashes and two-step secrets in the clear",
        )

    def handle(self, *, file: Path, unencrypted: bool, **options: Any) -> None:
        try:
            manifest = back_up(file, timezone.now(), None if unencrypted else keys.own_key())
        except Refused as error:
            raise CommandError(error) from error
        except OSError as error:
            raise CommandError(f"No backup was written to {file.absolute()}: {error}") from error
        if not unencrypted and keys.is_only_here():
            self.stderr.write(keys.HOW_TO_KEEP)
        if damaged := manifest["damaged_documents"]:
            heading = f"The backup is written, but it is INCOMPLETE. {file} has every table, and:"
            raise CommandError("\n".join([heading, *damaged, "Keep your earlier backups."]))
        how = "unencrypted" if unencrypted else "encrypted"
        self.stdout.write(f"Wrote {sum(manifest['rows'].values()):,} rows to {file}, {how}.")
