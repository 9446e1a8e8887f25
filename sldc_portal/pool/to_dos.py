from collections.abc import Iterator
from datetime import date, datetime, timedelta

from django.urls import reverse

from sldc_portal.accounts.policy import Actor
from sldc_portal.accounts.to_dos import ToDo, Urgency
from sldc_portal.core import display
from sldc_portal.engine.blocks import day_of
from sldc_portal.engine.periods import (
    Period,
    financial_year,
    financial_year_label,
    month_of,
    periods_over,
)
from sldc_portal.pool.models import AnnualAccount, Entity
from sldc_portal.pool.operations.closing import waiting_proposal
from sldc_portal.pool.operations.shares import waiting_share_bills
from sldc_portal.pool.permissions import KEEP_POOL
from sldc_portal.pool.queries import cash, renewables
from sldc_portal.pool.queries.certificates import certificates
from sldc_portal.pool.queries.months import months_of
from sldc_portal.pool.queries.shares import entity_shares

#: An older month still offers its bills on its own page.
SHARES_CHECKED_FOR = timedelta(days=92)


def pool_to_dos(actor: Actor, now: datetime) -> Iterator[ToDo]:
    if not actor.can(KEEP_POOL) or not (first := renewables.first_month(actor.state)):
        return
    state, today = actor.state, day_of(now)
    entered = renewables.entered_figures(state)
    over = periods_over(Period(first, today.replace(day=1) - timedelta(days=1)), month_of)
    lacking = [it for it, _ in over if it not in entered or entered[it].boundary_paise is None]
    if lacking:
        later = f" and {display.count_of(len(lacking) - 1, 'later month')}" if lacking[1:] else ""
        text = f"The boundary charge is not entered for {lacking[0]:%B %Y}{later}."
        yield ToDo(Urgency.DUE, text, "Enter", reverse("pool:enter_figures", args=[lacking[0]]))
    yield from _shares_to_bill(actor, first, today)
    for position in certificates(state, today).positions:
        if position.to_buy:
            noun = f"{position.certificate.label.lower()} certificate"
            text = f"{display.count_of(position.to_buy, noun)} to buy."
            yield ToDo(Urgency.DUE, text, "See", reverse("pool:certificates"))
    if owed_paise := sum(each.owed_paise for each in cash.planned_shares(state, 0)):
        text = f"The pool has {display.rupees(owed_paise)} to pay out."
        yield ToDo(Urgency.OWED, text, "Pay out", reverse("pool:pay_out"))
    latest = AnnualAccount.objects.filter(state=state).only("year").last()
    year = latest.year + 1 if latest else financial_year(first)
    if year < financial_year(today) and not waiting_proposal(actor, year):
        text = f"The pool's annual account for {financial_year_label(year)} is not closed."
        yield ToDo(Urgency.DUE, text, "Review", reverse("pool:year", args=[year]))


def _shares_to_bill(actor: Actor, first: date, today: date) -> Iterator[ToDo]:
    if not Entity.objects.filter(state=actor.state, organisation__isnull=False).exists():
        return
    over = Period(max(first, today - SHARES_CHECKED_FOR), today.replace(day=1) - timedelta(days=1))
    for each in months_of(actor.state, over):
        if entity_shares(each).to_bill and not waiting_share_bills(actor, each.month):
            text = f"The other entities' shares of {each.month:%B %Y} are to be billed."
            yield ToDo(Urgency.DUE, text, "See", each.get_absolute_url())
