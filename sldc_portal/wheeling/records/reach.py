"""Whose accounts read a record."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from typing import Any

from django.db.models import Q

from sldc_portal.engine.periods import Period
from sldc_portal.registry.models import InputChange, TimeSlot
from sldc_portal.registry.models.dated import during
from sldc_portal.wheeling import models
from sldc_portal.wheeling.models import Account, Party
from sldc_portal.wheeling.models.parties import BANKING_SOURCES


def parties_reached(row: Any) -> list[Party | None]:
    """None stands for every party. One that comes under the record later logs its own change."""
    match row:
        case models.Seat():
            return []
        case models.Agreement():
            return [row.generator, row.consumer]
        case models.Generator() | models.Consumer():
            return [row.party]
        case models.PooledCost():
            return list(Party.objects.filter(state=row.state_id, source__in=BANKING_SOURCES))
        case models.NettingRuleSet(code=rules) | models.PurchaseRate(rules=rules):
            return list(Party.objects.filter(state=row.state_id, sales__rules=rules).distinct())
        case TimeSlot():
            return list(Party.objects.filter(discom=row.discom_id, source=""))
        case models.Tariff():
            terms = models.Consumer.objects.filter(party__discom=row.discom_id)
            if row.voltage_v:
                terms = terms.filter(voltage_v=row.voltage_v)
            found = terms.select_related("party")
            category = row.category.casefold()
            return list({each.party for each in found if each.category.casefold() == category})
        case models.Loss() if row.discom_id is None:
            return [None]
        case models.Loss():
            at_voltage = Q(generator_terms__voltage_v=row.voltage_v)
            at_voltage |= Q(consumer_terms__voltage_v=row.voltage_v)
            return list(Party.objects.filter(at_voltage, discom=row.discom_id).distinct())
    return [row.generator]


def months_reached(changes: Sequence[InputChange]) -> set[tuple[date, date]]:
    """The approved billing months that were worked out with what these changes replace."""
    periods_at = defaultdict(list)
    for each in (changes := [each for each in changes if each.state_id]):
        periods_at[each.point_id].append(Period(each.from_on, each.to_on))
    if not changes:
        return set()
    days = during(min(each.from_on for each in changes), None)
    accounts = Account.objects.filter(days, party__state=changes[0].state_id, is_current=True)
    if None not in periods_at:
        accounts = accounts.filter(party__point__in=list(periods_at))
    return {
        (from_on, to_on)
        for point_id, from_on, to_on in accounts.values_list("party__point", "from_on", "to_on")
        if any(map(Period(from_on, to_on).shared_with, periods_at[None] + periods_at[point_id]))
    }
