"""Which of the sender's own meters a name in a file stands for."""

from collections import defaultdict
from dataclasses import dataclass

from sldc_portal.accounts.policy import Actor
from sldc_portal.core.errors import Refused
from sldc_portal.engine.periods import Period
from sldc_portal.metering.queries import visible
from sldc_portal.registry.models import Meter, MeteringPoint
from sldc_portal.registry.queries.visible import stations


@dataclass(frozen=True)
class Target:
    """A meter at a point, or else the point's main meters, or else a station's telemetry."""

    station_id: int | None
    point: MeteringPoint | None = None
    meter: Meter | None = None


def _key(name: str) -> str:
    # Only case and spacing are forgiven: M1-1 and M-11 may be two meters.
    return " ".join(name.casefold().split())


class Directory:
    """Each lookup gives no target where the name is unknown, or could mean two things.

    It gives several only for a meter that moved between points within the period.
    """

    def __init__(self, actor: Actor, period: Period | None = None, *, is_telemetry: bool) -> None:
        self._period = period
        self._serials: dict[str, list[Meter]] = defaultdict(list)
        self._codes: dict[str, Target] = {}
        self._stations: dict[str, set[Target]] = defaultdict(set)
        self._plants: dict[str, set[Target]] = defaultdict(set)
        self.noun = "station" if is_telemetry else "meter"
        if is_telemetry:
            for station in stations(actor):
                self._codes[_key(station.code)] = Target(station.pk)
                self._stations[_key(station.name)].add(Target(station.pk))
            return
        own = visible.points_to_send_for(actor)
        self._points = {point.pk: point for point in own}
        for meter in Meter.objects.filter(point__in=own):
            self._serials[_key(meter.serial)].append(meter)
        for point in self._points.values():
            target = self._codes[_key(point.code)] = Target(point.station_id, point)
            if site := point.plant or point.station:
                for name in (site.code, site.name):
                    (self._plants if point.plant else self._stations)[_key(name)].add(target)

    def require(self, text: str, field: str) -> None:
        if not self.answered(text):
            raise Refused(self.not_known(text), field=field)

    def not_known(self, text: str) -> str:
        return f"“{text}” is not one {self.noun} of yours."

    def answered(self, text: str) -> list[Target]:
        """A sender who is asked means a serial first, then a code."""
        key = _key(text)
        if key in self._serials:
            return self._with_serial(key)
        return [self._codes[key]] if key in self._codes else self.named(text)

    def named(self, name: str, plant: str = "") -> list[Target]:
        key = _key(name)
        by_serial = self._with_serial(key)
        if plant:
            targets = {
                target
                for target in self._plants.get(_key(plant), ())
                if not name or _is_at(target, key)
            }
        else:
            targets = {*self._stations.get(key, ()), *self._plants.get(key, ())}
            targets |= {self._codes[key]} if key in self._codes else set()
        if by_serial:
            agrees = {each.point for each in targets} <= {each.point for each in by_serial}
            return by_serial if agrees else []
        if len(targets) > 1:
            targets = {each for each in targets if self._has_meter(each)}
        return list(targets) if len(targets) == 1 else []

    def _with_serial(self, key: str) -> list[Target]:
        records = self._serials.get(key, [])
        by_point = {each.point_id: each for each in filter(self._serves, records)}
        by_point = by_point or {each.point_id: each for each in records[-1:]}
        return [
            Target(self._points[point_id].station_id, self._points[point_id], meter)
            for point_id, meter in by_point.items()
        ]

    def _has_meter(self, target: Target) -> bool:
        return not target.point or any(map(self._serves, target.point.meters.all()))

    def _serves(self, meter: Meter) -> bool:
        return not self._period or bool(self._period.between(meter.from_at, meter.to_at).any())


def _is_at(target: Target, station_key: str) -> bool:
    station = target.point.station if target.point else None
    return station is not None and station_key in (_key(station.code), _key(station.name))
