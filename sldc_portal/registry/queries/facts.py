"""What held on given days, for the apps that schedule and settle. Not scoped by who asks."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import groupby
from typing import Protocol, TypeVar

from sldc_portal.accounts.models import Organisation, State
from sldc_portal.core import display
from sldc_portal.core.errors import Refused
from sldc_portal.engine import basis, units
from sldc_portal.engine.blocks import days_between
from sldc_portal.engine.terms import Depooling, Sale, Settings, Technology
from sldc_portal.registry.models import (
    Contract,
    DepoolingChoice,
    Plant,
    SpecificationChange,
    StateRules,
    Station,
)
from sldc_portal.registry.models.dated import during
from sldc_portal.registry.models.plants import Specification
from sldc_portal.registry.periods import Period, until_the_next
from sldc_portal.registry.state_settings import RegulationSettings


class _Begins(Protocol):
    @property
    def from_on(self) -> date: ...


Version = TypeVar("Version", bound=_Begins)


def in_force(versions: Sequence[Version], day: date) -> Version | None:
    """Of versions ordered by first day and then by age, the one that holds on a day."""
    return next((version for version in reversed(versions) if version.from_on <= day), None)


def rules_on(state: State, day: date) -> StateRules:
    rules = state.rules.filter(from_on__lte=day).last()
    if rules is None:
        raise Refused(f"{state} has adopted no rules for {display.day(day)}.")
    return rules


def rules_during(state: State, from_on: date, to_on: date) -> list[StateRules]:
    """Each version that holds on some day of the period, in order."""
    later = state.rules.filter(from_on__gt=from_on, from_on__lte=to_on)
    return [rules_on(state, from_on), *{rules.from_on: rules for rules in later}.values()]


def qca_on(station: Station, day: date) -> Organisation | None:
    appointment = station.appointments.filter(during(day, day)).select_related("qca").first()
    return appointment.qca if appointment else None


def installed_w_on(plants: Iterable[Plant], day: date) -> dict[int, int]:
    """Each plant's installed capacity on a day, by its id.

    It is 0 before the plant is synchronised (or commissioned, where that is all that is on
    record), and after its last day in service.
    """
    return installed_w_by_day(plants, [day])[day]


def installed_w_by_day(plants: Iterable[Plant], days: Iterable[date]) -> dict[date, dict[int, int]]:
    """`installed_w_on` for many days, in one query."""
    plants = list(plants)
    changes = _changes_by_plant(plants)
    return {
        day: {
            plant.pk: (in_force(changes[plant.pk], day) or plant).installed_w
            if plant.period.holds_on(day)
            else 0
            for plant in plants
        }
        for day in days
    }


def _changes_by_plant(plants: Sequence[Plant]) -> dict[int, list[SpecificationChange]]:
    changes = defaultdict(list)
    # By station, since a list of a State's plants makes a slow query.
    stations = {plant.station_id for plant in plants}
    for change in SpecificationChange.objects.filter(plant__station__in=stations):
        changes[change.plant_id].append(change)
    return changes


def specified_w_on(plants: Sequence[Plant], day: date) -> dict[int, int]:
    """The capacity in each plant's specification of that day, in service or not."""
    changes = _changes_by_plant(plants)
    return {plant.pk: (in_force(changes[plant.pk], day) or plant).installed_w for plant in plants}


def specifications(
    plant: Plant, changes: Iterable[SpecificationChange]
) -> list[tuple[Period, Specification]]:
    """Each of a plant's specifications with its days, given its changes in order."""
    rows: list[tuple[date, Specification]] = [(plant.in_service_from_on, plant)]
    rows += [(change.from_on, change) for change in changes]
    periods = until_the_next([from_on for from_on, _ in rows], plant.retired_on)
    dated = zip(periods, (row for _, row in rows), strict=True)
    # A corrected date can leave the first specification with no day at all.
    return [(period, row) for period, row in dated if period.from_on <= period.last_on]


def depooling_on(choices: Sequence[DepoolingChoice], qca_id: int | None, day: date) -> Depooling:
    """Only that day's QCA has a say. Until it has chosen, actual generation is the weight."""
    choice = in_force([choice for choice in choices if choice.qca_id == qca_id], day)
    return Depooling(choice.method) if choice else Depooling.ACTUAL


@dataclass(frozen=True)
class StationFacts:
    """The registry's part of a station's basis, and who the parties were."""

    terms: tuple[basis.Terms, ...]
    plants: tuple[basis.Plant, ...]
    contracts: tuple[basis.Contract, ...]
    #: The rows behind `contracts`, in the same order, with their plants loaded.
    contract_rows: tuple[Contract, ...]
    #: Without the days on which the station had no QCA.
    qca_id_by_day: Mapping[date, int]


def station_facts(
    station: Station, from_on: date, to_on: date, rules: Sequence[StateRules]
) -> StationFacts:
    plants = {plant.pk: plant for plant in station.plants.all()}
    rows = tuple(Contract.objects.filter(during(from_on, to_on), plant__in=list(plants)))
    for row in rows:
        row.plant = plants[row.plant_id]
    appointments = list(station.appointments.filter(during(from_on, to_on)))
    days = days_between(from_on, to_on)
    qca_id_by_day = {
        day: appointment.qca_id
        for day in days
        for appointment in appointments
        if appointment.holds_on(day)
    }
    changes = _changes_by_plant(list(plants.values()))
    return StationFacts(
        terms=_terms(station, days, rules, qca_id_by_day),
        plants=tuple(_plant(each, changes[each.pk], from_on, to_on) for each in plants.values()),
        contracts=tuple(
            basis.Contract(
                code=row.code,
                plant=row.plant.code,
                sale=Sale(row.sale),
                capacity_w=row.capacity_w,
                rate=row.rate,
                carries_appc=row.carries_appc,
                from_on=row.from_on,
                to_on=row.to_on,
            )
            for row in rows
        ),
        contract_rows=rows,
        qca_id_by_day=qca_id_by_day,
    )


def _plant(
    plant: Plant, changes: Sequence[SpecificationChange], from_on: date, to_on: date
) -> basis.Plant:
    return basis.Plant(
        plant.code,
        Technology(plant.technology),
        plant.commissioned_on,
        (in_force(changes, from_on) or plant).installed_w,
        tuple(
            (each.from_on, each.installed_w) for each in changes if from_on < each.from_on <= to_on
        ),
    )


def _terms(
    station: Station,
    days: Sequence[date],
    rules: Sequence[StateRules],
    qca_id_by_day: Mapping[date, int],
) -> tuple[basis.Terms, ...]:
    choices = list(station.depooling_choices.all())

    def terms_on(day: date) -> tuple[StateRules, Depooling]:
        return in_force(rules, day) or rules[0], depooling_on(choices, qca_id_by_day.get(day), day)

    return tuple(
        terms_from(next(run), version, depooling)
        for (version, depooling), run in groupby(days, terms_on)
    )


def terms_from(day: date, rules: StateRules, depooling: Depooling) -> basis.Terms:
    return basis.Terms(day, rules.rule_set, _engine_settings(rules), depooling)


def _engine_settings(rules: StateRules) -> Settings:
    chosen = rules.read(RegulationSettings)
    appc = chosen.appc_rs_per_kwh
    return Settings(
        notified_on=chosen.notified_on,
        extended_to=chosen.extended_to,
        appc_rate=None if appc is None else units.rate_from_rs_per_kwh(appc),
    )
