"""A period cut into spans: runs of days with the same terms, contracts and tables.

All the days of a span are worked out at once.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise

from sldc_portal.engine.basis import Contract, Plant, StationBasis, Terms
from sldc_portal.engine.blocks import days_between, within
from sldc_portal.engine.rules import Band, Column, RuleSet, Scale, Table
from sldc_portal.engine.terms import Sale, Settings, Technology, Vintage
from sldc_portal.engine.units import mw_from_w, round_half_away
from sldc_portal.engine.wording import SALE_WORDS, dates_words, day_words, listed, number_words


@dataclass(frozen=True)
class Member:
    plant: Plant
    contracts: tuple[Contract, ...]
    capacity_w: int


@dataclass(frozen=True)
class Group:
    """The members of an account that are under one table."""

    table: Table
    #: Their places among the account's members.
    places: list[int]
    capacity_w: int
    #: Its plants are below the size from which the regulations apply.
    is_exempt: bool = False


@dataclass(frozen=True)
class Account:
    sale: Sale
    #: In order of code, which breaks ties.
    members: tuple[Member, ...]
    capacity_w: int
    #: Empty where the account is unpriced.
    groups: tuple[Group, ...]
    unpriced_reason: str
    #: None where no table needs it, or a contract has no one rate.
    fixed_rate: int | None

    @property
    def contracts(self) -> list[Contract]:
        return [contract for member in self.members for contract in member.contracts]

    @property
    def charged_groups(self) -> list[Group]:
        return [group for group in self.groups if not group.is_exempt]

    @property
    def needs_rate(self) -> bool:
        return any(group.table.needs_rate for group in self.groups)

    @property
    def has_prices(self) -> bool:
        """Whether its rate is worked out in each block."""
        return self.needs_rate and any(contract.price_series for contract in self.contracts)


@dataclass(frozen=True)
class Span:
    days: list[date]
    #: The span's rows in the series of the basis.
    rows: slice
    terms: Terms
    #: `inter` before `intra`, which breaks ties.
    accounts: tuple[Account, ...]
    #: The codes of the plants that have a contract, in order.
    plants: tuple[str, ...]


@dataclass(frozen=True)
class DaysWithoutRules:
    """Days with contracts, but without rules that can be applied."""

    rows: slice
    problem: str


def split_into_spans(basis: StationBasis) -> tuple[list[Span], list[DaysWithoutRules]]:
    """Days without a contract are in neither list."""
    spans, gaps = [], []
    for start, stop in pairwise(_turning_rows(basis)):
        first_on, last_on = (
            date.fromordinal(basis.from_on.toordinal() + row) for row in (start, stop - 1)
        )
        contracts = [each for each in basis.contracts if within(first_on, each.from_on, each.to_on)]
        if not contracts:
            continue
        rows, terms = slice(start, stop), basis.terms_on(first_on)
        if terms is None:
            gaps.append(DaysWithoutRules(rows, "No rule set is chosen for"))
        elif problem := _rules_problem(terms, first_on):
            gaps.append(DaysWithoutRules(rows, problem))
        else:
            accounts = _accounts(basis.plants, contracts, terms, first_on)
            plants = tuple(sorted({contract.plant for contract in contracts}))
            spans.append(Span(days_between(first_on, last_on), rows, terms, accounts, plants))
    return spans, gaps


def rate_of(contract: Contract, settings: Settings) -> int | None:
    """None where it has none, or has a price for each block."""
    if contract.price_series:
        return None
    return settings.appc_rate if contract.carries_appc else contract.rate


def _turning_rows(basis: StationBasis) -> list[int]:
    """The rows at which anything dated begins or has ended."""
    origin = basis.from_on.toordinal()
    count = basis.to_on.toordinal() - origin + 1
    if count == 1:
        return [0, 1]
    rows = {0, count}
    for from_on, to_on in _periods(basis):
        if from_on:
            rows.add(from_on.toordinal() - origin)
        if to_on:
            rows.add(to_on.toordinal() - origin + 1)
    return sorted(row for row in rows if 0 <= row <= count)


def _periods(basis: StationBasis) -> Iterator[tuple[date | None, date | None]]:
    yield from ((contract.from_on, contract.to_on) for contract in basis.contracts)
    yield from ((from_on, None) for plant in basis.plants for from_on, _ in plant.resized)
    for terms in basis.terms:
        yield terms.from_on, None
        yield terms.settings.notified_on, None
        yield terms.rules.from_on, terms.rules.to_on
        yield from ((table.from_on, table.to_on) for table in terms.rules.tables)


def _rules_problem(terms: Terms, on: date) -> str:
    """The start of a sentence that ends with the days concerned."""
    rules = terms.rules
    if not within(on, rules.from_on, rules.to_on):
        dates = dates_words(rules.from_on, rules.to_on)
        return f"The rule set {rules.id} holds {dates}, so it cannot settle"
    if rules.needs_notified_on and terms.settings.notified_on is None:
        return (
            f"The rule set {rules.id} needs its date of notification (notified_on), "
            "and none is on file for"
        )
    return ""


def _accounts(
    plants: Sequence[Plant], contracts: Sequence[Contract], terms: Terms, on: date
) -> tuple[Account, ...]:
    by_code = {plant.code: plant for plant in plants}
    sold: dict[Sale, dict[str, list[Contract]]] = defaultdict(lambda: defaultdict(list))
    contracted_w: dict[str, int] = defaultdict(int)
    for contract in sorted(contracts, key=lambda each: (each.sale, each.plant, each.code)):
        sold[contract.sale][contract.plant].append(contract)
        contracted_w[contract.plant] += contract.capacity_w
    sizes_w = {code: by_code[code].installed_w_on(on) or own for code, own in contracted_w.items()}
    exemption = _exemption(terms, on, sizes_w.values())
    small = {code for code, watts in sizes_w.items() if watts < terms.rules.min_plant_w}
    accounts = []
    for sale, by_plant in sold.items():
        members = tuple(
            Member(by_code[code], tuple(own), sum(contract.capacity_w for contract in own))
            for code, own in by_plant.items()
        )
        groups, reason = ((), exemption) if exemption else _groups(sale, members, small, terms, on)
        needs_rate = any(group.table.needs_rate for group in groups)
        fixed_rate = _fixed_rate(members, terms.settings) if needs_rate else None
        capacity_w = sum(member.capacity_w for member in members)
        accounts.append(Account(sale, members, capacity_w, groups, reason, fixed_rate))
    return tuple(accounts)


def _exemption(terms: Terms, on: date, sizes_w: Collection[int]) -> str:
    """Why the rules put no price on anything at this station, if that is so."""
    rules, notified_on = terms.rules, terms.settings.notified_on
    if rules.starts_when_notified and notified_on and on < notified_on:
        return f"The regulations took effect on {day_words(notified_on)}."
    if sum(sizes_w) < rules.min_station_w:
        least = number_words(mw_from_w(rules.min_station_w))
        return f"The station is below {least} MW, the size from which the regulations apply."
    if max(sizes_w) < rules.min_plant_w:
        least = number_words(mw_from_w(rules.min_plant_w))
        return f"Every plant is below {least} MW, the size from which the regulations apply."
    return ""


def _table_of_small_plants(rules: RuleSet) -> Table:
    """The regulations do not reach them, even where they share a station with a larger plant."""
    free = Scale((Band(Decimal(0), None, Decimal(0)),), Column.PAYABLE, of_rate=False)
    return Table(
        title=f"Plants below {number_words(mw_from_w(rules.min_plant_w))} MW",
        clause="Applicability",
        short=free,
        excess=free,
        sales=frozenset(Sale),
        technologies=frozenset(Technology),
        vintage=None,
        plants=frozenset(),
        order="",
        from_on=None,
        to_on=None,
        avc_weight_pct=Decimal(100),
    )


def _groups(
    sale: Sale, members: Sequence[Member], small: Collection[str], terms: Terms, on: date
) -> tuple[tuple[Group, ...], str]:
    """The groups; or none, and the reason, where a member has no table."""
    notified_on = terms.settings.notified_on
    places: dict[Table, list[int]] = defaultdict(list)
    without = []
    named = {code for table in terms.rules.tables for code in table.plants}
    tables: dict[tuple[Technology, Vintage | None, str | None], Table | None] = {}
    for place, member in enumerate(members):
        plant, vintage = member.plant, None
        if notified_on:
            vintage = Vintage.OLD if plant.commissioned_on < notified_on else Vintage.NEW
        # Most of a station's plants are alike, and share one search.
        code = plant.code if plant.code in named else None
        if (kind := (plant.technology, vintage, code)) not in tables:
            tables[kind] = terms.rules.table_for(
                on=on, sale=sale, technology=plant.technology, vintage=vintage, plant=code
            )
        table = tables[kind]
        if plant.code in small:
            places[_table_of_small_plants(terms.rules)].append(place)
        elif table:
            places[table].append(place)
        else:
            without.append(plant.code)
    if without:
        whose = f" of {listed(without)}" if places else ""
        return (), f"The rules give no table for {SALE_WORDS[sale]} sales{whose}."
    groups = (
        Group(
            table,
            own,
            sum(members[place].capacity_w for place in own),
            is_exempt=members[own[0]].plant.code in small,
        )
        for table, own in places.items()
    )
    return tuple(groups), ""


def _fixed_rate(members: Sequence[Member], settings: Settings) -> int | None:
    weighted = capacity_w = 0
    for member in members:
        for contract in member.contracts:
            rate = rate_of(contract, settings)
            if rate is None:
                return None
            weighted += rate * contract.capacity_w
            capacity_w += contract.capacity_w
    return round_half_away(Fraction(weighted, capacity_w))
