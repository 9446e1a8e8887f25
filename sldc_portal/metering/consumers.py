"""Which points measure consumption. It is stored as a positive figure, whatever the file."""

from collections.abc import Callable, Iterable

from django.db.models import Q, QuerySet

from sldc_portal.registry.models import MeteringPoint

#: Amends the condition that a consumer's point meets. Only a higher app knows which of an
#: organisation's points are its entry points and which its exit points.
Source = Callable[[Q], Q]

_sources: list[Source] = []


def register(source: Source) -> None:
    _sources.append(source)


def consumers_points() -> QuerySet[MeteringPoint]:
    condition = Q(consumer__is_consumer=True, consumer__is_generator=False)
    for source in _sources:
        condition = source(condition)
    return MeteringPoint.objects.filter(condition, station=None).order_by()


def consumers_among(points: Iterable[MeteringPoint]) -> set[int]:
    """Their ids. It takes no query where every point is at a station."""
    ids = [point.pk for point in points if not point.station_id]
    if not ids:
        return set()
    return set(consumers_points().filter(pk__in=ids).values_list("pk", flat=True))
