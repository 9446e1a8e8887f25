"""Two officers work at once, in both regimes and in any order. The books still add up."""

import io
from collections import Counter
from contextlib import suppress
from dataclasses import replace
from datetime import date, timedelta
from itertools import count
from random import Random

import pytest
from django.core.management import call_command
from django.db.models import Sum
from django.urls import reverse

from sldc_portal.accounts.models import Role
from sldc_portal.approvals import operations as approvals
from sldc_portal.approvals.models import Proposal
from sldc_portal.billing.models import Bill, BilledDay, Payment, RunningAccount
from sldc_portal.billing.operations import payments
from sldc_portal.billing.queries.balances import balance_paise
from sldc_portal.core.errors import Refused
from sldc_portal.deviation.queries.results import days_of
from sldc_portal.engine.blocks import days_between
from sldc_portal.registry.models import Station
from sldc_portal.settlement.models import AccountDay, Run, Statement
from sldc_portal.settlement.standing import standings_of_statements
from sldc_portal.wheeling.models import Account, OpeningBalance, PooledCost
from tests.billing.helpers import today
from tests.billing.test_any_order import WHOLE, Office, sums
from tests.pool.helpers import propose_payout, record
from tests.settlement.helpers import trial
from tests.tabs import Tab
from tests.wheeling.desk import Desk
from tests.world import ist

JANUARY, FEBRUARY = date(2021, 1, 1), date(2021, 2, 1)
LAST_READ = date(2021, 2, 28)
#: The blocks in which the solar plant runs. Its consumer takes nothing, so all is banked.
DAYLIGHT = range(41, 51)


class Pair(Office):
    """Each public method is something that either officer may do next."""

    def __init__(self, world, clock, random):
        clock.move_to(ist(2021, 3, 3, 9, 0).timestamp())
        super().__init__(world, clock, random)
        self.officers = [
            replace(world.actor("sldc", role), role=Role.ADMINISTRATOR)
            for role in ("operator", "approver")
        ]
        world.state.sldc.memberships.update(role=Role.ADMINISTRATOR)
        self.references, self.tabs = count(1), {}
        self.station = Station.objects.values("name", "district").get(pk=world.stations["PS1"].pk)
        self.edits = 0
        record(world, 10**10, on=date(2021, 3, 1))
        self._add_a_bank()

    def _add_a_bank(self):
        self.desk = desk = Desk(self.world, JANUARY)
        self.world.adopt(from_on=JANUARY, apportion="as_metered", **self.settings)
        desk.add_tariff_order(transmission_pct=0)
        desk.keep("pooled-costs", year=2020, rs_per_kwh=4)
        desk.add_generator("S", "solar")
        desk.add_consumer("C")
        desk.agree("S", "C")
        desk.keep("percentages", generator="S", consumer="C", share_pct=100)
        lot = {"discom": "DISCOM", "measured_at": "exit", "kwh": 5000}
        desk.keep("opening-balances", generator="S", date=JANUARY, **lot)
        self.injected_kwh = {JANUARY + timedelta(n): 10 for n in range(31)}
        desk.read(JANUARY, LAST_READ, S=lambda day, block: 10 * (block in DAYLIGHT), C=0)

    def take_turns(self, is_alone=False):
        """One acts, and the other approves, unless the first tries to do both."""
        first, second = self.random.sample(self.officers, 2)
        self.world._actors["sldc", "operator"] = first
        self.world._actors["sldc", "approver"] = first if is_alone else second

    def edit_the_station(self):
        """From a tab that may have been open while the other officer saved."""
        officer = self.world.actor("sldc")
        if officer.user not in self.tabs:
            url = reverse("registry:correct_station", args=[self.world.stations["PS1"].pk])
            self.tabs[officer.user] = Tab(self.world.client("sldc"), url), self.edits
            if self.random.random() < 0.7:
                return
        tab, edits_seen = self.tabs.pop(officer.user)
        typed = {self.random.choice(["name", "district"]): f"Ridge {next(self.references)}"}
        is_saved = tab.send(**typed, reason="As on its licence")
        assert is_saved == (edits_seen == self.edits)
        assert is_saved or tab.send()
        self.station, self.edits = self.station | typed, self.edits + 1

    def correct_a_banked_day(self):
        day, kwh = self.random.choice(list(self.injected_kwh)), self.random.choice([0, 10, 37])
        self.desk.read(day, day, S=lambda day, block: kwh * (block in DAYLIGHT))
        self.injected_kwh[day] = kwh

    def correct_a_record(self):
        bills = Bill.objects.count()
        slug, row, values = self.random.choice(
            [
                ("opening-balances", OpeningBalance.objects.get(), {"kwh": 7000}),
                ("opening-balances", OpeningBalance.objects.get(), {"kwh": 3000}),
                ("pooled-costs", PooledCost.objects.get(), {"rs_per_kwh": 3}),
                ("agreements", self.desk.party("S").sales.get(), {"reading_day": 1}),
                ("agreements", self.desk.party("S").sales.get(), {"reading_day": 15}),
            ]
        )
        self.desk.correct(slug, row, **values)
        assert Bill.objects.count() == bills

    def start_a_month(self):
        months = [JANUARY, JANUARY, FEBRUARY, date(2020, 12, 15), date(2021, 1, 15)]
        run = self.desk.run(self.random.choice(months))
        self.desk.sign(run)
        return run

    def settle_a_month(self):
        self.desk.approve(self.start_a_month())

    def _keeper(self, organisation):
        return self.world.acting("sldc" if organisation.is_sldc else organisation.code.lower())

    def pay(self):
        bill = self._one_of(Bill.objects.filter(unpaid_paise__gt=0))
        parties = (bill.account.debtor, bill.account.creditor)
        paise = self.random.choice([bill.unpaid_paise, bill.unpaid_paise // 3 + 1])
        on = self.random.choice([today(), bill.issued_on])
        transfer = payments.Transfer(*parties, paise, on, f"UTR{next(self.references)}", bill)
        payments.enter_payment(transfer, **self._keeper(self.random.choice(parties)))

    def pay_out(self):
        propose_payout(self.world, f"BATCH{next(self.references)}")

    def approve_a_proposal(self):
        proposal = self._one_of(Proposal.objects.filter(status="waiting"))
        approvals.approve(proposal=proposal, **self.world.acting("sldc", "approver"))

    def confirm_a_payment(self):
        payment = self._one_of(Payment.objects.filter(status="reported"))
        payments.confirm_payment(payment=payment, **self._keeper(payment.payee))

    def reverse_a_payment(self):
        payment = self._one_of(Payment.objects.filter(status="confirmed"))
        payments.reverse_payment(payment=payment, reason="Bounced", **self._keeper(payment.payee))

    def let_days_pass(self):
        self.clock.shift(timedelta(days=6))

    def catch_up(self):
        self.desk.correct("agreements", self.desk.party("S").sales.get(), reading_day=1)
        # The months of the other reading day give their days up first.
        other_months = Account.objects.filter(is_current=True).exclude(from_on__day=1)
        for month in [*sorted({each.from_on for each in other_months}), JANUARY, FEBRUARY]:
            self.desk.settle(month)
        super().catch_up()


EVENTS = [
    *[Pair.settle, Pair.invoice_all, Pair.pay, Pair.edit_the_station] * 5,
    *[Pair.settle_a_month, Pair.correct_a_record, Pair.correct_a_reading] * 3,
    *[Pair.confirm_a_payment, Pair.reverse_a_payment, Pair.approve_a_proposal] * 2,
    *[Pair.approve_a_waiting_run, Pair.correct_a_banked_day, Pair.bill_generators] * 2,
    *[Pair.start_a_run, Pair.start_a_month, Pair.pay_out, Pair.let_days_pass, Pair.wait] * 2,
    *[Pair.change_the_qca, Pair.change_a_contract, Pair.accept, Pair.object, Pair.decide],
]
#: Were these always refused, the books would add up for want of entries.
MUST_SUCCEED = {"settle", "settle_a_month", "correct_a_record", "pay", "reverse_a_payment"}


def assert_verified():
    faults = io.StringIO()
    try:
        call_command("verify", stdout=io.StringIO(), stderr=faults)
    finally:
        assert faults.getvalue() == ""


@pytest.mark.parametrize("seed", [1, *(pytest.param(it, marks=pytest.mark.full) for it in (2, 3))])
def test_the_bills_add_up_to_the_latest_results(world, clock, seed):
    pair, done = Pair(world, clock, Random(seed)), Counter()
    for event in pair.random.choices(EVENTS, k=110):
        clock.shift(timedelta(minutes=1))
        pair.take_turns(is_alone=pair.random.random() < 0.1)
        with suppress(Refused):
            event(pair)
            done[event.__name__] += 1
    assert done.keys() >= MUST_SUCCEED
    assert_verified()
    pair.take_turns()
    pair.catch_up()
    assert_verified()

    assert Station.objects.filter(pk=world.stations["PS1"].pk, **pair.station).exists()
    for run in Run.objects.filter(status=Run.Status.APPROVED):
        assert run.started_by_id != run.decided_by_id
    latest = AccountDay.objects.filter(part__run=trial(world, *WHOLE))
    for column in ("payable", "receivable"):
        billed = BilledDay.objects.filter(bill__column=column, plant=None)
        assert sums(billed, "amount_paise", "bill__recipient", "station", "on") == sums(
            latest, f"{column}_paise", "qca", "station", "on"
        )

    deviation = Statement.objects.filter(kind="deviation")
    standings = standings_of_statements(deviation)
    shown = Counter(
        day
        for statement in deviation
        if standings[statement.pk].is_current
        for day in days_of(statement).values_list("station", "sale", "on")
    )
    assert max(shown.values(), default=1) == 1

    stated = Counter(
        (account.party_id, day)
        for account in Account.objects.filter(is_current=True)
        for period in account.periods
        for day in days_between(*period)
    )
    assert (len(stated), {*stated.values()}) == (2 * len(days_between(JANUARY, LAST_READ)), {1})
    # The DISCOM buys what is in the bank on 31 January at half the pooled cost.
    banked_wh = OpeningBalance.objects.get().wh + 1000 * len(DAYLIGHT) * sum(
        pair.injected_kwh.values()
    )
    bought = Bill.objects.filter(matter="banked_energy").aggregate(paise=Sum("amount_paise"))
    assert bought["paise"] == banked_wh * PooledCost.objects.get().rate // (2 * 10**6)

    for account in RunningAccount.objects.all():
        billed = account.bills.aggregate(paise=Sum("amount_paise", default=0))["paise"]
        paid = account.payments.filter(status="confirmed").aggregate(
            paise=Sum("amount_paise", default=0)
        )["paise"]
        assert balance_paise(account) == billed - paid
