"""Stations that are settled as one: the joint amount, and each station's part of the saving."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple, TypeVar

import numpy as np

from sldc_portal.engine.accounts import account_blocks
from sldc_portal.engine.basis import Membership, StationBasis
from sldc_portal.engine.batch import AccountBlocks
from sldc_portal.engine.exact import first_usable, part_of, share
from sldc_portal.engine.pricing import price
from sldc_portal.engine.rates import mean_rate, weighted_sum
from sldc_portal.engine.results import Cause, Hold, StationHeld
from sldc_portal.engine.rules import Table
from sldc_portal.engine.series import MISSING, Marks, Series, missing_days, rows_of
from sldc_portal.engine.settle import complete_spans
from sldc_portal.engine.spans import Member, Span, rate_of
from sldc_portal.engine.terms import Sale
from sldc_portal.engine.wording import listed

StationKey = TypeVar("StationKey")


class _GroupedAccount(NamedTuple):
    """One station's account, on some days of a group. Days are ordinals."""

    blocks: AccountBlocks
    basis: StationBasis
    span: Span
    #: The day of the first row of `blocks` and of `saving_paise`, which is to be filled in.
    origin: int
    days: range
    saving_paise: Series

    def rows(self, days: range) -> slice:
        return slice(days.start - self.origin, days.stop - self.origin)


def joined(groups: Iterable[set[StationKey]]) -> list[set[StationKey]]:
    """Sets of stations that share one become one set."""
    found: list[set[StationKey]] = []
    for each in groups:
        touched = [other for other in found if other & each]
        found = [*(other for other in found if not other & each), each.union(*touched)]
    return found


def linked_stations(
    memberships: Mapping[StationKey, Iterable[Membership]],
) -> list[set[StationKey]]:
    """The stations that share a group, however many steps away. One in no group is left out."""
    members: dict[str, set[StationKey]] = defaultdict(set)
    for station, own in memberships.items():
        for each in own:
            members[each.group].add(station)
    return joined(members.values())


def settled_together(bases: Sequence[StationBasis]) -> list[list[StationBasis]]:
    """The stations in sets that share no group with another set, each in order of code."""
    alone = [[basis] for basis in bases if not basis.memberships]
    linked = linked_stations({place: basis.memberships for place, basis in enumerate(bases)})
    in_order = (sorted((bases[it] for it in own), key=lambda basis: basis.code) for own in linked)
    return sorted([*alone, *in_order], key=lambda stations: stations[0].code)


def with_savings(bases: Sequence[StationBasis]) -> dict[str, StationBasis | StationHeld]:
    """By code, each basis with its part of its groups' savings, ready for `settle_station`.

    That part is all that a basis needs of its neighbours. A held station holds its group.
    """
    found: dict[str, StationBasis | StationHeld] = {}
    for stations in settled_together(bases):
        found |= _one_set(stations) if stations[0].memberships else {stations[0].code: stations[0]}
    return dict(sorted(found.items()))


def _one_set(stations: Sequence[StationBasis]) -> dict[str, StationBasis | StationHeld]:
    held: dict[str, StationHeld] = {}
    savings: dict[str, dict[Sale, Series]] = defaultdict(dict)
    accounts: dict[tuple[str, Sale], list[_GroupedAccount]] = defaultdict(list)
    for basis in stations:
        try:
            for group, account in _grouped_accounts(basis, savings[basis.code]):
                accounts[group, account.blocks.account.sale].append(account)
        except StationHeld as refusal:
            held[basis.code] = refusal
    if held:
        hold = group_hold(list(held))
        return {it.code: held.get(it.code) or StationHeld(it.code, (hold,)) for it in stations}
    for own in accounts.values():
        turns = sorted({day for each in own for day in (each.days.start, each.days.stop)})
        for start, stop in pairwise(turns):
            _fill_savings([each for each in own if start in each.days], range(start, stop))
    return {it.code: replace(it, saving_paise=savings[it.code]) for it in stations}


def group_hold(held_stations: Sequence[str]) -> Hold:
    verb = "is" if len(held_stations) == 1 else "are"
    return Hold(
        Cause.GROUP, f"It is settled in a group with {listed(held_stations)}, which {verb} held."
    )


def _grouped_accounts(
    basis: StationBasis, savings: dict[Sale, Series]
) -> Iterator[tuple[str, _GroupedAccount]]:
    """Its priced accounts on the days of each group, for which `savings` gets rows of zeros."""
    for span in complete_spans(basis):
        first_on, last_on = span.days[0], span.days[-1]
        for blocks in (each for each in account_blocks(basis, span) if each.account.groups):
            for membership in basis.memberships:
                start = max(first_on, membership.from_on or first_on).toordinal()
                stop = min(last_on, membership.to_on or last_on).toordinal() + 1
                if start < stop:
                    own = savings.setdefault(blocks.account.sale, missing_days(len(basis.days)))
                    account = _GroupedAccount(
                        blocks,
                        basis,
                        span,
                        first_on.toordinal(),
                        range(start, stop),
                        own[span.rows],
                    )
                    account.saving_paise[account.rows(account.days)] = 0
                    yield membership.group, account


def _fill_savings(accounts: Sequence[_GroupedAccount], days: range) -> None:
    """A waived block stays out of the sums, so blocks go together by whose are waived."""
    if len(accounts) < 2:
        return
    waived = np.stack([each.blocks.waived[each.rows(days)] for each in accounts])
    by_block = waived.reshape(len(accounts), -1).T
    for pattern in np.unique(by_block, axis=0) if waived.any() else by_block[:1]:
        marks = (by_block == pattern).all(axis=1).reshape(waived.shape[1:])
        counted = [each for each, is_out in zip(accounts, pattern, strict=True) if not is_out]
        if len(counted) > 1:
            for each, part in zip(counted, _parts_of_saving(counted, days, marks), strict=True):
                each.saving_paise[each.rows(days)][marks] = part


def _parts_of_saving(accounts: Sequence[_GroupedAccount], days: range, marks: Marks) -> Series:
    """A row for each account, and a column for each marked block."""

    def marked(each: _GroupedAccount, series: Series) -> Series:
        return series[each.rows(days)][marks]

    capacities_w: dict[Table, int] = defaultdict(int)
    sums, charged_w = np.zeros((3, marks.sum()), dtype=np.int64), []
    for each in accounts:
        blocks, account = each.blocks, each.blocks.account
        for group in account.charged_groups:
            # A bundle names only a station's own plants in a table, which is still one table.
            capacities_w[replace(group.table, plants=frozenset())] += group.capacity_w
        charged_w.append(sum(group.capacity_w for group in account.charged_groups))
        own = (blocks.schedule_wh, blocks.avc_wh, blocks.deviation_wh)
        for total_wh, series in zip(sums, own, strict=True):
            total_wh += _part(marked(each, series), charged_w[-1], account.capacity_w)
    alone = sum(marked(each, np.subtract(*each.blocks.amounts)) for each in accounts)
    rate = _joint_rate(accounts, days, marks) if any(it.needs_rate for it in capacities_w) else None
    joint = np.zeros_like(sums[0])
    for table, capacity_w in capacities_w.items():
        whole = price(table, schedule_wh=sums[0], avc_wh=sums[1], deviation_wh=sums[2], rate=rate)
        joint += np.subtract(*(part_of(paise, capacity_w, sum(charged_w)) for paise in whole))
    costs = np.stack([marked(each, each.blocks.cost_paise) for each in accounts]).clip(0)
    by_capacity = np.array(charged_w)[:, np.newaxis]
    return share(alone - joint, first_usable(costs, by_capacity, np.ones_like(by_capacity)))


def _part(values: Series, numerator: int, denominator: int) -> Series:
    return np.sign(values) * part_of(np.abs(values), numerator, denominator)


def _joint_rate(accounts: Sequence[_GroupedAccount], days: range, marks: Marks) -> Series:
    """The rates of all the contracts, weighted by capacity. A rate by block replaces its own."""
    weighted, capacity_w = np.zeros(marks.sum(), dtype=object), 0
    for each in accounts:
        account = each.blocks.account
        charged: list[Member] = [
            account.members[place] for group in account.charged_groups for place in group.places
        ]
        contracts = [contract for member in charged for contract in member.contracts]
        if account.has_prices:
            own_w = sum(contract.capacity_w for contract in contracts)
            given = rows_of(each.basis.block_rate, account.sale, each.span.rows).astype(object)
            by_prices, _ = weighted_sum(each.basis, each.span, contracts)
            own = np.where(given == MISSING, by_prices, given * own_w)[each.rows(days)][marks]
            weighted, capacity_w = weighted + own, capacity_w + own_w
            continue
        rates = [(rate_of(it, each.span.terms.settings), it.capacity_w) for it in contracts]
        own_weighted = sum(rate * watts for rate, watts in rates if rate is not None)
        own_w = sum(watts for rate, watts in rates if rate is not None)
        if each.blocks.rate is not None:
            by_block = each.blocks.rate[each.rows(days)][marks]
            own_w = sum(watts for _, watts in rates)
            replaced = by_block != account.fixed_rate
            weighted[replaced] += by_block[replaced].astype(object) * own_w - own_weighted
        weighted, capacity_w = weighted + own_weighted, capacity_w + own_w
    return mean_rate(weighted, capacity_w)
