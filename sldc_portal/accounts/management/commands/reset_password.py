from django.utils import timezone

from sldc_portal.accounts.management.person_command import PersonCommand
from sldc_portal.accounts.models import User
from sldc_portal.accounts.operations.people import record_for_person
from sldc_portal.accounts.sign_in import reset_path
from sldc_portal.core.mail import absolute_url


class Command(PersonCommand):
    help = "Print a link with which a person chooses a new password, where mail cannot reach them."

    def act_on(self, user: User) -> str:
        record_for_person("person.reset_link_printed", user, now=timezone.now(), by_them=False)
        return absolute_url(reset_path(user))
