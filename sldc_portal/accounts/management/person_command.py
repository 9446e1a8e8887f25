from typing import Any

from django.core.management import BaseCommand, CommandError, CommandParser

from sldc_portal.accounts.models import Membership, User


class PersonCommand(BaseCommand):
    """Acts on one account. Two may give the same address, so an organisation is named too."""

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
        self.stdout.write(self.act_on(found.user))

    def act_on(self, user: User) -> str:
        raise NotImplementedError
