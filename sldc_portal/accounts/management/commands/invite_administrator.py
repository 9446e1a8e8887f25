from typing import Any

from django.core.management import BaseCommand, CommandError, CommandParser
from django.utils import timezone

from sldc_portal.accounts.models import Organisation, Role
from sldc_portal.accounts.operations.invitations import invite
from sldc_portal.accounts.policy import Actor
from sldc_portal.core.errors import Refused


class Command(BaseCommand):
    help = "Print an invitation for an organisation none of whose administrators can sign in."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("state", help="the State's code")
        parser.add_argument("organisation", help="the organisation's code")
        parser.add_argument("email")

    def handle(self, *, state: str, organisation: str, email: str, **options: Any) -> None:
        found = Organisation.objects.filter(
            state__code__iexact=state, code__iexact=organisation
        ).first()
        if found is None:
            raise CommandError(
                f"No State {state} has an organisation with the code {organisation}."
            )
        try:
            link = invite(
                organisation=found,
                email=email,
                role=Role.ADMINISTRATOR,
                by=Actor.portal(found),
                now=timezone.now(),
            )
        except Refused as refusal:
            raise CommandError(refusal) from refusal
        self.stdout.write(f"{link}")
