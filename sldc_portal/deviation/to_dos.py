from collections.abc import Iterator
from dataclasses import replace
from datetime import date, datetime

from django.urls import reverse

from sldc_portal.accounts.policy import Actor
from sldc_portal.accounts.to_dos import ToDo, Urgency
from sldc_portal.core.display import count_of, day, rupees
from sldc_portal.core.pages import Link
from sldc_portal.deviation.adjustments.queries import adjustment_to_dos
from sldc_portal.deviation.outside.queries import billing_url, first_undivided_day
from sldc_portal.deviation.outside.sharing import first_day_to_bill
from sldc_portal.deviation.permissions import (
    BILL_GENERATORS,
    ISSUE_ENERGY_ACCOUNTS,
    ISSUE_INVOICES,
    READ_SECURITY,
)
from sldc_portal.deviation.queries import energy_accounts, invoicing, securities
from sldc_portal.deviation.queries.calendar import PeriodStage, calendar
from sldc_portal.engine.blocks import day_of, days_between
from sldc_portal.engine.periods import Period
from sldc_portal.metering.queries.visible import readings
from sldc_portal.settlement.models import Purpose
from sldc_portal.settlement.permissions import START_RUN
from sldc_portal.settlement.to_dos import MOST_SHOWN

WORDS = {
    PeriodStage.TO_RUN: "is to be run",
    PeriodStage.PART_HELD: "has stations that are not yet settled",
    PeriodStage.TO_REVISE: "needs revision: an input changed, or an objection was upheld",
}


def deviation_to_dos(actor: Actor, now: datetime) -> Iterator[ToDo]:
    today = day_of(now)
    if actor.keeps_records:
        yield from _periods(actor, today)
    if actor.can(READ_SECURITY):
        yield from _security(actor, today)
    yield from _to_issue(actor, today)
    yield from adjustment_to_dos(actor, today)


def _periods(actor: Actor, today: date) -> Iterator[ToDo]:
    waiting = [each for each in calendar(actor.state, today) if each.stage in WORDS][::-1]
    if actor.state.is_qca_kept and waiting:
        # A QCA's own estimate has no deadline, and nothing to work on until it has readings.
        read = set(readings(actor).order_by().values_list("day", flat=True).distinct())
        waiting = [
            replace(each, is_overdue=False)
            for each in waiting
            if not read.isdisjoint(days_between(each.from_on, each.to_on))
        ]
    to_calendar = Link("Calendar", reverse("deviation:calendar"))
    for each in waiting[:MOST_SHOWN]:
        what = "" if each.purpose == Purpose.SETTLEMENT else f" ({each.purpose.label.lower()})"
        due = f" It was due by {day(each.due_on)}." if each.is_overdue else ""
        late = Urgency.OVERDUE if each.is_overdue else Urgency.DUE
        if step := each.next_step if actor.can(START_RUN) else to_calendar:
            yield ToDo(
                late if each.stage == PeriodStage.TO_RUN else Urgency.WRONG,
                f"{each.period}{what} {WORDS[each.stage]}.{due}",
                step.label,
                step.url,
            )
    if len(waiting) > MOST_SHOWN:
        text = f"{count_of(len(waiting) - MOST_SHOWN, 'more period')} to settle."
        yield ToDo(Urgency.DUE, text, to_calendar.label, to_calendar.url)


def _security(actor: Actor, today: date) -> Iterator[ToDo]:
    covers = securities.covers(actor, today)
    if short := [cover.shortfall_paise for cover in covers if cover.shortfall_paise]:
        whose = (
            f"The security of {count_of(len(short), 'QCA')}" if actor.is_sldc else "Your security"
        )
        text = f"{whose} is short by {rupees(sum(short))}."
        yield ToDo(Urgency.OWED, text, "See security", reverse("deviation:covers"))
    if expiring_paise := sum(cover.expiring_paise for cover in covers):
        text = f"Security of {rupees(expiring_paise)} expires soon."
        yield ToDo(
            Urgency.DUE,
            text,
            "See security",
            reverse("deviation:securities", query={"sort": "expires_on"}),
        )


def _to_issue(actor: Actor, today: date) -> Iterator[ToDo]:
    if actor.can(ISSUE_INVOICES) and (
        count := invoicing.statements_to_invoice(actor.state, today).count()
    ):
        yield ToDo(
            Urgency.DUE,
            f"{count_of(count, 'statement')} to invoice.",
            "Invoice",
            reverse("billing:bills"),
        )
    if actor.can(ISSUE_ENERGY_ACCOUNTS) and (
        on := energy_accounts.first_day_without_account(actor, before=today.replace(day=1))
    ):
        text = f"The buyers' energy accounts for {on:%B %Y} are yet to be issued."
        yield ToDo(Urgency.DUE, text, "Issue", reverse("deviation:issue_energy_accounts"))
    if actor.can(BILL_GENERATORS) and (on := first_day_to_bill(actor.organisation)):
        text = f"Your generators have yet to be billed their shares from {day(on)}."
        yield ToDo(Urgency.DUE, text, "Bill generators", reverse("deviation:bill_generators"))
    shares_bills = actor.state.is_qca_kept and actor.can(BILL_GENERATORS)
    if shares_bills and (on := first_undivided_day(actor.organisation)):
        text = f"The SLDC's bill for {day(on)} cannot be shared until your plants' readings are in."
        url = billing_url(actor.state, Period(on, on))
        yield ToDo(Urgency.DUE, text, "See why", url)
