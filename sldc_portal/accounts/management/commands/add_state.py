from typing import Any

from django.core.management import BaseCommand, CommandError, CommandParser
from django.utils import timezone

from sldc_portal.accounts.operations.invitations import open_state
from sldc_portal.core.errors import Refused


class Command(BaseCommand):
    help = "Add a further State and its SLDC, and print an invitation for each first officer."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("code", help="up to four letters, such as RJ")
        parser.add_argument("name", help="the State's name")
        parser.add_argument("--sldc-name", help="default: NAME State Load Despatch Centre")
        parser.add_argument(
            "--officer",
            action="append",
            required=True,
            metavar="EMAIL",
            help="give two: the rules need a second officer's approval",
        )

    def handle(
        self, *, code: str, name: str, sldc_name: str | None, officer: list[str], **options: Any
    ) -> None:
        try:
            links = open_state(
                code=code.upper(),
                name=name,
                sldc_name=sldc_name or f"{name} State Load Despatch Centre",
                officers=officer,
                now=timezone.now(),
            )
        except Refused as refusal:
            raise CommandError(refusal) from refusal
        for email, link in links.items():
            self.stdout.write(f"{email}  {link}")
