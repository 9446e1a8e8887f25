"""Which stations are settled together.

A station is in a group on the days of its membership on which it is still that QCA's and the
State's rules allow groups. So it leaves when its QCA changes, and is in one group at a time.
"""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date

from django.db.models import F, QuerySet

from sldc_portal.engine.basis import Membership
from sldc_portal.engine.periods import OpenPeriod, Period
from sldc_portal.registry.facts.rules import Rulebook
from sldc_portal.registry.models import GroupMembership
from sldc_portal.registry.models.dated import during
from sldc_portal.registry.periods import merged, until_the_next

ALWAYS = Period(date.min, None)


def days_allowing_groups(rulebook: Rulebook) -> list[OpenPeriod]:
    standing = {each.from_on: each for each in rulebook.versions}
    dated = zip(until_the_next(list(standing)), standing.values(), strict=False)
    return merged(days for days, rules in dated if rules.rule_set.groups_allowed)


def days_in_force(
    rows: QuerySet[GroupMembership], rulebook: Rulebook, span: OpenPeriod = ALWAYS
) -> dict[tuple[int, int, str], list[OpenPeriod]]:
    """By each row's id, station id and group, the days of the span on which it counts."""
    own = rows.filter(during(*span), station__appointments__qca=F("qca")).values_list(
        *("pk", "station", "code", "from_on", "to_on"),
        *("station__appointments__from_on", "station__appointments__to_on"),
    )
    allowed = [it for each in days_allowing_groups(rulebook) if (it := each.shared_with(span))]
    found: dict[tuple[int, int, str], list[OpenPeriod]] = defaultdict(list)
    for pk, station_id, code, *edges in own if allowed else ():
        if held := Period(*edges[:2]).shared_with(Period(*edges[2:])):
            found[pk, station_id, code] += filter(None, map(held.shared_with, allowed))
    return {key: merged(periods) for key, periods in found.items() if periods}


def memberships(
    state_id: int,
    from_on: date,
    to_on: date,
    rulebook: Rulebook,
    station_ids: Iterable[int] | None = None,
) -> dict[int, tuple[Membership, ...]]:
    """By station id, in order and cut to the period. A station in no group is left out."""
    rows = GroupMembership.objects.filter(qca__state=state_id)
    if station_ids is not None:
        rows = rows.filter(station__in=station_ids)
    days: dict[int, dict[str, list[OpenPeriod]]] = defaultdict(lambda: defaultdict(list))
    in_force = days_in_force(rows, rulebook, Period(from_on, to_on))
    for (_, station_id, code), periods in in_force.items():
        days[station_id][code] += periods
    return {
        station_id: tuple(
            Membership(code, *period)
            for period, code in sorted((it, code) for code in own for it in merged(own[code]))
        )
        for station_id, own in days.items()
    }
