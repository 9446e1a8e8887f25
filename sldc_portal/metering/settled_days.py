"""Lets a preview say which settled days it touches, which only a higher app knows."""

from collections.abc import Callable, Collection, Iterable
from datetime import date

#: Given station ids and a first and last day, each station id and day that has been settled.
Source = Callable[[Collection[int], date, date], Iterable[tuple[int, date]]]

_sources: list[Source] = []


def register(source: Source) -> None:
    _sources.append(source)


def settled_days(station_ids: Collection[int], from_on: date, to_on: date) -> set[tuple[int, date]]:
    return {each for source in _sources for each in source(station_ids, from_on, to_on)}
