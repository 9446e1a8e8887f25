"""Generators and consumers that are connected, and so are settled, and held, together."""

from collections.abc import Iterable
from dataclasses import replace
from typing import TypeVar

from sldc_portal.engine.wheeling.basis import Basis

Key = TypeVar("Key", str, int)


def connected(parties: Iterable[Key], links: Iterable[tuple[Key, Key]]) -> list[set[Key]]:
    """In the order of each group's first code."""
    group_of = {party: {party} for party in parties}
    for link in links:
        smaller, larger = sorted((group_of.setdefault(end, {end}) for end in link), key=len)
        if smaller is not larger:
            larger |= smaller
            group_of.update(dict.fromkeys(smaller, larger))
    return sorted({id(group): group for group in group_of.values()}.values(), key=min)


def split(basis: Basis) -> list[Basis]:
    links = [(path.generator, path.consumer) for path in basis.paths]
    return [
        replace(
            basis,
            generators=tuple(each for each in basis.generators if each.code in group),
            consumers=tuple(each for each in basis.consumers if each.code in group),
            paths=tuple(each for each in basis.paths if each.generator in group),
            agreements=tuple(each for each in basis.agreements if each.generator in group),
        )
        for group in connected([*basis.generator_rows, *basis.consumer_rows], links)
    ]
