from django.utils import timezone

from sldc_portal.accounts.management.person_command import PersonCommand, member_or_invitee
from sldc_portal.accounts.models import Organisation
from sldc_portal.accounts.operations.people import clear_totp


class Command(PersonCommand):
    help = "Turn off two-step sign-in for a person who has lost their phone and recovery codes."

    def act_on(self, organisation: Organisation, email: str) -> str:
        user = member_or_invitee(organisation, email)
        clear_totp(user=user, now=timezone.now())
        return (
            f"{user} can sign in with their password, and set it up again. Their sign-ins, API "
            "tokens and open invitations have ended."
        )
