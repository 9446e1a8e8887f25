"""Applications, a merger, a change of bank account, a suspension, an invitation and a token."""

import secrets
from functools import cache

from django.core.files.base import ContentFile
from stdnum import luhn

from sldc_portal.accounts.models import PartyKind, Role, Standing, User
from sldc_portal.accounts.operations.invitations import invite
from sldc_portal.accounts.operations.organisations import add_member
from sldc_portal.accounts.operations.tokens import create_token
from sldc_portal.core.pdf import render_pdf
from sldc_portal.demo.stage import ONE_DAY, SignIn, Stage
from sldc_portal.onboarding.models import ApplicantKind, Application
from sldc_portal.onboarding.operations import applying, changes, deciding, mergers, organisations

GSTIN_ALPHABET = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ"


def populate(stage: Stage) -> None:
    if stage.is_main:
        _add_applications(stage)
        _add_changes(stage)
        _add_people(stage)


def _add_applications(stage: Stage) -> None:
    waiting = User.objects.create_user("applicant2@ap.example", "Demo second applicant")
    _apply(stage, waiting, ApplicantKind.QCA, "Dummy Scheduling Desk Pvt Ltd", "ZZZCD0001Z")

    # On the register from a sheet, as it might be before the company applies online.
    imported = {"kinds": [PartyKind.QCA], **stage.acting("sldc", Role.OPERATOR, stage.began_at)}
    kept, duplicate = (
        organisations.register_party(code=code, details={"name": name}, **imported)
        for code, name in [("DUMMY", "Dummy Scheduling Desk"), ("DUMMY2", "Dummy Sched. Desk")]
    )
    mergers.propose_merger(
        duplicate=duplicate,
        into=kept,
        reason="It was entered twice, under two spellings.",
        **stage.acting("sldc", Role.OPERATOR),
    )

    password = secrets.token_hex(6)
    applicant = User.objects.create_user("applicant@ap.example", "Demo applicant", password)
    stage.sign_ins.append(SignIn(stage.cast.name, "Applicant", applicant.email, password))
    deciding.return_application(
        application=_apply(
            stage, applicant, ApplicantKind.GENERATOR, "Placeholder Solar Park Ltd", "ZZZCP0002Z"
        ),
        remarks="Please attach a cancelled cheque for the bank account.",
        **stage.acting("sldc", Role.OPERATOR, stage.now - ONE_DAY),
    )


def _apply(stage: Stage, applicant: User, kind: str, name: str, pan: str) -> Application:
    gstin, at = f"37{pan}1Z", stage.now - 2 * ONE_DAY
    details = {
        "name": name,
        "address": "9 Example Road, Exampleton",
        "pan": pan,
        "gstin": gstin + luhn.calc_check_digit(gstin, GSTIN_ALPHABET),
        "contact_name": applicant.name,
        "contact_email": applicant.email,
        "contact_phone": "+91 00000 00000",
        "bank_name": "Example Bank, Exampleton branch",
        "bank_account_name": name,
        "bank_account_number": f"00000000{pan[5:9]}",
        "bank_ifsc": "EXMP0000001",
    }
    application = applying.start_application(
        state=stage.organisations["sldc"].state,
        kind=kind,
        details=details,
        applicant=applicant,
        now=at,
    )
    applying.attach_document(
        application=application,
        kind="incorporation",
        file=ContentFile(specimen(), "Certificate of incorporation.pdf"),
        applicant=applicant,
    )
    return applying.submit_application(application=application, applicant=applicant, now=at)


def _add_changes(stage: Stage) -> None:
    changes.propose_particulars(
        organisation=stage.organisations["generator"],
        details={"bank_account_number": "000000004242", "bank_ifsc": "EXMP0000002"},
        document=ContentFile(specimen(), "Cancelled cheque.pdf"),
        reason="Our account has moved to another branch.",
        **stage.acting("generator"),
    )
    lapsed = organisations.register_party(
        code="LAPSEDQCA",
        kinds=[PartyKind.QCA],
        details={"name": "Lapsed Example Agency Ltd"},
        **stage.acting("sldc", Role.OPERATOR, stage.began_at),
    )
    organisations.change_standing(
        organisation=lapsed,
        standing=Standing.SUSPENDED,
        reason="No payment security has been given.",
        **stage.acting("sldc", Role.APPROVER),
    )


def _add_people(stage: Stage) -> None:
    qca, administrator = stage.organisations["qca"], stage.actor("qca").user
    assert administrator is not None
    # So that the QCA's sign-in has a second organisation to switch to.
    lapsed = qca.state.organisations.get(code="LAPSEDQCA")
    add_member(
        user=administrator, organisation=lapsed, role=Role.ADMINISTRATOR, **stage.acting("sldc")
    )
    invite(
        organisation=qca, email="night-shift@ap.example", role=Role.OPERATOR, **stage.acting("qca")
    )
    create_token(name="Forecast feed", is_read_only=False, **stage.acting("qca"))


@cache
def specimen() -> bytes:
    return render_pdf("onboarding/specimen.html", {})
