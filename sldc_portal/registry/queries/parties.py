"""Who must hear that a record has changed."""

from datetime import datetime
from typing import Any

from django.db.models import Model

from sldc_portal.accounts.models import Organisation
from sldc_portal.accounts.policy import Actor
from sldc_portal.engine.blocks import day_of
from sldc_portal.registry.models import Appointment, Contract
from sldc_portal.registry.models.dated import during
from sldc_portal.registry.queries import visible
from sldc_portal.registry.queries.authority import place_of


def parties_to(row: Model, now: datetime) -> set[Organisation]:
    """Its generator, its buyer and its station's QCA from today, as far as each may see it."""
    station, plant = place_of(row)
    appointments = Appointment.objects.filter(during(day_of(now), None), station=station)
    candidates: set[Any] = {
        plant and plant.generator,
        isinstance(row, Contract) and row.buyer,
        *(each.qca for each in appointments.select_related("qca")),
    }
    return {
        party
        for party in filter(None, candidates)
        if visible.RECORDS[type(row)](Actor.portal(party)).filter(pk=row.pk).exists()
    }
