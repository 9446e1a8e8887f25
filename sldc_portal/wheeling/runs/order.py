"""Months are settled in order, and no day of a party is settled twice."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from typing import Any

from sldc_portal.core import display
from sldc_portal.engine.periods import OpenPeriod, Period
from sldc_portal.engine.wheeling.rule_files import CODE_2006
from sldc_portal.engine.wording import listed
from sldc_portal.registry.facts.rules import settings_on
from sldc_portal.registry.periods import DAY
from sldc_portal.settlement.models import Run
from sldc_portal.wheeling.models import Account, Party
from sldc_portal.wheeling.models.parties import BANKING_SOURCES
from sldc_portal.wheeling.queries import bank
from sldc_portal.wheeling.queries.settled_days import first_unsettled_month, in_other_months
from sldc_portal.wheeling.state_settings import OpenAccessSettings


def months_awaited(run: Run, party_ids: Sequence[int]) -> list[str]:
    """A revision waits for nothing, since it may be what frees an earlier month's days."""
    revised = Account.objects.filter(
        from_on=run.from_on, to_on=run.to_on, is_current=True, party__in=party_ids
    )
    new_ids = set(party_ids) - set(revised.values_list("party", flat=True))
    if not new_ids:
        return []
    begins_on = settings_on(run.state, OpenAccessSettings, run.to_on).open_access_begins_on
    if earlier := first_unsettled_month(new_ids, Period(date.min, run.from_on - DAY), begins_on):
        return [
            f"{earlier} is not yet approved, and months go in order. If it was settled outside "
            "the portal, say in the State's settings when open-access accounts begin."
        ]
    generators = Party.objects.filter(pk__in=new_ids, source__in=BANKING_SOURCES)
    return [
        f"The bank of {generator.code} holds energy that is to be bought on {display.day(on)}. "
        "Run the month of that day first, or correct the date of its opening balance."
        for generator, on in _unbought(run, bank.with_last_days(generators))
    ]


def _unbought(run: Run, generators: Iterable[Any]) -> Iterator[tuple[Party, date]]:
    """Banks that held energy on a 31 January between their last account and this month."""
    for generator in generators:
        since = generator.settled_on + DAY if generator.settled_on else generator.first_opened_on
        if since and CODE_2006.buy_out_day(since) < run.from_on:
            days = bank.bought_on(generator, since, run.from_on - DAY)
            yield from ((generator, on) for on in days[:1])


def settled_elsewhere(run: Run, days_by_party: Mapping[int, Sequence[OpenPeriod]]) -> list[str]:
    """Why these days cannot be settled: an account with another reading day has some of them."""
    codes: dict[tuple[OpenPeriod, str], list[str]] = {}
    for held in in_other_months(days_by_party.keys(), run.from_on, run.to_on):
        for shared in filter(None, map(held.period.shared_with, days_by_party[held.party_id])):
            codes.setdefault((shared, held.account.period), []).append(held.party.code)
    return [
        f"The account of {month} already has {days} for {listed(sorted(own))}. Run that month "
        "again and approve it first, which takes those days out of it."
        for (days, month), own in codes.items()
    ]
