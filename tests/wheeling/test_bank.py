"""A banking year through the database, in kWh at exit: the path has no loss."""

from datetime import date, timedelta

import pytest
from django.core.management import call_command
from django.utils import timezone

from sldc_portal.accounts.models import Organisation
from sldc_portal.accounts.to_dos import to_dos
from sldc_portal.billing.models import Bill
from sldc_portal.core.errors import Refused
from sldc_portal.engine.periods import month_of
from sldc_portal.formats.wheeling_schedules import Drawing
from sldc_portal.notices.models import Notice
from sldc_portal.wheeling.models import OpeningBalance
from sldc_portal.wheeling.operations.drawals import file_drawal
from sldc_portal.wheeling.queries.blocks import bundle_of
from sldc_portal.wheeling.tasks import issue_held_bills
from tests.wheeling.desk import Desk
from tests.world import ist

APRIL, JULY, JANUARY = date(2020, 4, 1), date(2020, 7, 1), date(2021, 1, 1)


class Year(Desk):
    def __init__(self, world, clock, commissioned_on="2014-01-01", opening_kwh=5000):
        super().__init__(world, APRIL)
        self.clock = clock
        world.adopt(from_on=APRIL, apportion="as_metered")
        self.add_tariff_order(transmission_pct=0)
        self.keep("pooled-costs", year=2020, rs_per_kwh="3.50")
        self.add_generator("S", "solar", commissioned_on=commissioned_on)
        self.add_consumer("C")
        self.agree("S", "C")
        self.keep("percentages", generator="S", consumer="C", share_pct=100)
        lot = {"discom": "DISCOM", "measured_at": "exit", "kwh": opening_kwh}
        self.keep("opening-balances", generator="S", date=APRIL, **lot)

    def on(self, *day):
        self.clock.move_to(ist(*day, 23, 59).timestamp())

    def month(self, from_on, banked=0, consumed=0):
        """Banked in 50 blocks of the last day; consumed in 40 blocks of the 5th."""
        last_on = month_of(from_on).to_on
        if timezone.localdate() <= last_on:
            self.on(*(last_on + timedelta(days=2)).timetuple()[:3])
        self.read(
            from_on,
            last_on,
            S=lambda day, block: banked // 50 if day == last_on and block <= 50 else 0,
            C=lambda day, block: consumed // 40 if day.day == 5 and block <= 40 else 0,
        )
        self.settle(from_on)

    def draw(self, day, kw=1200, blocks=(1, 40)):
        drawings = [Drawing("C", day, day, *blocks, kw * 1000)]
        where = {"generator": self.party("S"), "cycle_on": day}
        return file_drawal(**where, drawings=drawings, **self.world.acting("generator"))

    def passbook(self):
        return list(self.party("S").bank_entries.all())

    def balance(self):
        return self.passbook()[-1].balance_wh // 1000


def bills():
    return [(b.kind, b.issuer.code, b.amount_paise // 100) for b in Bill.objects.order_by("pk")]


def test_the_banking_year_and_its_revision(world, clock):
    year = Year(world, clock)
    year.on(2020, 4, 10)
    with pytest.raises(Refused, match="10 May 2020 is outside 1 July to 31 January"):
        year.draw(date(2020, 5, 10), kw=1)
    year.month(APRIL, banked=20_000)
    year.month(date(2020, 5, 1))
    year.on(2020, 6, 21)
    assert year.draw(date(2020, 7, 5)).scheduled_wh == 12_000_000
    year.on(2020, 6, 22)
    with pytest.raises(Refused, match="needed notice by 21 Jun 2020"):
        year.draw(date(2020, 7, 5))
    year.month(date(2020, 6, 1), banked=10_000)
    year.month(JULY, consumed=10_000)
    assert (year.passbook()[-1].wh, year.balance()) == (-10_200_000, 24_800)
    for number in range(8, 13):
        year.month(date(2020, number, 1))
    told = [each.text for each in to_dos(world.actor("generator"), timezone.now())]
    assert any("24,800.000 kWh in the bank of S will be bought" in text for text in told)
    assert bills() == []
    year.month(JANUARY, banked=8_000)
    assert (year.passbook()[-1].wh, year.balance()) == (-32_800_000, 0)
    assert bills() == [("invoice", "GENERATOR", 57_400)]
    assert Bill.objects.get().due_on == date(2021, 3, 31)
    year.month(date(2021, 2, 1), banked=1_000)
    year.month(date(2021, 3, 1), banked=3_000)
    assert (year.passbook()[-1].on, year.balance()) == (date(2021, 4, 1), 4_000)

    before = year.passbook()
    year.month(APRIL, banked=0)
    assert bills()[1:] == [("credit_note", "GENERATOR", -35_000)]
    discom = Organisation.objects.filter(code="DISCOM")
    discom.update(bank_account_number="")
    year.month(date(2020, 6, 1), banked=0)
    assert bills()[2:] == [("credit_note", "GENERATOR", -8_400)]
    assert Notice.objects.filter(subject__contains="overdrew", body__contains="no bank account")
    discom.update(bank_account_number="000033334444")
    for _ in range(2):
        issue_held_bills.work(timezone.now())
    # July's drawal now lacks 5,200 kWh, at the consumer's Rs 6; January's 8,000 is still bought.
    assert bills()[2:] == [("credit_note", "GENERATOR", -8_400), ("debit_note", "DISCOM", 31_200)]
    assert year.passbook()[: len(before)] == before and year.balance() == 4_000
    assert all(entry.is_revision for entry in year.passbook()[len(before) :])


def test_a_policy_plant_is_paid_in_full_even_after_its_agreement_has_ended(world, clock):
    year = Year(world, clock, commissioned_on="2016-01-01", opening_kwh=32_800)
    year.correct("agreements", year.party("S").sales.get(), to="2020-04-30")
    year.month(APRIL)
    year.on(2021, 2, 1)
    late = {"date": "2021-02-01", "discom": "DISCOM", "measured_at": "exit", "kwh": 1}
    with pytest.raises(Refused, match="Give a day up to April 2020"):
        year.keep("opening-balances", generator="S", **late)
    reply = world.client("discom").get("/api/v1/open-access/billing-file/banked-energy/")
    assert [each["amount_rs"] for each in reply.json()] == ["114800.00"]
    year.settle(JANUARY)
    assert (bills(), year.balance()) == ([("invoice", "GENERATOR", 114_800)], 0)


def test_a_drawal_is_checked_for_peak_hours_and_balance(world, clock):
    year, september = Year(world, clock, opening_kwh=12_240), date(2020, 9, 5)
    with pytest.raises(Refused, match="peak hours: block 73"):
        year.draw(september, blocks=(72, 73))
    with pytest.raises(Refused, match=r"10\.200 kWh too little"):
        year.draw(september, kw=1201)
    with pytest.raises(Refused, match="no drawal to withdraw"):
        file_drawal(
            generator=year.party("S"), cycle_on=september, drawings=[], **world.acting("generator")
        )
    year.draw(september)
    year.draw(september)
    with pytest.raises(Refused, match="other unsettled drawals"):
        year.draw(date(2020, 10, 5), kw=1)
    with pytest.raises(Refused, match=r"holds 0\.000 kWh for that season"):
        year.draw(date(2021, 7, 5), kw=1)


def test_energy_before_commercial_operation_is_banked(world, clock):
    desk = Desk(world, date(2020, 1, 1))
    desk.add_generator("S", "solar", synchronised_on="2020-02-03", commissioned_on="2020-02-05")
    desk.read(date(2020, 2, 3), date(2020, 2, 4), S=10)
    desk.settle(date(2020, 2, 1))
    entry = desk.party("S").bank_entries.get()
    assert (entry.measured, entry.wh) == ("entry", 2 * 96 * 10_000)


def test_the_sldc_records_a_notice_that_was_given_in_time_on_paper(desk):
    july, solar = date(2020, 7, 1), desk.party("S")
    lot = {"discom": "DISCOM", "measured_at": "exit", "kwh": 5000}
    desk.keep("opening-balances", generator="S", date=july, **lot)
    desk.file(july, "sldc", C=0)
    desk.read(july, date(2020, 7, 31), G=0, S=0, C=200, R=0)
    desk.settle()

    def record(given_on, by="sldc"):
        given = {"cycle_on": july, "drawings": [Drawing("C", july, july, 1, 4, 100_000)]}
        return file_drawal(generator=solar, given_on=given_on, **given, **desk.world.acting(by))

    for given_on, by in ((None, "sldc"), (date(2020, 6, 21), "generator")):
        with pytest.raises(Refused, match="The SLDC, and no other"):
            record(given_on, by)
    with pytest.raises(Refused, match="needed notice by 21 Jun 2020"):
        record(date(2020, 6, 22))
    record(date(2020, 6, 21))
    desk.settle()
    assert solar.bank_entries.last().balance_wh == 5_000_000 - 102_000


@pytest.mark.full
def test_months_from_the_15th_cross_the_buy_out_and_the_years_end(world, clock, tmp_path):
    """Each block, 5 kWh is banked at entry and 4 arrive. C takes 3, or 14 on a 31st."""
    months = [date(2020, 12, 15), *(date(2021, month, 15) for month in (1, 2, 3))]
    desk, rival, buy_out_on = Desk(world, months[0]), {"discom": "RIVAL_DISCOM"}, date(2021, 1, 31)
    desk.keep("losses", loss_pct=5)
    desk.keep("losses", voltage_kv=11, loss_pct=15, **rival)
    rates = {"energy_rs_per_kwh": 6, "demand_rs_per_kva": 400, "voltage_surcharge_pct": 10}
    desk.keep("tariffs", category="ht-i", **rates, **rival)
    desk.add_generator("W", "wind")
    desk.add_consumer("C", voltage_kv=11, kind="open_access", voltage_surcharge=True, **rival)
    desk.agree("W", "C", reading_day=15)
    desk.keep("percentages", generator="W", consumer="C", share_pct=50)
    lot = {"discom": "DISCOM", "measured_at": "entry", "kwh": 1000}
    desk.keep("opening-balances", generator="W", date=months[0], **lot)
    wind, drawings = desk.party("W"), [Drawing("C", buy_out_on, buy_out_on, 1, 4, 40_000)]
    file_drawal(generator=wind, cycle_on=months[1], drawings=drawings, **world.acting("generator"))
    clock.move_to(ist(2021, 4, 20).timestamp())
    desk.read(months[0], date(2021, 4, 14), W=10, C=lambda day, _: 14 if day.day == 31 else 3)
    for month in months:
        desk.settle(month)
    assert not Bill.objects.exists()

    desk.keep("pooled-costs", year=2020, rs_per_kwh=4)
    desk.settle(months[1])
    bills = Bill.objects.order_by("pk").values_list("recipient__code", "amount_paise")
    assert list(bills) == [("DISCOM", 47_978_00), ("RIVAL_DISCOM", 8_832_00)]
    assert wind.bank_entries.last().balance_wh == 41_952_000
    (tmp_path / "bundle.zip").write_bytes(bundle_of(desk.account("C", months[1]).part.run))
    call_command("recompute", tmp_path / "bundle.zip", out=tmp_path)
    assert "C,voltage_surcharge,,W,920.000,0.60000,552.00" in (tmp_path / "charges.csv").read_text()


def test_a_trial_is_not_approved_once_an_earlier_opening_balance_is_corrected(world, clock):
    july = date(2020, 7, 1)
    year = Year(world, clock, opening_kwh=20_000)
    world.adopt(from_on=date(2020, 4, 2), apportion="as_metered", open_access_begins_on=july)
    year.on(2020, 6, 21)
    year.draw(date(2020, 7, 5))
    year.on(2020, 8, 2)
    year.read(
        july, date(2020, 7, 31), S=0, C=lambda day, block: 250 * (day.day == 5 and block <= 40)
    )
    run = year.run(july)
    year.sign(run)
    year.correct("opening-balances", OpeningBalance.objects.get(), kwh=1000)
    with pytest.raises(Refused, match="An earlier month's bank changed"):
        year.approve(run)
    year.settle(july)
    # 1,000 kWh pays for this much and its charge of 2 %.
    assert year.account("C", july).month.from_bank_wh == 980_392


def test_correcting_a_generators_code_does_not_bill_its_purchase_again(world, clock):
    year = Year(world, clock, commissioned_on="2016-01-01", opening_kwh=32_800)
    year.correct("agreements", year.party("S").sales.get(), to="2020-04-30")
    year.month(APRIL)
    year.month(JANUARY)
    year.correct("generators", year.party("S").generator_terms.get(), code="SUN")
    year.settle(APRIL)
    year.settle(JANUARY)
    assert bills() == [("invoice", "GENERATOR", 114_800)]
    with pytest.raises(Refused, match="was settled under this code"):
        year.add_generator("S", "solar", metering_point="S2", meter_serial="M-S2")
