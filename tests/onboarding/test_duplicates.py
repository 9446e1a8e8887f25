"""A company that is on the register already applies online, or is on it twice."""

from datetime import date
from io import StringIO
from random import Random

import pytest
from django.core.management import call_command
from django.db.models import Sum

from sldc_portal.accounts.models import AuditEntry, Membership, PartyKind, Role
from sldc_portal.accounts.operations.invitations import invite
from sldc_portal.accounts.operations.organisations import add_member
from sldc_portal.accounts.operations.people import change_role, remove_member
from sldc_portal.accounts.operations.tokens import create_token
from sldc_portal.approvals.models import Proposal
from sldc_portal.approvals.operations import approve, withdraw
from sldc_portal.billing.models import Bill
from sldc_portal.core.errors import Refused, SecondOfficerRequired
from sldc_portal.deviation.operations.invoicing import invoice_all
from sldc_portal.onboarding.operations.changes import propose_particulars
from sldc_portal.onboarding.operations.deciding import approve_application
from sldc_portal.onboarding.operations.mergers import effects, propose_merger
from sldc_portal.onboarding.operations.organisations import change_standing, register_party
from sldc_portal.registry.models import DepoolingChoice
from sldc_portal.settlement.models import Statement
from tests.accounts.people import bearer, error_code
from tests.billing.test_any_order import READINGS_KWH, WHOLE, Office
from tests.onboarding.applicants import DETAILS, PAN, new_applicant, submitted
from tests.settlement.helpers import settle

JSON = "application/json"


def register(world, code, kind="qca", **details):
    details = {"name": "M/s. Example Forecasts Pvt. Limited", **details}
    return register_party(code=code, kinds=[kind], details=details, **world.acting())


def merge(world, duplicate, into):
    proposal = propose_merger(duplicate=duplicate, into=into, reason="Twice", **world.acting())
    approve(proposal=proposal, **world.acting("sldc", "approver"))
    for each in (duplicate, into):
        each.refresh_from_db()


def roles(organisation):
    return dict(organisation.memberships.values_list("user__email", "role"))


def test_an_imported_party_that_applies_online_is_not_registered_twice(world):
    imported = register(world, "IMPORTED", "generator", address="As imported")
    application, officer = submitted(world.state, new_applicant()), world.client("sldc", "approver")
    url = f"/api/v1/applications/{application.pk}/approve/"
    assert officer.get(application.get_absolute_url()).context["similar"] == [(imported, True)]
    assert error_code(officer.post(url, {"code": "NEW"}, JSON)) == (409, "refused")

    assert officer.post(url, {"organisation": "IMPORTED"}, JSON).json()["status"] == "approved"

    assert world.state.organisations.get(pan=PAN) == imported
    bank = Proposal.objects.get()
    with pytest.raises(Refused, match="another officer"):
        approve(proposal=bank, **world.acting("sldc", "approver"))
    assert world.state.organisations.get(pan=PAN).bank_ifsc == ""
    approve(proposal=bank, **world.acting("sldc", "administrator"))
    imported.refresh_from_db()
    assert (imported.address, imported.bank_ifsc) == ("As imported", DETAILS["bank_ifsc"])
    assert imported.kinds == [PartyKind.QCA, PartyKind.GENERATOR]
    assert roles(imported) == {"one@applicant.example": "administrator"}


def test_an_applicant_is_not_let_in_to_a_party_with_an_administrator_or_another_pan(world):
    application, acting = submitted(world.state, new_applicant()), world.acting("sldc", "approver")
    world.actor("qca", "administrator")
    unfit = [world.organisations[each] for each in ("qca", "sldc", "other_qca")]
    for organisation in [*unfit, register(world, "OTHER", pan="ZZZCY1111Y")]:
        with pytest.raises(Refused):
            approve_application(application=application, organisation=organisation, **acting)
    assert not application.applicant.memberships.exists()


def test_the_approver_may_say_that_a_similar_party_is_another_company(world):
    register(world, "UNIT1", pan=PAN, name="Another name")
    application, acting = submitted(world.state, new_applicant()), world.acting("sldc", "approver")
    with pytest.raises(Refused, match="UNIT1"):
        approve_application(application=application, code="UNIT2", **acting)
    approve_application(application=application, code="UNIT2", is_another_company=True, **acting)
    assert world.state.organisations.filter(pan=PAN).count() == 2


def test_a_merger_is_shown_first_and_waits_for_a_second_officer(world):
    duplicate, kept = world.organisations["qca"], register(world, "KEPT")
    officer, url = world.client("sldc", "approver"), f"/api/v1/organisations/{duplicate.pk}/merge/"
    shown = {each["name"]: each["value"] for each in officer.get(url, {"into": "KEPT"}).json()}
    assert "PS1" in shown["Appointments that move"]

    reply = officer.post(url, {"into": "KEPT", "reason": "Twice"}, JSON)

    with pytest.raises(SecondOfficerRequired):
        approve(
            proposal=Proposal.objects.get(pk=reply.json()["id"]), **world.acting("sldc", "approver")
        )
    assert not kept.appointments.exists()


def test_records_people_and_tokens_move_and_the_duplicate_closes(world):
    duplicate, kept = world.organisations["qca"], register(world, "KEPT", "generator")
    station, held = world.stations["PS1"], {*duplicate.appointments.all()}
    choice = {"station": station, "from_on": date(2020, 7, 1), "method": "capacity"}
    DepoolingChoice.objects.create(qca=duplicate, **choice)
    _, secret = create_token(name="Feed", is_read_only=True, **world.acting("qca"))
    people, version = roles(duplicate), type(station).objects.get(pk=station.pk).input_version

    merge(world, duplicate, kept)

    assert {*kept.appointments.all()} == held != set()
    assert DepoolingChoice.objects.filter(qca=kept, **choice).exists()
    assert type(station).objects.get(pk=station.pk).input_version > version
    assert (roles(kept), kept.is_qca) == (people, True)
    for client in (bearer(secret), world.client("qca")):
        assert client.get("/api/v1/me/").json()["organisation"] == "KEPT"
    assert (duplicate.standing, duplicate.merged_into) == ("deregistered", kept)
    assert AuditEntry.objects.get(action="organisation.merged").concerns == duplicate
    with pytest.raises(Refused, match="merged into KEPT"):
        acting = world.acting("sldc", "approver")
        change_standing(organisation=duplicate, standing="active", reason="Back", **acting)


def test_only_the_present_people_of_the_kept_party_can_open_the_duplicate(world):
    duplicate, kept = world.organisations["rival_qca"], world.organisations["qca"]
    leaver, own = world.actor("rival_qca").user, world.acting("qca", "administrator")
    former = world.acting("rival_qca", "administrator")
    merge(world, duplicate, kept)
    assert roles(duplicate) == roles(kept)

    remove_member(membership=kept.memberships.get(user=leaver), **own)
    change_role(membership=kept.memberships.get(user=world.actor("qca").user), role="viewer", **own)

    assert roles(duplicate) == roles(kept)
    assert not Membership.objects.filter(user=leaver).exists()
    with pytest.raises(Refused, match="merged into"):
        invite(organisation=duplicate, email="a@x.example", role=Role.VIEWER, **former)


def test_what_cannot_be_merged(world):
    one, other = register(world, "ONE", pan=PAN), register(world, "OTHER", pan="ZZZCY1111Y")
    for into in [one, other, world.organisations["sldc"], world.organisations["other_qca"]]:
        with pytest.raises(Refused):
            effects(one, into)


def test_a_merger_is_not_approved_by_a_member_while_a_proposal_waits_or_after_a_change(world):
    duplicate, kept = register(world, "TWICE"), register(world, "KEPT")
    merger = propose_merger(duplicate=duplicate, into=kept, reason="Twice", **world.acting())

    def refusal(role="approver"):
        with pytest.raises(Refused) as refused:
            approve(proposal=merger, **world.acting("sldc", role))
        return str(refused.value)

    officer = world.actor("sldc", "administrator").user
    add_member(user=officer, organisation=kept, role=Role.VIEWER, **world.acting())
    assert "You belong" in refusal("administrator")
    change = propose_particulars(
        organisation=duplicate, details={"address": "New"}, reason="Moved", **world.acting()
    )
    assert change.title in refusal()
    withdraw(proposal=change, **world.acting())
    add_member(user=new_applicant(), organisation=duplicate, role=Role.VIEWER, **world.acting())
    assert "have changed" in refusal()


@pytest.mark.full
def test_matching_and_merging_in_the_browser(world, live_server, visit):
    kept = register(world, "IMPORTED")
    application = submitted(world.state, new_applicant())
    approver = visit(live_server.url).sign_in(world.actor("sldc", "approver").user.email)
    approver.page.goto(application.get_absolute_url())
    approver.page.select_option("[name=organisation]", "IMPORTED")
    approver.snap("application-match")
    approver.press("Approve")
    approver.sees("Registered with the code IMPORTED")

    operator = visit(live_server.url).sign_in(world.actor("sldc").user.email)
    operator.page.goto(world.organisations["qca"].get_absolute_url())
    operator.follow("Merge into another")
    operator.page.select_option("[name=into]", "IMPORTED")
    operator.page.fill("[name=reason]", "It was entered twice.")
    operator.press("Show what it will do")
    operator.snap("merger-preview")
    operator.press("Send to a second officer")
    operator.sees("waits for a second officer")
    approver.page.goto(Proposal.objects.latest("pk").get_absolute_url())
    approver.snap("merger-proposal")
    approver.press("Approve")
    approver.page.goto(kept.get_absolute_url())
    approver.sees("Merged into it")
    approver.snap("merged-organisation")


@pytest.mark.full
@pytest.mark.parametrize(
    "party, kind", [("qca", "qca"), ("generator", "generator"), ("discom", "discom")]
)
def test_a_billed_duplicate_keeps_its_papers_and_a_revision_bills_each_paisa_once(
    world, clock, party, kind
):
    Office(world, clock, Random(1))._read(READINGS_KWH)
    world.adopt(from_on=date(2020, 6, 2), invoice_on_provisional=True)
    duplicate, kept = world.organisations[party], register(world, "KEPT", kind)
    add_member(user=(own := new_applicant()), organisation=kept, role=Role.VIEWER, **world.acting())

    def settle_and_bill():
        settle(world, *WHOLE)
        invoice_all(**world.acting())
        return Bill.objects.aggregate(paise=Sum("amount_paise"))["paise"]

    billed, issued = settle_and_bill(), [*Bill.objects.values(), *Statement.objects.values()]
    assert "What is already issued" in [fact.label for fact in effects(duplicate, kept)]

    merge(world, duplicate, kept)

    assert [*Bill.objects.values(), *Statement.objects.values()] == issued
    assert duplicate.memberships.filter(user=own).exists()
    assert settle_and_bill() == billed != 0
    assert not Bill.objects.filter(recipient=duplicate).aggregate(paise=Sum("amount_paise"))[
        "paise"
    ]
    call_command("verify", stdout=StringIO())


def test_the_sldcs_invitation_ends_when_a_merger_brings_an_administrator(world):
    duplicate, kept = world.organisations["qca"], register(world, "KEPT")
    world.actor("qca", "administrator")
    invite(organisation=kept, email="one@else.example", role=Role.ADMINISTRATOR, **world.acting())

    merge(world, duplicate, kept)

    assert not kept.invitations.exists()
