from datetime import timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from sldc_portal.accounts.models import Organisation, PartyKind
from sldc_portal.approvals.operations import approve
from sldc_portal.banking.models import BankAccount, BankLine, PayerName
from sldc_portal.billing.models import Payment
from sldc_portal.onboarding.operations.mergers import propose_merger
from tests.banking import made_up
from tests.banking.helpers import (
    call,
    confirm,
    faults,
    matches,
    post_file,
    reconciliation,
    send,
    statement_file,
)
from tests.billing.helpers import pay, plain_bill, today, unpaid
from tests.clients import seen_on
from tests.pool.helpers import record
from tests.world import marker

QCA = f"NEFT/{marker('qca')} Ltd"
FORM = "application/x-www-form-urlencoded"


@pytest.mark.both_databases
def test_a_statement_is_proposed_confirmed_reconciled_and_undone(world):
    first, second, third = (plain_bill(world, paise) for paise in (700_00, 1000_00, 3000_00))
    rivals = plain_bill(world, 900_00, to="rival_qca")
    reported = pay(world, 900_00, "EXMPN20216000123", "rival_qca", by="rival_qca", bill=rivals)
    record(world, 50_00)
    lines = send(
        world,
        (3920_00, QCA),
        (900_00, "NEFT EXMPN20216000123"),
        (-11_80, "SMS CHARGES"),
        (77_00, "NEFT/EXAMPLE MILLS"),
        opening=50_00,
    )
    assert matches(lines) == [
        ("proposed", "QCA", [second.number, third.number], "80.00"),
        ("proposed", "RIVAL_QCA", [rivals.number], "0.00"),
        ("proposed", None, [], "0.00"),
        ("unmatched", None, [], "0.00"),
    ]
    assert Payment.objects.get().status == "reported"
    assert not reconciliation(world)[0]

    done = confirm(world, lines)
    assert (len(done.confirmed), len(done.left)) == (3, 1)
    assert unpaid(first, second, third, rivals) == [700_00, 0, 0, 0]
    assert not confirm(world, lines).confirmed
    call(world, "bank-lines/set-aside", lines=[lines[3]["id"]])
    assert reconciliation(world) == (True, "4858.20", [("not_ours", "77.00")], "4935.20")
    assert not faults()

    for line in lines:
        undone = call(world, f"bank-lines/{line['id']}/undo", reason="Wrong file")
        assert undone.json()["status"] == "unmatched"
    reported.refresh_from_db()
    assert (reported.status, unpaid(second, rivals)) == ("reported", [1000_00, 900_00])
    assert reconciliation(world)[1] == "50.00"
    assert not faults()
    path = f"/api/v1/bank-statements/{lines[0]['statement']}/"
    assert world.client("sldc").delete(path).status_code == 204
    assert not BankAccount.objects.exists()


def test_overlapping_statements_in_other_formats_post_nothing_twice(world):
    bill = plain_bill(world, 1000_00)
    part = made_up.Receipt(100_00, marker("qca"), bill.number, on=today())

    def sent(layout, count):
        reply = post_file(world, SimpleUploadedFile(*layout([part] * count)))
        confirm(world, lines := reply.json()["lines"])
        return [it["status"] for it in lines]

    assert sent(made_up.icici, 2) == ["proposed"] * 2
    assert sent(made_up.mt940, 3) == ["duplicate", "duplicate", "proposed"]
    assert sent(made_up.sbi, 3) == ["duplicate"] * 3
    twice = world.client("sldc").get(f"/api/v1/bank-lines/{BankLine.objects.last().pk}/").json()
    assert (twice["party"], bool(twice["repeats"])) == ("QCA", True)
    assert (unpaid(bill), BankAccount.objects.count()) == ([700_00], 1)
    first = BankLine.objects.first()
    removal = world.client("sldc").delete(f"/api/v1/bank-statements/{first.statement_id}/")
    assert removal.status_code == 409


def test_a_receipt_typed_before_or_after_the_upload_is_not_posted_again(world):
    bill = plain_bill(world, 1000_00)
    pay(world, 300_00, "By phone")
    lines = send(world, (300_00, QCA), (700_00, QCA))
    pay(world, 700_00, "By letter")
    assert [len(confirm(world, lines).confirmed) for _ in range(2)] == [1, 1]
    assert (Payment.objects.count(), unpaid(bill)) == (2, [0])


def test_a_payer_that_is_named_once_is_remembered_until_that_is_undone(world):
    bills = [plain_bill(world, paise, "generator", "qca") for paise in (500_00, 800_00)]
    first, second = send(
        world, (490_00, "NEFT/DAMODAR HOLDINGS/AUG"), (800_00, "RTGS-DAMODAR HOLD"), party="qca"
    )
    page = world.client("qca").get(f"/bank/lines/{first['id']}/match/", {"party": "GENERATOR"})
    assert page.context["form"].initial == {
        "party": "GENERATOR",
        "remember": "DAMODAR HOLDINGS",
        "bills": [bills[0].pk],
        "tds_paise": 10_00,
    }
    route = f"bank-lines/{first['id']}"
    done = call(world, f"{route}/match", "qca", party="generator", bills=[bills[0].pk], tds_rs="10")
    assert matches([done.json()]) == [("matched", "GENERATOR", [bills[0].number], "10.00")]
    assert BankLine.objects.get(pk=second["id"]).party.code == "GENERATOR"
    call(world, f"{route}/undo", "qca", reason="Not theirs")
    assert not PayerName.objects.exists()
    assert set(BankLine.objects.values_list("status", flat=True)) == {"unmatched"}


def test_one_payment_is_in_both_sides_statements_and_only_its_payee_confirms_it(world):
    bill = plain_bill(world, 1000_00)
    paid = send(
        world, (-1000_00, f"NEFT/EXMPN20216000123/{bill}"), (-5_00, "SMS CHARGES"), party="qca"
    )
    assert [it["status"] for it in paid] == ["proposed", "not_ours"]
    confirm(world, paid, "qca")
    assert (Payment.objects.get().status, unpaid(bill)) == ("reported", [1000_00])
    assert ("not_posted", "-1000.00") in reconciliation(world, "qca")[2]
    confirm(world, send(world, (1000_00, "NEFT/EXMPN20216000123")))
    assert (Payment.objects.get().status, unpaid(bill), faults()) == ("confirmed", [0], [])
    assert call(world, f"bank-lines/{paid[0]['id']}/undo", "qca", reason="x").status_code == 409
    call(world, f"payments/{Payment.objects.get().pk}/reverse", reason="It bounced")
    assert reconciliation(world) == (False, "0.00", [("open", "1000.00")], "1000.00")


def test_the_reconciliation_names_a_missing_statement_and_what_the_bank_lacks(world):
    days = [today() - timedelta(days=back) for back in (4, 2, 1)]
    record(world, 20_00, "pool_from_region", on=days[1])
    send(world, (5_00, "X", days[0]), opening=100_00)
    send(world, (7_00, "Y", days[2]), opening=135_00)
    items = [("open", "5.00"), ("open", "7.00"), ("gap", "30.00"), ("opening", "100.00")]
    assert reconciliation(world) == (False, "20.00", [*items, ("not_in_bank", "-20.00")], "142.00")
    assert reconciliation(world, on=days[0])[1::2] == ("0.00", "105.00")
    assert reconciliation(world, on=days[0] - timedelta(days=1))[3] is None


def test_the_account_is_asked_for_only_where_the_sender_has_several(world):
    def account(paise, title="", opening=0, **fields):
        reply = post_file(
            world, statement_file((paise, "X"), title=title, opening=opening), **fields
        )
        return reply.json()["lines"][0]["account"] if reply.status_code == 201 else None

    assert account(1_00) == ""
    assert account(2_00, "A/c No: XXXXXXXX2222") == "000011112222"
    assert account(3_00, account="555566") == "555566"
    assert account(4_00, opening=9_00) is None
    assert account(4_00, opening=3_00) == "555566"
    assert account(5_00, "Account 777788", account="555566") is None


def test_a_second_tab_confirms_only_what_it_showed(world):
    plain_bill(world, 1000_00)
    (line,) = send(world, (1000_00, QCA))
    client = world.client("sldc")
    shown = seen_on(client.generic("POST", "/bank/confirm/", "all=1", FORM))
    send(world, (-1_00, "BANK CHARGES"), opening=1000_00)
    assert client.post("/bank/confirm/", {"all": "1", **shown}).context["errors"]
    assert not Payment.objects.exists()
    client.post("/bank/confirm/", {"lines": [line["id"]]})
    assert Payment.objects.get().status == "confirmed"


def test_after_a_merger_each_series_goes_on_and_the_duplicates_bill_is_still_matched(world):
    twin = world.add_party("twin", PartyKind.QCA)
    Organisation.objects.filter(pk=twin.pk).update(name=f"{marker('qca')} Ltd")
    twin.refresh_from_db()
    issued = [plain_bill(world, 100_00, "generator", by) for by in ("twin", "qca")]
    owed = [plain_bill(world, paise, to) for paise, to in ((700_00, "twin"), (900_00, "qca"))]
    into = world.organisations["qca"]
    proposal = propose_merger(duplicate=twin, into=into, reason="Twice", **world.acting())
    approve(proposal=proposal, **world.acting("sldc", "approver"))

    issued.append(plain_bill(world, 100_00, "generator", "qca"))
    assert [it.number for it in issued] == ["TW/INV2021/0001", "QC/INV2021/0001", "QC/INV2021/0002"]
    lines = send(world, (700_00, QCA), (900_00, QCA))
    assert [it["party"] for it in lines] == ["TWIN", "QCA"]
    confirm(world, lines)
    assert unpaid(*owed) == [0, 0]
