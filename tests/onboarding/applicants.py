"""A made-up applicant's details, and applications in each state."""

from django.core.files.base import ContentFile
from django.utils import timezone
from stdnum import luhn

from sldc_portal.accounts.models import User
from sldc_portal.onboarding.operations import applying
from tests.world import PASSWORD

PDF = b"%PDF-1.4\n%%EOF\n"
PAN = "ZZZCZ9999Z"
GSTIN = f"20{PAN}1Z" + luhn.calc_check_digit(f"20{PAN}1Z", "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ")
DETAILS = {
    "name": "Example Forecasts Ltd",
    "address": "3 Example Road",
    "pan": PAN,
    "gstin": GSTIN,
    "contact_name": "The scheduling desk",
    "contact_email": "desk@applicant.example",
    "contact_phone": "+91 00000 00000",
    "bank_name": "Example Bank",
    "bank_account_name": "Example Forecasts Ltd",
    "bank_account_number": "000033334444",
    "bank_ifsc": "EXMP0000002",
}


def new_applicant(email="one@applicant.example"):
    return User.objects.create_user(email, "An applicant", PASSWORD)


def draft(state, applicant, kind="qca", content=PDF, ending=".pdf", **details):
    application = applying.start_application(
        state=state,
        kind=kind,
        details={**DETAILS, **details},
        applicant=applicant,
        now=timezone.now(),
    )
    applying.attach_document(
        application=application,
        kind="incorporation",
        file=ContentFile(content, f"{application.name}{ending}"),
        applicant=applicant,
    )
    return application


def submitted(state, applicant, **options):
    application = draft(state, applicant, **options)
    return applying.submit_application(
        application=application, applicant=applicant, now=timezone.now()
    )
