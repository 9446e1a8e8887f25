from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser

from sldc_portal.formats.bundle import read_bundle
from sldc_portal.formats.errors import FileRefused

HELD, REFUSED = 1, 2


class Command(BaseCommand):
    help = "Work a settlement out again from its basis bundle. Needs no database."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "given", metavar="GIVEN", type=Path, help="the bundle: a ZIP or a folder"
        )
        parser.add_argument(
            "--out", metavar="DIR", type=Path, required=True, help="for the results"
        )

    def handle(self, *args: Any, given: Path, out: Path, **options: Any) -> None:
        if Path(out).resolve() == Path(given).resolve():
            message = "Give --out another folder: results would replace inputs of the same name."
            raise CommandError(message, returncode=REFUSED)
        try:
            bundle = read_bundle(given)
        except FileRefused as refusal:
            raise CommandError(str(refusal), returncode=REFUSED) from refusal
        outcome = bundle.recompute()
        try:
            Path(out).mkdir(parents=True, exist_ok=True)
            for name, content in outcome.files.items():
                Path(out, name).write_bytes(content)
        except OSError as error:
            message = f"The results cannot be written to {error.filename or out}: {error.strerror}."
            raise CommandError(message, returncode=REFUSED) from error
        for line in (*outcome.summary, f"Wrote {', '.join(outcome.files)} to {out}."):
            self.stdout.write(line)
        for line in (*bundle.warnings, *outcome.holds):
            self.stderr.write(line)
        if outcome.holds:
            raise CommandError("What is held is left out of the results.", returncode=HELD)
