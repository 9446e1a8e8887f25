"""The days that a party's change would reach, and whether they are its own to change."""

from collections.abc import Callable, Mapping
from datetime import date
from typing import Any

from django.db import transaction
from django.db.models import Model

from sldc_portal.accounts.models import Organisation
from sldc_portal.core.errors import Refused
from sldc_portal.registry.facts.stations import qca_on
from sldc_portal.registry.models import Contract, Plant, Station
from sldc_portal.registry.operations.changes import lock_stations
from sldc_portal.registry.operations.kinds import ChangeKind
from sldc_portal.registry.operations.writing import Faulty, lock_registry
from sldc_portal.registry.periods import Period, merged
from sldc_portal.registry.queries.authority import place_of


class NotOwnDays(Refused):
    """It names no day and no figure, since they are another QCA's affair."""

    code = "not_own_days"

    def __init__(self) -> None:
        super().__init__(
            "This would change days on which you are not the station's QCA. Keep it within your "
            "own days, or ask the generator or the SLDC to make it."
        )


def place_changed(
    subject: Model | None, values: Mapping[str, Any]
) -> tuple[Station | None, Organisation | None]:
    """The station and the generator that a change concerns, as far as it has them."""
    station, plant = place_of(subject or values.get("plant") or values.get("station"))
    return station, plant.generator if plant else values.get("generator")


@transaction.atomic
def try_out(
    make: Callable[[], object],
    kind: ChangeKind,
    subject: Model | None,
    values: Mapping[str, Any],
    party: Organisation,
    today: date,
) -> list[Period]:
    """Make the change, note the days that it reached, and undo it."""
    station, generator = place_changed(subject, values)
    lock_registry(party.state)
    versions = [each.input_version for each in lock_stations([station.pk] if station else [])]
    qca_at = station if party != generator else None
    try:
        make()
    except Faulty as refusal:
        days = (fault.on for fault in refusal.faults if fault.on)
        if qca_at and any(_is_hidden(qca_at, day, party, today) for day in days):
            raise NotOwnDays from None
        raise
    logged = station.input_changes.filter(version__gt=versions[0]) if station else []
    reached = merged(Period(each.from_on, each.to_on) for each in logged)
    if qca_at and any(
        closed.shared_with(days)
        for closed in _closed_days(kind, qca_at, party, today)
        for days in reached
    ):
        raise NotOwnDays
    transaction.set_rollback(True)
    return reached


def _is_hidden(station: Station, day: date, qca: Organisation, today: date) -> bool:
    """Another QCA's day, or one to come that will be its successor's."""
    holder = qca_on(station, day)
    return holder != qca and (holder is not None or day > today)


def _closed_days(
    kind: ChangeKind, station: Station, qca: Organisation, today: date
) -> list[Period]:
    """A new plant, or a meter, is a fact that a successor inherits. Terms and capacity are not."""
    so_far = Period(date.min, today)
    appointments = list(station.appointments.all())
    others = [each.period for each in appointments if each.qca_id != qca.pk]
    if kind.model is Contract and kind.has_subject:
        not_own = [so_far]
        for own in (each.period for each in appointments if each.qca_id == qca.pk):
            not_own = [rest for each in not_own for rest in each.without(own)]
        return [*others, *not_own]
    if kind.model is Contract or (kind.model is Plant and kind.has_subject):
        return others
    return [begun for each in others if (begun := each.shared_with(so_far))]
