from allauth.account.forms import default_token_generator
from allauth.account.utils import user_pk_to_url_str
from django.utils import timezone

from sldc_portal.accounts.adapters import reset_link
from sldc_portal.accounts.management.person_command import PersonCommand, member_or_invitee
from sldc_portal.accounts.models import Organisation
from sldc_portal.accounts.operations.people import record_for_person


class Command(PersonCommand):
    help = "Print a link with which a person chooses a new password, where mail cannot reach them."

    def act_on(self, organisation: Organisation, email: str) -> str:
        user = member_or_invitee(organisation, email)
        record_for_person("person.reset_link_printed", user, now=timezone.now(), by_them=False)
        return reset_link(f"{user_pk_to_url_str(user)}-{default_token_generator.make_token(user)}")
