from typing import Any

from django.utils import timezone

from sldc_portal.accounts.management.person_command import PersonCommand
from sldc_portal.accounts.models import Organisation, Role
from sldc_portal.accounts.operations.invitations import invite
from sldc_portal.accounts.policy import Actor


class Command(PersonCommand):
    help = "Print an invitation for an organisation none of whose administrators can sign in."

    def act_on(self, organisation: Organisation, email: str) -> str:
        acting: dict[str, Any] = {"by": Actor.portal(organisation), "now": timezone.now()}
        return str(
            invite(organisation=organisation, email=email, role=Role.ADMINISTRATOR, **acting)
        )
