"""Settled days in other groups than they had, or in the same groups under other rules."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date

from django.db import models
from django.db.models import QuerySet

from sldc_portal.engine.basis import Membership, StationBasis
from sldc_portal.engine.groups import linked_stations, with_savings
from sldc_portal.engine.results import StationHeld
from sldc_portal.engine.wording import runs
from sldc_portal.settlement.models import AccountDay

#: By station code.
Memberships = Mapping[str, tuple[Membership, ...]]


class Regrouping(models.TextChoices):
    ALONE = "alone", "Each station alone"
    BY_QCA = "qca", "All of a QCA's stations as one"


def trial_groups(days: QuerySet[AccountDay], listed: Sequence[Sequence[str]] | None) -> Memberships:
    """Each list of codes is a group, or with None all stations are. No group has two QCAs."""
    number_of = {code: number for number, codes in enumerate(listed or ()) for code in codes}
    rows = days if listed is None else days.filter(station__code__in=number_of)
    held = defaultdict(set)
    for code, qca_id, on in rows.order_by().values_list("station__code", "qca", "on"):
        held[code, qca_id].add(on.toordinal())
    found: dict[str, tuple[Membership, ...]] = defaultdict(tuple)
    for (code, qca_id), ordinals in held.items():
        group = f"{qca_id}/{number_of.get(code)}"
        found[code] += tuple(
            Membership(group, *map(date.fromordinal, run)) for run in runs(sorted(ordinals))
        )
    return dict(found)


def with_neighbours(codes: set[str], groups: Memberships) -> set[str]:
    """These stations, and all that share a group with one, however many steps away."""
    return codes.union(*(each for each in linked_stations(groups) if each & codes))


def saved_together(bases: Sequence[StationBasis]) -> Iterator[StationBasis | StationHeld]:
    """Each with its part of the saving. A station may come once for each run that settled it."""
    named = {f"{each.code} ({each.from_on:%d-%m-%Y})": each for each in bases}
    unique = [replace(each, code=name) for name, each in named.items()]
    for name, found in with_savings(unique).items():
        code = named[name].code
        if isinstance(found, StationHeld):
            yield StationHeld(code, found.holds)
        else:
            yield replace(found, code=code)
