import csv
import io
from datetime import date
from email import message_from_bytes, policy
from urllib.parse import unquote

import openpyxl
import pytest
from django.core.exceptions import PermissionDenied
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone
from django.utils.html import escape

from sldc_portal.accounts.models import AuditEntry, Organisation
from sldc_portal.accounts.operations.tokens import create_token
from sldc_portal.accounts.policy import OPERATORS, Actor, Permission
from sldc_portal.approvals.models import Proposal
from sldc_portal.approvals.operations import approve
from sldc_portal.core.errors import Refused, SecondOfficerRequired
from sldc_portal.formats.cells import unguard
from sldc_portal.notices.models import Notice
from sldc_portal.notices.tasks import mail_notices
from sldc_portal.onboarding.operations.changes import propose_particulars
from sldc_portal.onboarding.operations.organisations import change_standing, register_party
from tests.accounts.people import bearer
from tests.onboarding.applicants import PDF, new_applicant, submitted
from tests.world import BANK

SCHEDULES = "/api/v1/schedules/"
FILE = Permission("file", roles=OPERATORS)
PAY = Permission("pay", roles=OPERATORS, while_suspended=True)
READ = Permission("read")


def set_standing(world, party, standing):
    return change_standing(
        organisation=world.organisations[party],
        standing=standing,
        reason="Unpaid dues",
        **world.acting("sldc", "approver"),
    )


def propose(world, party="qca", by="qca", role="operator", **change):
    change.setdefault("details", {})
    return propose_particulars(
        organisation=world.organisations[party],
        reason="Asked for",
        **change,
        **world.acting(by, role),
    )


def stored(world, party):
    return Organisation.objects.get(pk=world.organisations[party].pk)


def test_the_sldc_registers_a_party_and_invites_its_administrator(world, mailoutbox):
    officer = world.client("sldc")
    form = {"code": "OWN", "capacities": ["generator", "qca"], "name": "Own QCA Ltd"}
    page = officer.post("/organisations/new/", form).url
    assert "QCA, Generator" in officer.get(page).text
    shown = officer.post(f"{page}invite/", {"email": "a@x.example"}, follow=True)
    assert "/join/" in mailoutbox[-1].body
    assert shown.context["shown_once"] is None


@pytest.mark.parametrize(
    ("capacities", "details"), [(["sldc"], {}), ([], {}), (["discom"], {"bank_name": "Only this"})]
)
def test_no_second_sldc_and_no_half_bank_account_is_registered(world, capacities, details):
    with pytest.raises(Refused):
        register_party(
            code="NEW", kinds=capacities, details={"name": "New", **details}, **world.acting()
        )


@pytest.mark.parametrize("standing", ["suspended", "deregistered"])
def test_a_party_out_of_standing_reads_and_pays_but_does_not_file(world, standing):
    user = world.actor("generator").user
    actor = Actor(user, set_standing(world, "generator", standing), OPERATORS[1])

    assert [actor.can(each) for each in (READ, PAY, FILE)] == [True, True, False]
    with pytest.raises(PermissionDenied, match=f"is {standing}, so it may not file"):
        actor.require(FILE)
    client = world.client("generator")
    assert "Unpaid dues" in client.get("/organisation/").text
    assert f"organisation.{standing}" in client.get("/api/v1/audit-entries/").text
    assert Notice.objects.get(recipient__user=user).body == "Unpaid dues"
    assert Actor(user, set_standing(world, "generator", "active"), actor.role).can(FILE)


def test_a_suspended_qcas_token_stops_filing_schedules_at_once(world):
    api = bearer(create_token(name="Feed", is_read_only=False, **world.acting("qca"))[1])
    assert api.post(SCHEDULES, {}, "application/json").status_code == 400
    set_standing(world, "qca", "suspended")
    assert "is suspended" in api.post(SCHEDULES, {}, "application/json").json()["error"]["message"]
    assert api.get(SCHEDULES).status_code == 200


def test_a_qca_is_deregistered_only_once_its_appointments_have_ended(world):
    appointments = world.organisations["qca"].appointments
    appointments.update(to_on=date(2020, 8, 6))
    with pytest.raises(Refused, match="QCA of PS1 after today"):
        set_standing(world, "qca", "deregistered")
    appointments.update(to_on=date(2020, 8, 5))
    assert set_standing(world, "qca", "deregistered").appointments.count() == 1


def test_the_sldc_cannot_suspend_itself_or_another_states_party(world):
    with pytest.raises(Refused, match="SLDC itself"):
        set_standing(world, "sldc", "suspended")
    with pytest.raises(PermissionDenied):
        set_standing(world, "other_qca", "suspended")


def test_a_bank_account_changes_only_on_approval(world):
    qca, officer = world.organisations["qca"], world.client("sldc", "approver")
    Organisation.objects.filter(pk=qca.pk).update(**dict.fromkeys(BANK, ""))
    form = {"name": qca.name, "address": qca.address, **BANK, "reason": "A new bank"}
    form["document"] = SimpleUploadedFile("cheque.pdf", PDF)
    page = world.client("qca").post(f"/organisations/{qca.pk}/change/", form).url
    assert stored(world, "qca").bank_ifsc == ""
    assert "A change waits" in officer.get(qca.get_absolute_url()).text
    assert officer.get(officer.get(page).context["facts"][-1].url).getvalue() == PDF

    officer.post(page, {"approve": ""})

    assert stored(world, "qca").bank_ifsc == BANK["bank_ifsc"]
    entry = AuditEntry.objects.get(action="organisation.changed", concerns=qca)
    assert (entry.before, entry.after) == (dict.fromkeys(BANK, ""), BANK)


def test_the_sldcs_own_bank_account_needs_a_second_officer(world):
    proposal = propose(world, "sldc", "sldc", "approver", details={"bank_account_number": "999999"})
    with pytest.raises(SecondOfficerRequired):
        approve(proposal=proposal, **world.acting("sldc", "approver"))


def test_a_proposal_overtaken_by_another_is_refused(world):
    first, second = (propose(world, details={"name": name}) for name in ("First", "Second"))
    approve(proposal=second, **world.acting("sldc", "approver"))
    with pytest.raises(Refused, match="changed since"):
        approve(proposal=first, **world.acting("sldc", "approver"))


def test_a_generator_can_become_its_own_qca_but_not_the_sldc(world):
    client, generator = world.client("generator"), world.organisations["generator"]
    path = f"/api/v1/organisations/{generator.pk}/propose-change/"
    replies = [
        client.post(path, {"add_capacities": [each], "reason": "Asked for"}, "application/json")
        for each in ("sldc", "qca")
    ]
    assert [reply.status_code for reply in replies] == [409, 201]
    approve(proposal=Proposal.objects.get(), **world.acting("sldc", "approver"))
    assert stored(world, "generator").acts_as == "QCA, Generator"


def test_a_party_is_told_of_a_change_that_the_sldc_made_and_cannot_change_another(world):
    user = world.actor("qca").user
    approve(
        proposal=propose(world, by="sldc", details={"name": "New"}),
        **world.acting("sldc", "approver"),
    )
    assert Notice.objects.get(recipient__user=user).subject.startswith("Changed by the SLDC")
    with pytest.raises(PermissionDenied):
        propose(world, by="generator", details={"name": "Mine"})


@pytest.mark.parametrize("name", ["=1+1", "<b>x</b>", "రాయలసీమ విండ్"])
def test_a_name_stays_text_in_pages_sheets_mail_and_file_names(world, mailoutbox, name):
    officer = world.client("sldc")
    application = submitted(world.state, new_applicant(), name=name)

    for path in ("/applications/", application.get_absolute_url(), "/inbox/", "/audit/"):
        page = officer.get(path).text
        assert escape(name) in page
        assert "<b>x" not in page

    text = officer.get("/applications/", {"export": "csv"}).getvalue().decode("utf-8-sig")
    cell = list(csv.reader(io.StringIO(text)))[1][0]
    assert (unguard(cell), cell[0] == "=") == (name, False)
    workbook = officer.get("/applications/", {"export": "xlsx"}).getvalue()
    first = openpyxl.load_workbook(io.BytesIO(workbook)).active["A2"]
    assert (first.value, first.data_type) == (name, "s")

    mail_notices.work(timezone.now())
    received = message_from_bytes(mailoutbox[0].message().as_bytes(), policy=policy.default)
    assert received["Subject"].strip() == f"To decide: application of {name}"
    assert name in received.get_content()

    document = officer.get(
        f"{application.get_absolute_url()}documents/{application.documents.get().pk}/"
    )
    as_file_name = name.replace("<", "-").replace(">", "-").replace("/", "-")
    assert f"{as_file_name}.pdf" in unquote(document["Content-Disposition"])
