from datetime import timedelta

import pytest
from django.contrib.sessions.models import Session
from django.core.exceptions import PermissionDenied
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client
from django.utils import timezone

from sldc_portal.accounts.models import AuditEntry, PartyKind
from sldc_portal.core.errors import Refused, SecondOfficerRequired
from sldc_portal.jobs.runner import run_pending
from sldc_portal.notices.models import Notice
from sldc_portal.onboarding import queries
from sldc_portal.onboarding.models import Application
from sldc_portal.onboarding.operations import applying, deciding
from sldc_portal.onboarding.tasks import forget_expired_sign_ins
from tests.accounts.people import sign_up
from tests.clients import Person
from tests.onboarding.applicants import DETAILS, GSTIN, PAN, PDF, draft, new_applicant, submitted
from tests.races import at_once


def approve(world, application, code="NEW"):
    return deciding.approve_application(
        application=application, code=code, **world.acting("sldc", "approver")
    )


def test_from_signing_up_by_way_of_a_return_to_acting_for_the_organisation(world, mailoutbox):
    applicant, officer = Person(), world.client("sldc", "approver")
    sign_up(applicant, "a@x.example")
    assert applicant.get("/").url == "/apply/"

    page = applicant.post(
        "/apply/new/", {"state": world.state.code, "kind": "qca", "name": "New"}
    ).url
    assert "still needs: Address, PAN, GSTIN" in applicant.post(f"{page}submit/", follow=True).text
    assert officer.get(page).status_code == 404
    applicant.post(f"{page}edit/", {"kind": "qca", **DETAILS})
    applicant.post(page, {"kind": "bank", "file": SimpleUploadedFile("cheque.pdf", PDF)})
    applicant.post(f"{page}submit/")
    assert Notice.objects.filter(subject__startswith="To decide").count() == 2

    officer.post(page, {"return": "", "remarks": "The address is incomplete."})
    assert "The address is incomplete." in applicant.get(page).text
    applicant.post(f"{page}edit/", {"kind": "qca", **DETAILS, "address": "4 Example Road"})
    applicant.post(f"{page}submit/")
    officer.post(page, {"approve": "", "code": "NEW"})

    me = applicant.get("/api/v1/me/").json()
    assert (me["organisation"], me["role"], me["capacities"]) == ("NEW", "administrator", ["qca"])
    registered = applicant.get(f"/api/v1/organisations/{me['organisation_id']}/").json()
    assert {name: registered[name] for name in DETAILS} == {**DETAILS, "address": "4 Example Road"}
    run_pending()
    assert [message.subject.split(":")[0] for message in mailoutbox[1:]] == ["Returned", "Approved"]
    trail = AuditEntry.objects.filter(action__startswith="application.").order_by("pk")
    assert [each.after["status"] for each in trail] == [
        "submitted",
        "returned",
        "submitted",
        "approved",
    ]


def test_the_same_by_the_api(world):
    applicant, officer = Client(), world.client("sldc", "approver")
    applicant.force_login(new_applicant())
    made = applicant.post(
        "/api/v1/applications/", {"state": "JH", "kind": "generator", "name": "New"}
    )
    path = f"/api/v1/applications/{made.json()['id']}/"
    edited = applicant.patch(path, {**DETAILS, "gstin": "", "pan": PAN.lower()}, "application/json")
    assert edited.json()["pan"] == PAN
    upload = {"kind": "bank", "file": SimpleUploadedFile("cheque.pdf", PDF)}
    document = applicant.post(f"{path}documents/", upload).json()
    assert applicant.post(f"{path}submit/").json()["status"] == "submitted"

    assert officer.get(f"{path}documents/{document['id']}/").getvalue() == PDF
    assert officer.post(f"{path}approve/", {"code": "NEW"}).json()["organisation"] == "NEW"
    assert Application.objects.get().organisation.kinds == [PartyKind.QCA, PartyKind.GENERATOR]


@pytest.mark.parametrize(
    ("field", "value", "message"),
    [
        ("gstin", GSTIN[:-1] + ("A" if GSTIN[-1] != "A" else "B"), "last character"),
        ("gstin", GSTIN[:-1], "15 characters"),
        ("pan", "ZZZZZ9999Z", "fourth letter"),
        ("pan", "ZZZCZ9998Z", f"belongs to PAN {PAN}"),
        ("bank_ifsc", "EXMP1000002", "a zero"),
        ("bank_account_number", "1.23457E+11", "6 to 34"),
        ("contact_phone", "12345", "STD code"),
    ],
)
def test_a_faulty_particular_is_named_in_the_page_the_api_and_the_operation(
    world, field, value, message
):
    client, given = world.client("consumer"), {**DETAILS, "kind": "qca", field: value}
    assert message in client.post("/apply/new/", {**given, "state": world.state.code}).text
    assert message in client.post("/api/v1/applications/", {**given, "state": "JH"}).text
    with pytest.raises(Refused, match=message):
        draft(world.state, new_applicant(), **{field: value})
    assert not Application.objects.exists()


def test_numbers_may_be_pasted_with_spaces_and_in_lower_case(world):
    application = draft(world.state, new_applicant(), gstin=" ".join(GSTIN.lower()))
    assert application.gstin == GSTIN


def test_what_was_submitted_cannot_be_changed_under_the_officers_eyes(world):
    application = submitted(world.state, applicant := new_applicant())
    with pytest.raises(Refused, match="is submitted"):
        applying.edit_application(
            application=application, kind="qca", details={}, applicant=applicant
        )
    with pytest.raises(Refused, match="is submitted"):
        applying.remove_document(document=application.documents.get(), applicant=applicant)


def test_a_removed_document_is_not_served_and_does_not_count(world):
    application = draft(world.state, applicant := new_applicant())
    document = application.documents.get()
    applying.remove_document(document=document, applicant=applicant)
    client = Client()
    client.force_login(applicant)
    for root in ("", "/api/v1"):
        assert (
            client.get(f"{root}/applications/{application.pk}/documents/{document.pk}/").status_code
            == 404
        )
    assert queries.still_needed(application) == ["At least one document"]


def test_a_rejection_needs_a_reason_and_is_final(world):
    application, acting = submitted(world.state, new_applicant()), world.acting("sldc", "approver")
    with pytest.raises(Refused, match="Say why"):
        deciding.reject_application(application=application, remarks=" ", **acting)
    deciding.reject_application(application=application, remarks="No experience", **acting)
    with pytest.raises(Refused, match="is rejected"):
        approve(world, application)


def test_no_one_approves_their_own_application_or_another_states(world):
    with pytest.raises(SecondOfficerRequired):
        approve(world, submitted(world.state, world.actor("sldc", "approver").user))
    with pytest.raises(PermissionDenied):
        approve(world, submitted(world.other_state, new_applicant()))


def test_a_code_in_use_leaves_the_application_waiting(world):
    application = submitted(world.state, new_applicant())
    with pytest.raises(Refused, match="already has the code QCA"):
        approve(world, application, "qca")
    assert Application.objects.get().status == "submitted"


@pytest.mark.django_db(transaction=True)
def test_two_approvals_at_once_register_one_organisation(world):
    application = submitted(world.state, new_applicant())
    world.actor("sldc", "approver")
    at_once(lambda: approve(world, application, "ONE"), lambda: approve(world, application, "TWO"))
    assert world.state.organisations.filter(pan=PAN).count() == 1


def test_an_approved_application_stays_with_the_organisation_not_the_person(world):
    application = approve(world, submitted(world.state, applicant := new_applicant()))
    client = Client()
    client.force_login(applicant)
    assert "Approved" in client.get("/apply/").text
    applicant.memberships.all().delete()
    assert client.get(application.get_absolute_url()).status_code == 404


def test_one_account_cannot_open_applications_without_end(world):
    applicant = new_applicant()
    drafts = [draft(world.state, applicant) for _ in range(applying.MOST_OPEN_APPLICATIONS)]
    with pytest.raises(Refused, match="Withdraw one"):
        draft(world.state, applicant)
    applying.withdraw_application(application=drafts[0], applicant=applicant, now=timezone.now())
    draft(world.state, applicant)
    assert not AuditEntry.objects.filter(action__startswith="application.").exists()


def test_expired_sign_ins_are_forgotten(world, clock):
    world.client("qca")
    clock.shift(timedelta(days=15))
    fresh = world.client("qca")
    forget_expired_sign_ins.work(timezone.now())
    assert Session.objects.get().pk == fresh.session.session_key
