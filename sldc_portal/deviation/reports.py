"""The list of de-pooled shares, which a job works out where it is large."""

from dataclasses import dataclass
from datetime import date
from typing import TypedDict, cast

from sldc_portal.accounts.policy import Actor
from sldc_portal.core.errors import TooLong
from sldc_portal.deviation.queries import shares
from sldc_portal.engine.periods import Period
from sldc_portal.jobs.reports import Report
from sldc_portal.registry.queries.visible import plants

#: A month of 3,000 plants. A search adds them up twice.
MOST_PLANT_DAYS_AT_ONCE, COST_OF_A_SEARCH = 100_000, 3


@dataclass(frozen=True)
class SharesAsked:
    from_on: date
    to_on: date
    words: str


class _Amounts(TypedDict):
    deviation_wh: int
    payable_paise: int | None
    receivable_paise: int | None


class PlantTotal(_Amounts):
    saving_paise: int | None
    plant: int
    code: str
    name: str
    owner: str
    sale: str


class DayTotal(_Amounts):
    on: date


@dataclass(frozen=True)
class ShareReport:
    by_plant: list[PlantTotal]
    by_day: list[DayTotal]
    #: The codes of the plants that have days which are not de-pooled yet.
    awaiting: list[str]


def _shares(actor: Actor, asked: SharesAsked, at_once: bool) -> ShareReport:
    period, words = Period(asked.from_on, asked.to_on), asked.words
    if at_once:
        count = shares.plants_like(plants(actor), words).count()
        count *= COST_OF_A_SEARCH if words else 1
        if count * ((period.to_on - period.from_on).days + 1) > MOST_PLANT_DAYS_AT_ONCE:
            raise TooLong
    return ShareReport(
        cast(list[PlantTotal], shares.share_totals(actor, period, words)),
        cast(list[DayTotal], shares.daily_totals(actor, period, words)),
        shares.plants_awaiting_depooling(actor, period),
    )


SHARES = Report("settlement.shares", "De-pooled shares", SharesAsked, ShareReport, _shares)
