"""A party's day is stated, banked and billed once, and only an approval issues a bill."""

from datetime import date

import pytest
from django.db import IntegrityError, transaction

from sldc_portal.billing.models import Bill
from sldc_portal.core.errors import Refused
from sldc_portal.documents.standing import standing_of
from sldc_portal.wheeling import verification
from sldc_portal.wheeling.models import Account, Agreement, OpeningBalance
from sldc_portal.wheeling.operations.bank_bills import PURCHASE, SUBJECTS, bank_bill_faults
from tests.wheeling.desk import Desk, revision_causes
from tests.world import ist

OCTOBER, MID_OCTOBER, NOVEMBER = date(2020, 10, 1), date(2020, 10, 15), date(2020, 11, 1)
DECEMBER, JANUARY = date(2020, 12, 1), date(2021, 1, 1)
#: S injects 10 kWh a block, and C takes 4.
BANKED_WH_A_DAY = 96 * 6_000


class Solar(Desk):
    def __init__(self, world, clock, from_on, read_to_on, **agreement):
        clock.move_to(ist(2021, 3, 5).timestamp())
        super().__init__(world, from_on)
        self.add_tariff_order(transmission_pct=0)
        self.keep("pooled-costs", year=2020, rs_per_kwh=4)
        self.add_generator("S", "solar")
        self.add_consumer("C")
        self.agree("S", "C", **agreement)
        self.keep("percentages", generator="S", consumer="C", share_pct=100)
        self.read(from_on, read_to_on, S=10, C=4)

    def banked_wh(self):
        return self.party("S").bank_entries.last().balance_wh

    def open_with(self, kwh, on):
        lot = {"discom": "DISCOM", "measured_at": "exit", "kwh": kwh}
        return self.keep("opening-balances", generator="S", date=on, **lot)

    def hold_of(self, from_on):
        return " ".join(each["message"] for each in self.run(from_on).parts.get().holds)


def billed():
    return list(Bill.objects.order_by("pk").values_list("amount_paise", flat=True))


def faults():
    checks = (
        (verification.settled_parties, verification.day_faults),
        (verification.banks, verification.passbook_faults),
        (verification.banks, bank_bill_faults),
    )
    return [fault for rows, check in checks for row in rows() for fault in check(row)]


def test_days_are_not_settled_again_under_a_corrected_reading_day(world, clock):
    desk = Solar(world, clock, MID_OCTOBER, date(2020, 11, 30), reading_day=15)
    desk.settle(MID_OCTOBER)
    desk.correct("agreements", Agreement.objects.get(), reading_day=1)
    assert "15 to 31 Oct 2020" in desk.hold_of(OCTOBER)
    assert desk.banked_wh() == 31 * BANKED_WH_A_DAY

    desk.settle(MID_OCTOBER)
    assert (desk.banked_wh(), desk.account("C", MID_OCTOBER).payable_paise) == (0, 0)
    desk.settle(OCTOBER)
    desk.settle(NOVEMBER)
    assert (desk.banked_wh(), faults()) == (47 * BANKED_WH_A_DAY, [])


def test_a_new_reading_day_takes_over_from_the_day_of_its_agreement(world, clock):
    desk = Solar(world, clock, MID_OCTOBER, date(2020, 11, 30), reading_day=15)
    desk.settle(MID_OCTOBER)
    desk.agree("S", "C", reading_day=1, **{"from": date(2020, 11, 15)})
    desk.settle(NOVEMBER)
    assert (desk.banked_wh(), faults()) == (47 * BANKED_WH_A_DAY, [])
    page = world.client("consumer").get(desk.account("C", NOVEMBER).get_absolute_url())
    assert "15 to 30 Nov 2020" in page.text


@pytest.mark.both_databases
def test_the_database_refuses_a_day_in_two_accounts_and_verify_finds_one(world, clock):
    desk = Solar(world, clock, MID_OCTOBER, date(2020, 11, 14), reading_day=1)
    trial = desk.run(OCTOBER)
    desk.correct("agreements", Agreement.objects.get(), reading_day=15)
    desk.settle(MID_OCTOBER)
    twice = Account.objects.get(part__run=trial, party__code="C")
    with pytest.raises(IntegrityError), transaction.atomic():
        twice.settled_days.create(party=twice.party, from_on=date(2020, 10, 31), to_on=NOVEMBER)
    Account.objects.filter(pk=twice.pk).update(is_current=True)
    assert any("15 to 31 Oct 2020" in fault for fault in faults())


@pytest.mark.both_databases
def test_verify_finds_a_statement_that_stands_for_no_current_account(world, clock):
    desk = Solar(world, clock, OCTOBER, date(2020, 10, 31))
    desk.settle(OCTOBER)
    account = desk.account("C", OCTOBER)
    assert faults() == []

    account.settled_days.all().delete()
    Account.objects.filter(pk=account.pk).update(is_current=False)

    assert faults() == ["C: its standing statements are not those of its current accounts."]


def test_january_waits_for_every_earlier_month_of_an_agreement(world, clock):
    desk = Solar(world, clock, OCTOBER, date(2020, 11, 30), to=date(2020, 11, 30))
    desk.settle(OCTOBER)
    assert "November 2020 is not yet approved" in desk.hold_of(JANUARY)
    desk.settle(NOVEMBER)
    desk.settle(JANUARY)
    assert billed() == [61 * 576 * 200]


def test_a_purchase_is_not_billed_while_some_of_its_days_are_between_accounts(world, clock):
    mid_january = date(2021, 1, 15)
    desk = Solar(world, clock, mid_january, date(2021, 2, 14), reading_day=15)
    desk.settle(mid_january)
    desk.correct("agreements", Agreement.objects.get(), reading_day=1)
    desk.settle(mid_january)
    desk.settle(JANUARY)
    assert (billed(), faults()) == ([17 * 576 * 200], [])


def test_a_month_that_gave_its_days_up_states_no_purchase_and_stays_current(world, clock):
    mid_january = date(2021, 1, 15)
    desk = Solar(world, clock, mid_january, date(2021, 2, 14), reading_day=15)
    desk.open_with(1000, mid_january)
    desk.settle(mid_january)
    desk.correct("agreements", Agreement.objects.get(), reading_day=1)
    desk.settle(mid_january)
    desk.read(mid_january, mid_january, S=4)
    desk.settle(JANUARY)
    vacated, january = desk.account("S", mid_january), desk.account("S", JANUARY)
    assert (vacated.receivable_paise, revision_causes(vacated.stated_in)) == (0, [])
    assert january.receivable_paise == sum(billed()) == (1000 + 16 * 576) * 200


def test_one_month_alone_has_the_purchase_when_a_reading_day_changes(world, clock):
    mid_december = date(2020, 12, 15)
    desk = Solar(world, clock, mid_december, date(2021, 1, 31), reading_day=15)
    with pytest.raises(Refused, match="31 Jan 2021"):
        desk.agree("S", "C", reading_day=1, **{"from": date(2021, 1, 20)})
    desk.agree("S", "C", reading_day=1, **{"from": date(2021, 1, 15)})
    desk.settle(mid_december)
    desk.settle(JANUARY)
    january = desk.account("S", JANUARY)
    assert january.receivable_paise == sum(billed()) == 48 * 576 * 200
    assert revision_causes(january.stated_in) == faults() == []


def test_an_opening_balance_of_a_year_that_is_not_kept_here_is_refused(world, clock):
    desk = Solar(world, clock, OCTOBER, date(2020, 10, 31))
    desk.keep("pooled-costs", year=2019, rs_per_kwh=4)
    desk.settle(OCTOBER)
    with pytest.raises(Refused, match="31 Jan 2020"):
        desk.open_with(500_000, date(2019, 10, 1))
    assert (billed(), desk.banked_wh()) == ([], 31 * BANKED_WH_A_DAY)


def test_a_month_is_held_while_an_earlier_january_has_not_bought_the_bank(world, clock):
    february = date(2021, 2, 1)
    desk = Solar(world, clock, february, date(2021, 2, 28))
    desk.correct("generators", desk.party("S").generator_terms.get(), **{"from": OCTOBER})
    desk.open_with(500_000, OCTOBER)
    assert "31 Jan 2021" in desk.hold_of(february)
    desk.correct("opening-balances", OpeningBalance.objects.get(), date=february)
    desk.settle(february)
    assert (billed(), desk.banked_wh()) == ([], 500_000_000 + 28 * BANKED_WH_A_DAY)


def test_a_record_of_a_closed_year_is_billed_only_when_its_january_is_approved(world, clock):
    desk = Solar(world, clock, JANUARY, date(2021, 2, 28))
    desk.settle(JANUARY)
    desk.open_with(1000, DECEMBER)
    desk.settle(date(2021, 2, 1))
    assert (billed(), faults()) == ([31 * 576 * 200], [])
    assert standing_of(Bill.objects.get().pdf).status == "outdated"
    desk.settle(JANUARY)
    assert (billed()[1:], faults()) == ([1000 * 200], [])
    assert standing_of(Bill.objects.latest("pk").pdf).is_current


def test_rewording_a_bills_subject_does_not_bill_its_year_again(world, clock, monkeypatch):
    desk = Solar(world, clock, JANUARY, date(2021, 1, 31))
    desk.settle(JANUARY)
    monkeypatch.setitem(SUBJECTS, PURCHASE, "Energy left in the bank of {}")
    desk.settle(JANUARY)
    assert billed() == [31 * 576 * 200]
