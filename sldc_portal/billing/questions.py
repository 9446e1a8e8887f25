"""Buyers' energy by contract, which a job adds up where it is large."""

from dataclasses import dataclass
from datetime import date

from sldc_portal.accounts.policy import Actor
from sldc_portal.billing.energy.lines import Line
from sldc_portal.billing.queries.energy import LiveEnergy, buyers
from sldc_portal.core.errors import TooLong
from sldc_portal.engine.periods import Period
from sldc_portal.jobs.answers import Question

#: A month of 1,000 contracts.
MOST_CONTRACT_DAYS_AT_ONCE = 35_000


@dataclass(frozen=True)
class EnergyAsked:
    from_on: date
    to_on: date
    buyer_id: int | None


@dataclass(frozen=True)
class Energy:
    contracts: list[Line]
    daily_wh: dict[date, int | None]
    #: The codes of the contracts in force that have no settled day.
    unsettled: list[str]


def _energy(actor: Actor, asked: EnergyAsked, at_once: bool) -> Energy:
    buyer = buyers(actor).get(pk=asked.buyer_id) if asked.buyer_id else None
    live = LiveEnergy(actor, Period(asked.from_on, asked.to_on), buyer)
    days = (asked.to_on - asked.from_on).days + 1
    if at_once and len(live.in_force) * days > MOST_CONTRACT_DAYS_AT_ONCE:
        raise TooLong
    contracts = live.contracts()
    return Energy(
        contracts, live.daily_wh(), live.unsettled_contracts(contracts) if contracts else []
    )


ENERGY = Question("billing.energy", "Energy by contract", EnergyAsked, Energy, _energy)
