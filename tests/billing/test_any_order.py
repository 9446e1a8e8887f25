"""Settlement and billing in odd orders: doing what the portal then asks bills each paisa once."""

from collections import Counter
from contextlib import suppress
from datetime import date, timedelta
from random import Random

import pytest
from django.db.models import Sum
from django.utils import timezone

from sldc_portal.billing.models import (
    Bill,
    BilledDay,
    BillLine,
    EnergyAccount,
    GeneratorStatement,
    LedgerHead,
)
from sldc_portal.core.errors import Refused
from sldc_portal.deviation import judging, verification
from sldc_portal.deviation.operations.energy_accounts import issue_energy_account
from sldc_portal.deviation.operations.invoicing import invoice_all, invoice_statement
from sldc_portal.deviation.queries import energy_accounts
from sldc_portal.deviation.queries.batches import previews
from sldc_portal.deviation.queries.blocks import bases_of
from sldc_portal.deviation.queries.depooled import Depooled, first_day_to_pass_on, period_of
from sldc_portal.deviation.queries.results import days_of
from sldc_portal.deviation.runs.staleness import stations_to_revise
from sldc_portal.documents.models import IssuedPdf
from sldc_portal.documents.standing import standings_of
from sldc_portal.engine.blocks import days_between
from sldc_portal.engine.exact import known_sum, total
from sldc_portal.engine.periods import Period
from sldc_portal.engine.settle import settle_station
from sldc_portal.registry.operations.records import appoint_qca, correct_record
from sldc_portal.settlement.models import (
    AccountDay,
    ContractDay,
    MemberDay,
    Objection,
    Purpose,
    Run,
    Statement,
)
from sldc_portal.settlement.operations.approval import approve_run
from sldc_portal.settlement.operations.finalising import accept_statement, finalise_due
from sldc_portal.settlement.operations.objections import raise_objection
from sldc_portal.settlement.queries.objections import AWAITS_VERSION
from tests.billing.helpers import pass_on, today
from tests.settlement.helpers import decide, import_schedule, settle, trial, upload_readings
from tests.world import MW

#: Over the end of a week, a month and a quarter.
WHOLE = Period(date(2020, 6, 28), date(2020, 7, 1))
DAYS = days_between(*WHOLE)
QCAS = ("qca", "rival_qca")
BUYERS = ("discom", "rival_discom")
#: A meter takes one of few readings, so that a figure often comes back to what it was.
READINGS_KWH = {
    "M-PS1": (9_001, 14_003, 23_007),
    "M-A": (7_507, 3_001),
    "M-B": (2_503, 0),
    "M-D": (4_001, 999),
    "M-PS2": (5_003, 6_250, 7_507),
}


class Office:
    """Each public method is something that a user may do next."""

    def __init__(self, world, clock, random):
        self.world, self.clock, self.random = world, clock, random
        self.unread = set(random.sample(sorted(READINGS_KWH), random.randrange(3)))
        self.settings = {"invoice_on_provisional": random.random() < 0.6}
        world.adopt(from_on=date(2020, 6, 1), **self.settings)
        plant = world.add_plant(world.stations["PS1"], "D", "neighbour", 30 * MW)
        world.add_contract(plant, "inter", rate=312_345)
        for station, sale, mw, avc_mw in [
            ("PS1", "intra", 60, 100),
            ("PS1", "inter", 11, 30),
            ("PS2", "inter", 25, 50),
        ]:
            import_schedule(world, station, sale, mw, avc_mw, *WHOLE)
        self._read(READINGS_KWH.keys() - self.unread)

    def _read(self, meters):
        if meters:
            upload_readings(self.world, {it: READINGS_KWH[it][0] for it in sorted(meters)}, *WHOLE)

    def _days(self):
        first, last = DAYS[0], DAYS[-1]
        return self.random.choice(
            [WHOLE, WHOLE, (first, first), (first, DAYS[2]), (DAYS[1], last), (last, last)]
        )

    def _one_of(self, rows):
        if not (found := list(rows.order_by("pk"))):
            raise Refused("There is none.")
        return self.random.choice(found)

    def _new_run(self):
        purpose = self.random.choice([*[Purpose.SETTLEMENT] * 3, *Purpose, Purpose.TRUE_UP])
        stations = self.random.choice([[], [], ["PS1"], ["PS2"]])
        return trial(self.world, *self._days(), purpose=purpose, stations=stations)

    def correct_a_reading(self):
        meter = self.random.choice(sorted(READINGS_KWH))
        upload_readings(self.world, {meter: self.random.choice(READINGS_KWH[meter])}, *self._days())

    def change_the_qca(self):
        appoint_qca(
            self.world.stations[self.random.choice(["PS1", "PS2"])],
            qca=self.world.organisations[self.random.choice(QCAS)],
            from_on=self.random.choice(DAYS),
            **self.world.acting(),
        )

    def change_a_contract(self):
        contract = self.world.plants[self.random.choice("BCD")].contracts.get()
        to_on = self.random.choice([None, DAYS[0] - timedelta(1), DAYS[1]])
        correct_record(contract, to_on=to_on, **self.world.acting())

    def change_an_owner(self):
        owner = self.world.organisations[self.random.choice(["generator", "neighbour"])]
        correct_record(self.world.plants["B"], generator=owner, **self.world.acting())

    def change_the_tax(self):
        self.clock.shift(timedelta(days=1))
        tax_pct = self.random.choice(["0", "5", "18"])
        self.world.adopt(from_on=today(), tax_pct=tax_pct, **self.settings)

    def start_a_run(self):
        self._new_run()

    def approve_a_waiting_run(self):
        run = self._one_of(Run.objects.filter(status=Run.Status.TRIAL))
        approve_run(run=run, **self.world.acting("sldc", "approver"))

    def settle(self):
        approve_run(run=self._new_run(), **self.world.acting("sldc", "approver"))

    def accept(self):
        statement = self._one_of(Statement.objects.filter(status="provisional"))
        party = statement.party.code.lower()
        accept_statement(statement=statement, **self.world.acting(party, "approver"))

    def object(self):
        statement = self._one_of(Statement.objects.filter(status="provisional"))
        day = self._one_of(days_of(statement))
        place = {"code": day.part.code, "sale": day.sale, "from_on": day.on, "to_on": day.on}
        acting = self.world.acting(statement.party.code.lower())
        raise_objection(statement=statement, blocks=[3, 50], grounds="Cut", **place, **acting)

    def decide(self):
        objection = self._one_of(Objection.objects.filter(status="open"))
        decide(self.world, objection, self.random.choice(["waiver", "correction", ""]))

    def wait(self):
        finalise_due(timezone.now() + timedelta(days=16))

    def invoice(self):
        invoice_statement(statement=self._one_of(Statement.objects), **self.world.acting())

    def invoice_all(self):
        invoice_all(**self.world.acting())

    def bill_generators(self):
        cadence = self.random.choice(["weekly", "monthly", "quarterly"])
        pass_on_as_previewed(
            self.world, cadence, self.random.choice(DAYS), self.random.choice(QCAS)
        )

    def state_energy(self):
        buyer = self.world.organisations[self.random.choice(BUYERS)]
        issue_energy_account(buyer=buyer, period=Period(*self._days()), **self.world.acting())

    def catch_up(self):
        """Supply what is missing, and then do only what the portal says is due."""
        world = self.world
        if self.unread:
            with suppress(Refused):
                self._read(self.unread)
        for objection in Objection.objects.filter(status="open"):
            decide(world, objection, "waiver")
        for day in DAYS:
            for code, station in world.stations.items():
                if not station.account_days.filter(is_current=True, on=day).exists():
                    with suppress(Refused):
                        settle(world, day, day, stations=[code])
        for _ in range(12):
            upheld = Objection.objects.filter(AWAITS_VERSION).values_list("statement", flat=True)
            if not (due := [*stations_to_revise(world.state), *upheld]):
                break
            statement = Statement.objects.get(pk=min(due))
            settle(world, statement.from_on, statement.to_on, purpose=statement.purpose)
        assert not due
        self.wait()
        assert not Statement.objects.filter(status="provisional").exists()
        self.invoice_all()
        for qca in QCAS:
            for _ in range(3):
                if day := first_day_to_pass_on(world.organisations[qca]):
                    pass_on_as_previewed(world, "weekly", day, qca)
            assert first_day_to_pass_on(world.organisations[qca]) is None
        for buyer in BUYERS:
            issue_energy_account(buyer=world.organisations[buyer], period=WHOLE, **world.acting())


EVENTS = [
    *[Office.settle] * 6,
    *[Office.correct_a_reading, Office.invoice_all, Office.bill_generators] * 3,
    *[Office.change_the_qca, Office.change_a_contract, Office.object, Office.invoice] * 2,
    *[Office.change_an_owner, Office.change_the_tax, Office.start_a_run, Office.accept],
    *[Office.approve_a_waiting_run, Office.decide, Office.wait, Office.state_energy],
]


def sums(rows, column, *keys):
    found = rows.order_by().values_list(*keys).annotate(Sum(column))
    return {tuple(key): amount for *key, amount in found if amount}


def pass_on_as_previewed(world, cadence, day, qca):
    figures = Depooled(world.organisations[qca], period_of(world.state, cadence, day))
    previewed = {
        (each.generator.pk, column): paise
        for each in previews(figures)
        for column in ("payable", "receivable")
        if (paise := getattr(each, f"{column}_paise"))
    }
    issued = pass_on(world, cadence, day, qca).values()
    days = BilledDay.objects.filter(bill__generator_statement__in=issued)
    assert sums(days, "amount_paise", "bill__recipient", "bill__column") == previewed


def assert_no_shortcut_changes_a_standing():
    """Judging looks only at the days in doubt. Looking at every day must say the same."""
    papers = list(IssuedPdf.objects.all())
    quickly = standings_of(papers)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(judging, "_days_in_doubt", lambda days, *_: days.values_list("station", "on"))
        patch.setattr(energy_accounts, "_days_in_doubt", lambda buyer, period: {*period.days})
        assert standings_of(papers) == quickly


@pytest.mark.parametrize(
    "seed", [0, *(pytest.param(it, marks=pytest.mark.full) for it in (1, 2, 3))]
)
def test_the_documents_add_up_to_one_fresh_settlement(world, clock, seed):
    office = Office(world, clock, Random(seed))
    for number, event in enumerate(office.random.choices(EVENTS, k=45)):
        clock.shift(timedelta(minutes=1))
        with suppress(Refused):
            event(office)
        if number % 9 == 8:
            assert_no_shortcut_changes_a_standing()
    office.catch_up()

    fresh = AccountDay.objects.filter(part__run=trial(world, *WHOLE))
    shares = MemberDay.objects.filter(account_day__in=fresh)
    for column in ("payable", "receivable"):
        billed = BilledDay.objects.filter(bill__column=column)
        assert sums(
            billed.filter(plant=None),
            "amount_paise",
            "bill__recipient",
            "station",
            "bill__sale",
            "on",
        ) == sums(fresh, f"{column}_paise", "qca", "station", "sale", "on")
        assert sums(
            billed.exclude(plant=None),
            "amount_paise",
            "bill__issuer",
            "bill__recipient",
            "plant",
            "on",
        ) == sums(
            shares, f"{column}_paise", "account_day__qca", "generator", "plant", "account_day__on"
        )
    charged = BillLine.objects.filter(head=LedgerHead.DEVIATION)
    assert sums(charged, "amount_paise", "bill") == sums(BilledDay.objects, "amount_paise", "bill")
    assert sums(BillLine.objects, "amount_paise", "bill") == sums(
        Bill.objects, "amount_paise", "pk"
    )
    for qca in QCAS:
        for row in Depooled(world.organisations[qca], WHOLE).reconciliation():
            assert (row.billed_paise, row.to_bill_paise) == (row.sldc_billed_paise, 0)
    for statement in Statement.objects.all():
        days = [day for basis in bases_of(statement) for day in settle_station(basis).accounts]
        assert known_sum(total(day.payable_paise) for day in days) == statement.payable_paise
    for check, rows in {
        verification.billed_day_faults: world.stations.values(),
        verification.generator_statement_faults: GeneratorStatement.objects.all(),
        verification.energy_account_faults: EnergyAccount.objects.all(),
    }.items():
        assert [fault for row in rows for fault in check(row)] == []
    bills = IssuedPdf.objects.filter(layout="billing.bill")
    assert "outdated" not in {standing.status for standing in standings_of(bills).values()}
    stated = Counter()
    for account in EnergyAccount.objects.all():
        stated[account.recipient_id,] += account.energy_wh + account.adjustment_wh
    sold = ContractDay.objects.filter(account_day__in=fresh).exclude(buyer=None)
    assert +stated == sums(sold, "energy_wh", "buyer")
