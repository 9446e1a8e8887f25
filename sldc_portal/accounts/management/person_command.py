from typing import Any

from django.core.management import BaseCommand, CommandError, CommandParser

from sldc_portal.accounts.models import Organisation, User
from sldc_portal.accounts.queries import accounts_at


class PersonCommand(BaseCommand):
    """Acts on the account of someone who belongs to an organisation, or is invited to it."""

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("state", help="the State's code")
        parser.add_argument("organisation", help="the code of one of the person's organisations")
        parser.add_argument("email")

    def handle(self, *, state: str, organisation: str, email: str, **options: Any) -> None:
        named = Organisation.objects.filter(state__code__iexact=state, code__iexact=organisation)
        accounts = accounts_at(email)
        user = accounts.filter(memberships__organisation__in=named).first()
        if user is None and named.filter(invitations__email=email.lower()).exists():
            user = accounts.first()
        if user is None:
            raise CommandError(f"{email} does not belong to {organisation} in {state}.")
        self.stdout.write(self.act_on(user))

    def act_on(self, user: User) -> str:
        raise NotImplementedError
