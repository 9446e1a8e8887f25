from typing import Any

from django.core.management import BaseCommand, CommandError, CommandParser
from django.utils import timezone

from sldc_portal.accounts.models import Membership
from sldc_portal.accounts.operations.people import clear_totp


class Command(BaseCommand):
    help = "Turn off two-step sign-in for a person who has lost their phone and recovery codes."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("state", help="the State's code")
        parser.add_argument("organisation", help="the code of one of the person's organisations")
        parser.add_argument("email")

    def handle(self, *, state: str, organisation: str, email: str, **options: Any) -> None:
        found = Membership.objects.filter(
            organisation__state__code__iexact=state,
            organisation__code__iexact=organisation,
            user__email=email.lower(),
        ).first()
        if found is None:
            raise CommandError(f"{email} does not belong to {organisation} in {state}.")
        clear_totp(user=found.user, now=timezone.now())
        self.stdout.write(f"{found.user} can sign in with their password, and set it up again.")
