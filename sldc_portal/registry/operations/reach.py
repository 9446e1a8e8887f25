"""What a party's change would do, and whether those days are its own to change."""

from collections.abc import Callable
from datetime import date, datetime

from sldc_portal.accounts.models import Organisation
from sldc_portal.core.errors import Refused
from sldc_portal.engine.blocks import day_of
from sldc_portal.engine.periods import OpenPeriod, Period
from sldc_portal.registry.dated.effects import ChangeEffect, try_out
from sldc_portal.registry.dated.timeline import Overlap
from sldc_portal.registry.facts.stations import qca_on
from sldc_portal.registry.models import Contract, Plant, Station
from sldc_portal.registry.operations.kinds import ChangeKind
from sldc_portal.registry.operations.writing import Faulty


class NotOwnDays(Refused):
    """It names no day and no figure, since they are another QCA's affair."""

    code = "not_own_days"

    def __init__(self) -> None:
        super().__init__(
            "This would change days on which you are not the station's QCA. Keep it within your "
            "own days, or ask the generator or the SLDC to make it."
        )


def try_out_as_qca(
    make: Callable[[], object], kind: ChangeKind, station: Station, qca: Organisation, now: datetime
) -> ChangeEffect:
    today, own = day_of(now), [each.period for each in station.appointments.filter(qca=qca)]
    try:
        effect = try_out(make, qca.state, now, within=own)
    except (Faulty, Overlap) as refusal:
        if any(_is_hidden(station, day, qca, today) for day in refusal.days_quoted):
            raise NotOwnDays from None
        raise
    closed = _closed_days(kind, station, qca, own, today)
    if any(each.shared_with(days) for each in closed for days in effect.days):
        raise NotOwnDays
    return effect


def _is_hidden(station: Station, day: date, qca: Organisation, today: date) -> bool:
    """Another QCA's day, or one to come that will be its successor's."""
    holder = qca_on(station, day)
    return holder != qca and (holder is not None or day > today)


def _closed_days(
    kind: ChangeKind, station: Station, qca: Organisation, own: list[OpenPeriod], today: date
) -> list[OpenPeriod]:
    """A new plant, or a meter, is a fact that a successor inherits. Terms and capacity are not."""
    so_far = Period(date.min, today)
    others = [each.period for each in station.appointments.exclude(qca=qca)]
    if kind.model is Contract and kind.has_subject:
        not_own = [so_far]
        for period in own:
            not_own = [rest for each in not_own for rest in each.without(period)]
        return [*others, *not_own]
    if kind.model is Contract or (kind.model is Plant and kind.has_subject):
        return others
    return [begun for each in others if (begun := each.shared_with(so_far))]
