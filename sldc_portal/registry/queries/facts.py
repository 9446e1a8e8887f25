"""What held on given days, for the apps that schedule and settle. Not scoped by who asks."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Protocol, TypeVar

from sldc_portal.accounts.models import Organisation, State
from sldc_portal.core import display
from sldc_portal.core.errors import Refused
from sldc_portal.engine import basis, units
from sldc_portal.engine.blocks import days_between
from sldc_portal.engine.terms import Depooling, Sale, Settings, Technology
from sldc_portal.registry.models import Contract, Plant, StateRules, Station
from sldc_portal.registry.models.dated import during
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
    """Each plant's installed capacity on a day, by its id: 0 while it is not in service."""
    return {plant.pk: plant.installed_w if plant.commissioned_on <= day else 0 for plant in plants}


@dataclass(frozen=True)
class StationFacts:
    """The registry's part of a station's basis, and who the parties were."""

    terms: tuple[basis.Terms, ...]
    plants: tuple[basis.Plant, ...]
    contracts: tuple[basis.Contract, ...]
    #: The rows behind `contracts`, in the same order, with plant, generator and buyer loaded.
    contract_rows: tuple[Contract, ...]
    #: Without the days on which the station had no QCA.
    qca_id_by_day: Mapping[date, int]


def station_facts(
    station: Station, from_on: date, to_on: date, rules: Sequence[StateRules]
) -> StationFacts:
    rows = tuple(
        Contract.objects.filter(during(from_on, to_on), plant__station=station).select_related(
            "plant__generator", "buyer"
        )
    )
    appointments = list(station.appointments.filter(during(from_on, to_on)))
    return StationFacts(
        terms=_terms(station, from_on, to_on, rules),
        plants=tuple(
            basis.Plant(
                plant.code, Technology(plant.technology), plant.commissioned_on, plant.installed_w
            )
            for plant in station.plants.all()
        ),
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
        qca_id_by_day={
            day: appointment.qca_id
            for day in days_between(from_on, to_on)
            for appointment in appointments
            if appointment.holds_on(day)
        },
    )


def _terms(
    station: Station, from_on: date, to_on: date, rules: Sequence[StateRules]
) -> tuple[basis.Terms, ...]:
    choices = list(station.depooling_choices.filter(from_on__lte=to_on))
    changes = [each.from_on for each in rules] + [each.from_on for each in choices]
    terms = []
    for day in sorted({max(from_on, change) for change in changes}):
        version, choice = in_force(rules, day) or rules[0], in_force(choices, day)
        depooling = Depooling(choice.method) if choice else Depooling.ACTUAL
        terms.append(basis.Terms(day, version.rule_set, _engine_settings(version), depooling))
    return tuple(terms)


def _engine_settings(rules: StateRules) -> Settings:
    chosen = rules.read(RegulationSettings)
    appc = chosen.appc_rs_per_kwh
    return Settings(
        notified_on=chosen.notified_on,
        extended_to=chosen.extended_to,
        appc_rate=None if appc is None else units.rate_from_rs_per_kwh(appc),
    )
