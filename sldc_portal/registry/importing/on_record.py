from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import cached_property
from typing import Any

from django.db.models import QuerySet

from sldc_portal.accounts.models import State
from sldc_portal.registry.buyers import Buyers
from sldc_portal.registry.models import (
    Appointment,
    Contract,
    Meter,
    MeteringPoint,
    Plant,
    SpecificationChange,
)


class OnRecord:
    """A State's records by their codes in lower case, read in a few queries. A plan adds to it."""

    def __init__(self, state: State) -> None:
        self.parties = _by_code(state.organisations.all())
        self.stations = _by_code(state.stations.all())
        self.price_series = _by_code(state.price_series.all())
        self.plants = _by_code(
            Plant.objects.filter(state=state).select_related("station", "generator")
        )
        points = MeteringPoint.objects.filter(state=state)
        self.points = _by_code(points.select_related("station", "plant", "read_by"))
        self.points_at = _grouped(
            self.points.values(), lambda point: (_code(point.station), _code(point.plant))
        )
        self.appointments = _by(Appointment.objects.filter(station__state=state), "station", "qca")
        self.contracts = _by(Contract.objects.filter(plant__state=state), "plant", "buyer")
        self.changes = _by(SpecificationChange.objects.filter(plant__state=state), "plant")
        meters = Meter.objects.filter(point__state=state).select_related("point")
        self.meters_by_serial = _grouped(meters, lambda meter: meter.serial.lower())
        self.meters_by_point = _grouped(meters, lambda meter: _code(meter.point))

    @cached_property
    def buyers(self) -> Buyers:
        return Buyers(self.parties.values())


def _code(row: Any) -> str:
    return row.code.lower() if row else ""


def _by_code(rows: Iterable[Any]) -> dict[str, Any]:
    return {_code(row): row for row in rows}


def _by(rows: QuerySet[Any], owner: str, *also_read: str) -> defaultdict[Any, list[Any]]:
    return _grouped(rows.select_related(owner, *also_read), lambda row: _code(getattr(row, owner)))


def _grouped(rows: Iterable[Any], key: Callable[[Any], Any]) -> defaultdict[Any, list[Any]]:
    groups = defaultdict(list)
    for row in rows:
        groups[key(row)].append(row)
    return groups
