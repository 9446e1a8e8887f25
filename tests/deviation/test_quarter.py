"""An Andhra Pradesh quarter: whatever its documents went through, they add up to its settlement."""

from collections import Counter
from datetime import date, timedelta

from django.db.models import Sum

from sldc_portal.billing.models import Bill, BilledDay, BillLine
from sldc_portal.deviation.queries.blocks import worked_out
from sldc_portal.engine.exact import total
from sldc_portal.engine.periods import Period, periods_over, quarter_of, week_of
from sldc_portal.registry.operations.records import appoint_qca
from sldc_portal.settlement.models import Purpose
from tests.billing.helpers import pass_on, settle_and_invoice
from tests.settlement.helpers import import_schedule, settle, trial, upload_readings
from tests.world import MW, ist

#: Its weeks cross two ends of months, and the first begins in the quarter before.
QUARTER = quarter_of(date(2020, 7, 1))
WEEKS = list(periods_over(Period(QUARTER.from_on, date(2020, 9, 27)), week_of))
CORRECTED = Period(date(2020, 7, 30), date(2020, 8, 4))
#: A Thursday, entered only after its week has been billed.
HANDOVER = date(2020, 9, 3)
QCAS = ("qca", "rival_qca")


def varied(seed, low, high):
    """Uneven figures, so that shares have remainders."""
    return lambda day, block: low + (day.toordinal() * 7919 + block * 104_729) * seed % (high - low)


def test_thirteen_weeks_a_correction_a_change_of_qca_and_the_true_up_add_up(world, clock):
    clock.move_to(ist(2020, 10, 5, 9).timestamp())
    world.adopt("ap-2016-draft", from_on=date(2020, 6, 1))
    station, days = world.stations["PS1"], (WEEKS[0].from_on, QUARTER.to_on)
    world.add_contract(world.add_plant(station, "D", "neighbour", 30 * MW), "inter", rate=312_345)
    import_schedule(world, "PS1", "intra", varied(3, 20, 90), 100, *days)
    import_schedule(world, "PS1", "inter", varied(5, 5, 28), 30, *days)
    readings = {
        "M-PS1": (7, 6_000, 28_000),
        "M-A": (11, 1, 14_000),
        "M-B": (13, 1, 9_000),
        "M-D": (17, 1, 7_000),
    }
    upload_readings(world, {serial: varied(*it) for serial, it in readings.items()}, *days)
    only = {"stations": ["PS1"]}

    assert len(WEEKS) == 13
    for week in WEEKS:
        bills = settle_and_invoice(world, *week, **only)["qca"]
        assert [bill.kind for bill in bills] == ["invoice", "invoice", "payment_advice"]
        # One week is left for the quarterly statement to find.
        if week != WEEKS[5]:
            pass_on(world, "weekly", week.from_on)
    issued = Bill.objects.count()
    settle(world, date(2020, 7, 1), date(2020, 7, 31), purpose=Purpose.SUMMARY, **only)
    pass_on(world, "monthly", date(2020, 7, 1))
    assert Bill.objects.count() == issued

    upload_readings(
        world, {"M-PS1": varied(19, 6_000, 28_000), "M-A": varied(23, 1, 14_000)}, *CORRECTED
    )
    rival = world.organisations["rival_qca"]
    appoint_qca(station, qca=rival, from_on=HANDOVER, **world.acting())
    true_up = settle_and_invoice(world, *QUARTER, purpose=Purpose.TRUE_UP, **only)
    for qca in QCAS:
        pass_on(world, "quarterly", QUARTER.from_on, qca)

    assert {bill.kind for bill in true_up["qca"]} <= {"debit_note", "credit_note"}
    assert not true_up["qca"][0].days.filter(
        on__range=(CORRECTED.to_on + timedelta(days=1), HANDOVER - timedelta(days=1))
    )
    fresh = worked_out(trial(world, *days, **only).parts.get().pk)
    owners = {code: plant.generator.code.lower() for code, plant in world.plants.items()}
    expected = Counter()
    for day in [*fresh.accounts, *fresh.members]:
        qca = QCAS[day.on >= HANDOVER]
        parties = (qca, owners[day.plant]) if hasattr(day, "plant") else ("jhsldc", qca)
        expected[*parties, day.sale, "payable"] += total(day.payable_paise)
        expected[*parties, day.sale, "receivable"] += total(day.receivable_paise)
    documents = Counter()
    for bill in Bill.objects.select_related("issuer", "recipient"):
        parties = (bill.issuer.code.lower(), bill.recipient.code.lower())
        documents[*parties, bill.sale, bill.column] += bill.amount_paise
    assert documents == expected
    assert len(+expected) == 14

    by_day = BilledDay.objects.filter(plant=None, bill__column="payable").values_list("on")
    days_due = Counter()
    for day in fresh.accounts:
        days_due[day.on] += total(day.payable_paise)
    assert dict(by_day.annotate(Sum("amount_paise"))) == days_due
    assert BillLine.objects.aggregate(all=Sum("amount_paise"))["all"] == expected.total()

    # The week that the quarter's last three days begin, and a second true-up, bill nothing twice.
    issued = Bill.objects.count()
    settle_and_invoice(world, date(2020, 9, 28), QUARTER.to_on, **only)
    settle_and_invoice(world, *QUARTER, purpose=Purpose.TRUE_UP, **only)
    assert Bill.objects.count() == issued
