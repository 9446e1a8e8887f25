from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandError, CommandParser

from sldc_portal.core.errors import Refused
from sldc_portal.core.files import StoreFailed
from sldc_portal.installation.backups import keys
from sldc_portal.installation.backups.restoring import restore


class Command(BaseCommand):
    help = "Load a backup into an empty installation, on either database."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path)
        parser.add_argument(
            "--key",
            type=Path,
            help="a file with its key, or - to type it; default: this portal's own",
        )

    def handle(self, *, file: Path, key: Path | None, **options: Any) -> None:
        try:
            given = keys.ask() if key == Path("-") else keys.read(key) if key else None
            restored = restore(file, given)
        except (Refused, StoreFailed, OSError) as error:
            raise CommandError(error) from error
        if restored.damaged_documents:
            heading = f"The tables are restored as at {restored.taken_at}, but it is INCOMPLETE:"
            raise CommandError("\n".join([heading, *restored.damaged_documents]))
        self.stdout.write(f"Restored the portal as it was at {restored.taken_at}.")
