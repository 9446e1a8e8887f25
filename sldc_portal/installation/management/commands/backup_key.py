from typing import Any

from django.core.management import BaseCommand, CommandError, CommandParser

from sldc_portal.core.errors import Refused
from sldc_portal.installation.backups import keys


class Command(BaseCommand):
    help = "Show the key that opens this portal's backups, so that it can be kept elsewhere."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "--confirm", action="store_true", help="check your copy, typed or on standard input"
        )

    def handle(self, *, confirm: bool, **options: Any) -> None:
        try:
            if confirm:
                keys.confirm(keys.ask())
                self.stdout.write("That copy opens this portal's backups.")
                return
            self.stdout.write(str(keys.own_key()))
        except (Refused, OSError) as error:
            raise CommandError(error) from error
        self.stderr.write(
            "Keep this key away from this machine and apart from the backups: in a password "
            "manager, and on paper in a safe. Then check your copy with `backup_key --confirm`.",
            self.style.NOTICE,
        )
