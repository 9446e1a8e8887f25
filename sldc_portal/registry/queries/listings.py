"""The records that a party may see, with the figures that its lists and pages show."""

from datetime import date
from typing import Any

from django.db.models import BigIntegerField, Exists, F, Func, OuterRef, Q, QuerySet, Subquery

from sldc_portal.accounts.policy import Actor
from sldc_portal.engine.periods import OpenPeriod
from sldc_portal.engine.terms import Depooling
from sldc_portal.registry.facts import capacity
from sldc_portal.registry.facts.groups import days_in_force
from sldc_portal.registry.facts.rules import Rulebook
from sldc_portal.registry.facts.stations import depooling_on
from sldc_portal.registry.models import (
    DepoolingChoice,
    Plant,
    Station,
)
from sldc_portal.registry.models.dated import during
from sldc_portal.registry.models.plants import Specification, standing_or_planned
from sldc_portal.registry.periods import until_the_next
from sldc_portal.registry.queries import visible


def plants(actor: Actor, today: date) -> QuerySet[Any]:
    """With `present_w`: today's capacity, or for a former QCA that of its last day."""
    known = Q()
    if not actor.keeps_records:
        by_own_last_day = actor.organisation.appointments.filter(
            Q(to_on=None) | Q(to_on__gte=OuterRef("from_on")), station=OuterRef("plant__station")
        )
        known = Q(plant__generator=actor.organisation) | Q(Exists(by_own_last_day))
    return visible.plants(actor).annotate(present_w=capacity.specified_w_sql(today, known))


def stations(actor: Actor, today: date) -> QuerySet[Any]:
    """With `qca_name`, `plant_count` and `installed_w`, each of what the actor may see."""
    here = plants(actor, today).filter(standing_or_planned(today), station=OuterRef("pk"))
    appointed = visible.appointments(actor).filter(during(today, today), station=OuterRef("pk"))

    def total(function: str, field: str) -> Subquery:
        figure = Func(F(field), function=function, output_field=BigIntegerField())
        return Subquery(here.order_by().annotate(figure=figure).values("figure"))

    return visible.known_stations(actor).annotate(
        qca_name=Subquery(appointed.values("qca__name")[:1]),
        plant_count=total("COUNT", "pk"),
        installed_w=total("SUM", "present_w"),
    )


def specifications(actor: Actor, plant: Plant) -> list[tuple[OpenPeriod, Specification]]:
    """A QCA is given each specification for its own days alone."""
    rows = capacity.specifications(plant, plant.specification_changes.all())
    if actor.keeps_records or plant.generator == actor.organisation:
        return rows
    own = list(actor.organisation.appointments.filter(station=plant.station_id))
    return [
        (shared, row)
        for period, row in rows
        for appointment in own
        if (shared := period.shared_with(appointment.period))
    ]


def depooling(actor: Actor, station: Station) -> list[tuple[OpenPeriod, Depooling]]:
    """The way of de-pooling on each run of days that the actor may know of."""
    choices = list(DepoolingChoice.objects.filter(station=station))
    runs = []
    for appointment in visible.appointments(actor).filter(station=station):
        own = {each.from_on for each in choices if each.qca_id == appointment.qca_id}
        days = sorted({appointment.from_on, *filter(appointment.holds_on, own)})
        for period in until_the_next(days, appointment.to_on):
            runs.append((period, depooling_on(choices, appointment.qca_id, period.from_on)))
    return runs


def days_in_groups(actor: Actor) -> dict[int, list[OpenPeriod]]:
    """By the id of each membership that the actor may see, the days on which it counts."""
    found = days_in_force(visible.group_memberships(actor), Rulebook.of(actor.state))
    return {pk: periods for (pk, _, _), periods in found.items()}
