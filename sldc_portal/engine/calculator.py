"""Price sheets of blocks on their own, with no registry behind them."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from fractions import Fraction
from itertools import combinations, groupby, product
from typing import NamedTuple, TypeVar

import numpy as np

from sldc_portal.engine.accounts import counted_wh
from sldc_portal.engine.blocks import BLOCKS_PER_DAY
from sldc_portal.engine.interpretations import zero_base_interpretation
from sldc_portal.engine.pricing import bases, price
from sldc_portal.engine.rules import RuleSet, Table
from sldc_portal.engine.sheets import Calculation, PricedBlock, SellerSheet, SheetBlock
from sldc_portal.engine.terms import Sale, Technology, Vintage
from sldc_portal.engine.units import mw_from_w, wh_from_w
from sldc_portal.engine.wording import (
    SALE_WORDS,
    dates_words,
    day_words,
    number_words,
    rule_warnings,
)

Choice = TypeVar("Choice")
#: The table of each of a sheet's days, in order.
DayTables = tuple[Table | None, ...]


class CannotPrice(ValueError):
    """Something must be given first: "rate", "technology", "sale" or "vintage"."""

    def __init__(self, message: str, *options: str) -> None:
        super().__init__(message)
        self.option, self.options = options[0], options


class _Case(NamedTuple):
    """What chooses a table."""

    technology: Technology
    sale: Sale
    vintage: Vintage


def calculate(
    sheets: Sequence[SellerSheet],
    rules: RuleSet,
    *,
    technology: Technology | None = None,
    sale: Sale | None = None,
    vintage: Vintage | None = None,
    rate: int | None = None,
) -> Calculation:
    """Price each sheet as one plant's account. The options serve the sheets that do not say.

    Nothing is assumed: what neither gives is asked for, if it would change a figure.
    """
    blocks: list[PricedBlock] = []
    tables: list[Table | None] = []
    notes: list[str] = []
    sales: set[Sale] = set()
    priced_sales = [each for each in Sale if any(each in table.sales for table in rules.tables)]
    for sheet in sheets:
        given = (technology, sale, vintage)
        stated = (sheet.technology, sheet.sale, sheet.vintage)
        notes += (
            f"{sheet.source} gives its own {name}, {own}. That is used, not {option}."
            for name, own, option in zip(_Case._fields, stated, given, strict=True)
            if own and option and own != option
        )
        cases = product(
            _open(sheet.technology or technology, Technology),
            _open(sheet.sale or sale, priced_sales),
            _open(sheet.vintage or vintage, Vintage),
        )
        tables_by_case = {case: _tables(sheet, rules, case) for case in map(_Case._make, cases)}
        blocks += _priced_alike(sheet, tables_by_case, rules, rate)
        for case, own_tables in tables_by_case.items():
            tables += own_tables
            sales.add(case.sale)
            if None in own_tables:
                notes.append(
                    f"The rules give no table for {SALE_WORDS[case.sale]} sales: "
                    "those amounts are empty."
                )
    if rate is not None and any(block.given.rate not in (None, rate) for block in blocks):
        notes.append("Where a sheet has a rate of its own, that is used, not the rate given.")
    used = tuple(table for table in dict.fromkeys(tables) if table)
    if blocks:
        notes += (*_rule_notes(rules, blocks, used), *_sheet_notes(sheets))
    only_sale = sales.pop() if len(sales) == 1 else None
    return Calculation(rules, only_sale, tuple(blocks), used, tuple(dict.fromkeys(notes)))


def _open(known: Choice | None, possible: Iterable[Choice]) -> Iterable[Choice]:
    return [known] if known else possible


def _nearest(rules: RuleSet, day: date) -> date:
    return min(max(day, rules.from_on or day), rules.to_on or date.max)


def _tables(sheet: SellerSheet, rules: RuleSet, case: _Case) -> DayTables:
    return tuple(rules.table_for(on=_nearest(rules, day), **case._asdict()) for day in sheet.days)


def _priced_alike(
    sheet: SellerSheet, tables_by_case: Mapping[_Case, DayTables], rules: RuleSet, rate: int | None
) -> list[PricedBlock]:
    """The blocks as every case prices them, or else a request for what tells the cases apart."""
    priced: dict[DayTables, list[PricedBlock]] = {}
    lack = None
    for tables in set(tables_by_case.values()):
        try:
            priced[tables] = list(
                _priced(sheet, dict(zip(sheet.days, tables, strict=True)), rules, rate)
            )
        except CannotPrice as error:
            lack = error
    needed = [
        name
        for name in _Case._fields
        if any(
            priced.get(tables_by_case[one]) != priced.get(tables_by_case[other])
            for one, other in combinations(tables_by_case, 2)
            if one._replace(**{name: getattr(other, name)}) == other
        )
    ]
    if needed:
        raise CannotPrice(
            f"The charge depends on the {' and the '.join(needed)}, which {sheet.source} "
            "does not give.",
            *needed,
        )
    if lack:
        raise lack
    return next(iter(priced.values()))


def _priced(
    sheet: SellerSheet, table_on: dict[date, Table | None], rules: RuleSet, rate: int | None
) -> Iterator[PricedBlock]:
    in_order = sorted(sheet.blocks, key=lambda block: (block.on, block.block))
    for table, run in groupby(in_order, lambda block: table_on[block.on]):
        given = list(run)
        schedule_wh, avc_wh, actual_wh = np.array(
            [(each.schedule_wh, each.avc_wh, each.actual_wh) for each in given], dtype=np.int64
        ).T
        actual_wh = counted_wh(rules, actual_wh)
        amounts: list[tuple[int | None, int | None]] = [(None, None)] * len(given)
        if table:
            rates = [_rate_of(sheet, each, rate) for each in given] if table.needs_rate else None
            payable, receivable = price(
                table,
                deviation_wh=actual_wh - schedule_wh,
                avc_wh=avc_wh,
                schedule_wh=schedule_wh,
                rate=None if rates is None else np.array(rates, dtype=np.int64),
            )
            amounts = list(zip(payable.tolist(), receivable.tolist(), strict=True))
        base, parts = bases(table, avc_wh, schedule_wh) if table else (avc_wh, 1)
        base_wh = [each if parts == 1 else Fraction(each, parts) for each in base.tolist()]
        for each, actual, against, both in zip(
            given, actual_wh.tolist(), base_wh, amounts, strict=True
        ):
            yield PricedBlock(sheet, each, actual, actual - each.schedule_wh, against, *both)


def _rate_of(sheet: SellerSheet, block: SheetBlock, rate: int | None) -> int:
    own = rate if block.rate is None else block.rate
    if own is None:
        raise CannotPrice(
            f"These rules price a deviation at a share of the contract's rate, and {sheet.source} "
            f"has no rate for {day_words(block.on)}, block {block.block}.",
            "rate",
        )
    return own


def _rule_notes(
    rules: RuleSet, blocks: Sequence[PricedBlock], tables: Sequence[Table]
) -> Iterator[str]:
    days = {block.given.on for block in blocks}
    yield from rule_warnings(rules, max(days), None)
    if outside := sum(_nearest(rules, day) != day for day in days):
        yield (
            f"The rule set holds {dates_words(rules.from_on, rules.to_on)}. Days outside that "
            f"({outside} of {len(days)}) are priced as if it held then."
        )
    least_w = max(rules.min_station_w, rules.min_plant_w)
    if max(block.given.avc_wh for block in blocks) < wh_from_w(least_w):
        yield (
            f"AvC is always below {number_words(mw_from_w(least_w))} MW. If the installed capacity "
            "is below that too, the regulations do not apply and nothing is charged."
        )
    if any(block.actual_wh != block.given.actual_wh for block in blocks):
        yield "An actual below zero counts as zero."
    if any(it.deviation_wh and not it.base_wh and it.payable_paise is not None for it in blocks):
        yield from (zero_base_interpretation(table).value for table in tables)


def _sheet_notes(sheets: Sequence[SellerSheet]) -> Iterator[str]:
    for sheet in sheets:
        whole = len(sheet.days) * BLOCKS_PER_DAY
        if len(sheet.blocks) < whole:
            yield (
                f"{sheet.source} has {len(sheet.blocks)} of the {whole} blocks of its days. "
                "The others are not priced."
            )
    seen = Counter(
        (sheet.seller, sheet.sale, each.on, each.block) for sheet in sheets for each in sheet.blocks
    )
    if repeated := [day for (_, _, day, _), count in seen.items() if count > 1]:
        yield (
            f"Some blocks, the first on {day_words(min(repeated))}, are in more than one sheet. "
            "The totals count them each time."
        )
