"""Each plant's de-pooled share of the current results."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import groupby
from operator import itemgetter
from typing import Any

import numpy as np
from django.db.models import F, Q, QuerySet

from sldc_portal.accounts.policy import Actor
from sldc_portal.core.filters import SearchFilter
from sldc_portal.deviation.inputs import inputs_of
from sldc_portal.deviation.queries.blocks import worked_out
from sldc_portal.deviation.queries.calendar import latest_settled_period
from sldc_portal.deviation.queries.groups import WITH_SAVING
from sldc_portal.deviation.queries.results import result_ids
from sldc_portal.deviation.runs.staleness import outdated_days
from sldc_portal.engine import results
from sldc_portal.engine.blocks import BLOCKS_PER_DAY
from sldc_portal.engine.exact import known_sum
from sldc_portal.engine.holds import Marks
from sldc_portal.engine.periods import Period
from sldc_portal.engine.series import Series
from sldc_portal.engine.terms import Depooling
from sldc_portal.registry.models import Plant
from sldc_portal.settlement.models import AccountDay, ContractDay, MemberDay
from sldc_portal.settlement.queries.sums import sums_by

_DAY = itemgetter("on")
SHARED = ("deviation_wh", "payable_paise", "receivable_paise")
#: Far enough to reach the month before one that is partly settled.
LOOKED_BACK = timedelta(days=62)
#: By owner, its plants in one account and day.
_Owned = dict[int, list[results.MemberDay]]


def _concerns(actor: Actor) -> Q:
    organisation, stands = actor.organisation, Q(account_day__is_current=True)
    if actor.is_sldc:
        return stands & Q(account_day__station__state=actor.state)
    as_generator, as_qca = Q(generator=organisation), Q(account_day__qca=organisation)
    # No index serves an "or" across two tables, so it is kept for those who are both.
    if organisation.is_qca and organisation.is_generator:
        return stands & (as_generator | as_qca)
    return stands & (as_qca if organisation.is_qca else as_generator)


def _whole_days(actor: Actor) -> QuerySet[AccountDay] | None:
    """The actor's accounts, if its shares are exactly theirs. None for a generator."""
    days = AccountDay.objects.filter(is_current=True)
    if actor.is_sldc:
        return days.filter(station__state=actor.state)
    return None if actor.organisation.is_generator else days.filter(qca=actor.organisation)


def shares(actor: Actor) -> QuerySet[MemberDay]:
    rows = MemberDay.objects.filter(_concerns(actor)).select_related("plant", "generator")
    return rows.annotate(on=F("account_day__on"), sale=F("account_day__sale")).order_by(
        "account_day__on", "plant__code", "account_day__sale"
    )


def shares_in(actor: Actor, period: Period) -> QuerySet[MemberDay]:
    return shares(actor).filter(account_day__on__range=period)


def plants_like(plants: QuerySet[Plant], words: str) -> QuerySet[Plant]:
    return SearchFilter("code", "name", "station__code", "generator__name").filter(plants, words)


def latest_period(actor: Actor) -> Period | None:
    """The actor's latest settled period, however few days the last run had."""
    days = _whole_days(actor)
    if days is None:
        sold = ContractDay.objects.filter(_concerns(actor)).values("account_day")
        days = AccountDay.objects.filter(pk__in=sold)
    last_on = days.order_by("-on").values_list("on", flat=True).first()
    if last_on is None:
        return None
    recent = days.filter(on__gte=last_on - LOOKED_BACK).order_by()
    return latest_settled_period(actor.state, set(recent.values_list("on", flat=True).distinct()))


def is_outdated(actor: Actor, period: Period) -> bool:
    """Whether an input of any of the actor's shares in it has changed since."""
    outdated = outdated_days(actor.state, *period)
    if actor.is_sldc or not outdated:
        return bool(outdated)
    own = ContractDay.objects.filter(
        _concerns(actor),
        account_day__on__range=period,
        account_day__station__in={station_id for station_id, _ in outdated},
    )
    return not outdated.keys().isdisjoint(
        own.values_list("account_day__station", "account_day__on")
    )


def _sums(actor: Actor, period: Period, words: str, *groups: str) -> list[dict[str, Any]]:
    rows = shares_in(actor, period)
    if words:
        rows = rows.filter(plant__in=plants_like(Plant.objects.all(), words))
    elif actor.is_sldc:
        # Only for a whole State: an index finds a few plants' rows sooner.
        rows = rows.filter(account_day__id__range=result_ids(actor.state, period))
    return sums_by(rows, WITH_SAVING, *groups)


def share_totals(actor: Actor, period: Period, words: str = "") -> list[dict[str, Any]]:
    sums = _sums(actor, period, words, "plant", "generator", "sale")
    # Named afterwards: grouping a State's month by texts takes several times as long.
    plants = Plant.objects.filter(state=actor.state).values_list("pk", "code", "name")
    names = {pk: {"code": code, "name": name} for pk, code, name in plants}
    owners = dict(actor.state.organisations.values_list("pk", "name"))
    rows = [{**row, **names[row["plant"]], "owner": owners[row["generator"]]} for row in sums]
    return sorted(rows, key=itemgetter("code", "owner", "sale"))


def daily_totals(actor: Actor, period: Period, words: str = "") -> list[dict[str, Any]]:
    """The actor's shares by day. Accounts are read instead where they give the same sums."""
    days = _whole_days(actor)
    if days is None or words:
        return _sums(actor, period, words, "on")
    return sums_by(days.filter(on__range=period).exclude(depooling_digest=""), SHARED, "on")


def daily_charges(actor: Actor, period: Period) -> list[dict[str, Any]]:
    """A station's charges are owed whether or not they can yet be shared among its plants."""
    if (days := _whole_days(actor)) is not None:
        return sums_by(days.filter(on__range=period), SHARED, "on")
    # A generator may be the QCA of some stations, and have plants at others.
    own = actor.organisation
    days = AccountDay.objects.filter(is_current=True, qca=own, on__range=period)
    elsewhere = shares_in(actor, period).exclude(account_day__qca=own)
    rows = sorted(sums_by(days, SHARED, "on") + sums_by(elsewhere, SHARED, "on"), key=_DAY)
    by_day = ((on, list(parts)) for on, parts in groupby(rows, _DAY))
    return [
        {"on": on} | {name: known_sum(part[name] for part in parts) for name in SHARED}
        for on, parts in by_day
    ]


def share_days(rows: QuerySet[MemberDay]) -> list[dict[str, Any]]:
    return sums_by(rows, SHARED, "on")


def plants_awaiting_depooling(actor: Actor, period: Period) -> list[str]:
    held = ContractDay.objects.filter(
        _concerns(actor), account_day__on__range=period, account_day__depooling_digest=""
    )
    return sorted(set(held.values_list("plant__code", flat=True)))


@dataclass(frozen=True)
class ShareBlock:
    """A plant's own weight, and the totals that it was shared against, unless they are withheld."""

    on: date
    sale: str
    block: int
    method: Depooling
    weight: int
    total_weight: int | None
    account_deviation_wh: int | None
    account_payable_paise: int | None
    account_receivable_paise: int | None
    deviation_wh: int
    payable_paise: int | None
    receivable_paise: int | None
    #: The plant's own. The station's would tell of its neighbours.
    saving_paise: int | None


def share_blocks(rows: QuerySet[MemberDay], actor: Actor) -> Iterator[ShareBlock]:
    """The SLDC and the day's QCA see every total; a generator, those that reveal no neighbour."""
    days = rows.values_list(
        *("account_day__part", "plant__code", "account_day__sale", "account_day__on"),
        "account_day__qca",
    )
    for part_id, group in groupby(days, key=lambda day: day[0]):
        basis, result = inputs_of(part_id).basis, worked_out(part_id)
        accounts = {(day.sale.value, day.on): day for day in result.accounts}
        members = {(day.plant, day.sale.value, day.on): day for day in result.members}
        neighbours: dict[tuple[str, date], _Owned] = defaultdict(lambda: defaultdict(list))
        others = MemberDay.objects.filter(account_day__part=part_id).exclude(
            generator=actor.organisation
        )
        for owner_id, plant, sale, on in others.values_list(
            "generator", "plant__code", "account_day__sale", "account_day__on"
        ):
            neighbours[sale, on][owner_id].append(members[plant, sale, on])
        for _, plant, sale, on, qca_id in group:
            account, member = accounts[sale, on], members[plant, sale, on]
            sees_all = actor.is_sldc or qca_id == actor.organisation.pk
            withheld = _reveals_a_neighbour({} if sees_all else neighbours[sale, on])
            terms = basis.terms_on(on) or basis.terms[0]
            totals = (member.total_weight, *(getattr(account, name) for name in SHARED))
            columns = [
                _listed(member.weight),
                *(_listed(it, withheld) for it in totals),
                *(_listed(getattr(member, name)) for name in WITH_SAVING),
            ]
            for block, figures in enumerate(zip(*columns, strict=True), start=1):
                yield ShareBlock(on, sale, block, terms.depooling, *figures)


def _reveals_a_neighbour(neighbours: _Owned) -> Marks:
    """The blocks in which a total, less the reader's own part, is one other owner's figure."""
    if not neighbours:
        return np.zeros(BLOCKS_PER_DAY, dtype=bool)

    def owners_with(name: str) -> Series:
        count = np.zeros(BLOCKS_PER_DAY, dtype=np.int64)
        for plants in neighbours.values():
            series = [it for plant in plants if (it := getattr(plant, name)) is not None]
            count += np.any(series, axis=0)
        return count

    is_alone = [owners_with(name) == 1 for name in SHARED]
    return np.logical_or.reduce([owners_with("weight") < 2, *is_alone])


def _listed(series: Series | None, withheld: Marks | bool = False) -> list[Any]:
    if series is None:
        return [None] * BLOCKS_PER_DAY
    return list(np.ma.masked_array(series, withheld).tolist())
