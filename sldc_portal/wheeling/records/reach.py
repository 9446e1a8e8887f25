"""Whose accounts read a record."""

from typing import Any

from django.db.models import Q, QuerySet

from sldc_portal.engine.wheeling.terms import buy_out_day
from sldc_portal.registry.models.dated import during
from sldc_portal.registry.periods import Period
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
        case models.TimeSlot():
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


def accounts_reached(row: Any, state_id: int) -> QuerySet[Account]:
    """The current accounts that were worked out with this record."""
    parties = parties_reached(row)
    days = row.period
    if isinstance(row, models.OpeningBalance):
        days = Period(row.on, buy_out_day(row.on))
    accounts = Account.objects.filter(during(*days), party__state=state_id, is_current=True)
    return accounts if None in parties else accounts.filter(party__in=parties)
