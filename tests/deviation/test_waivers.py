import pytest
from django.urls import reverse

from sldc_portal.accounts.models import AuditEntry
from sldc_portal.core.errors import Refused
from sldc_portal.deviation.queries.comparison import differences
from sldc_portal.notices.models import Notice
from sldc_portal.settlement.operations.approval import approve_run
from sldc_portal.settlement.operations.objections import undo_waiver
from sldc_portal.settlement.standing import standing_of_statement
from tests.billing.helpers import faces, invoice, pass_on
from tests.settlement.helpers import PS1_DAY_PAISE, decide, object_to, settle, trial, usual_inputs

WAIVED_PAISE = 750_000


@pytest.fixture
def objection(world):
    usual_inputs(world)
    return object_to(world, settle(world)["qca"])


def undo(world, objection, reasons="The wrong blocks"):
    return undo_waiver(objection=objection, reasons=reasons, **world.acting("sldc", "approver"))


def test_an_undone_waiver_is_charged_again_by_a_debit_note(world, objection):
    decide(world, objection, "waiver")
    waived = settle(world)["qca"]
    invoice(world, waived)
    pass_on(world)
    page, operator = objection.get_absolute_url(), world.client("sldc")

    world.client("sldc", "approver").post(
        reverse("settlement:undo_waiver", args=[objection.pk]), {"reasons": "The wrong blocks"}
    )

    assert list(standing_of_statement(waived).causes) == ["PS1: Waiver undone"]
    assert "The wrong blocks" in world.client("qca").get(page).text
    assert Notice.objects.filter(subject__endswith="was undone", body="The wrong blocks").exists()
    assert AuditEntry.objects.filter(action="objection.waiver_undone").exists()
    assert "Run the period again" in operator.get(page).text

    charged = settle(world)["qca"]

    assert "Run the period again" not in operator.get(page).text
    assert (charged.status, charged.waived_paise) == ("provisional", 0)
    assert charged.payable_paise == 2 * PS1_DAY_PAISE
    assert {each.cause for each in differences(waived, charged)} == {"Waiver"}
    assert faces(invoice(world, charged)) == [("debit_note", "intra", "payable", WAIVED_PAISE)]
    notes = [each.bills.get() for each in pass_on(world).values()]
    assert sum(each.amount_paise for each in notes) == WAIVED_PAISE


def test_a_run_that_began_with_the_waiver_is_not_approved_once_it_is_undone(world, objection):
    decide(world, objection, "waiver")
    run = trial(world)
    reply = world.client("sldc", "approver").post(
        f"/api/v1/objections/{objection.pk}/undo-waiver/", {"reasons": "The wrong blocks"}
    )
    assert reply.json()["waiver_undone_reasons"] == "The wrong blocks"
    with pytest.raises(Refused, match="Waiver undone"):
        approve_run(run=run, **world.acting("sldc", "approver"))
    revised = settle(world)["qca"]
    assert (revised.version, revised.waived_paise) == (2, 0)


def test_only_a_waiver_that_stands_is_undone_and_only_with_reasons(world, objection):
    with pytest.raises(Refused, match="No waiver stands"):
        undo(world, objection)
    decide(world, objection, "waiver")
    with pytest.raises(Refused, match="Give the reasons"):
        undo(world, objection, " ")
    undo(world, objection)
    with pytest.raises(Refused, match="No waiver stands"):
        undo(world, objection)
