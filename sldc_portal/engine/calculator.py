"""Price sheets of blocks on their own, with no registry behind them."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from datetime import date

import numpy as np

from sldc_portal.engine.blocks import BLOCKS_PER_DAY, BLOCKS_PER_HOUR
from sldc_portal.engine.pricing import base_wh, price
from sldc_portal.engine.readings import Reading
from sldc_portal.engine.rules import RuleSet, Table
from sldc_portal.engine.sheets import Calculation, PricedBlock, SellerSheet, SheetBlock
from sldc_portal.engine.terms import Sale, Technology, Vintage
from sldc_portal.engine.units import mw_from_w, percent, wh_from_w
from sldc_portal.engine.wording import (
    SALE_WORDS,
    dates_words,
    day_words,
    number_words,
    rule_warnings,
)

_DAYLIGHT_BLOCKS = range(4 * BLOCKS_PER_HOUR + 1, 21 * BLOCKS_PER_HOUR + 1)
_SOLAR_NIGHT_PCT = 2


class CannotPrice(ValueError):
    """Something must be given first. `option` is "rate" or "technology"."""

    def __init__(self, message: str, option: str) -> None:
        super().__init__(message)
        self.option = option


def calculate(
    sheets: Sequence[SellerSheet],
    rules: RuleSet,
    *,
    technology: Technology | None = None,
    sale: Sale | None = None,
    vintage: Vintage = Vintage.NEW,
    rate: int | None = None,
) -> Calculation:
    """Price each sheet as one plant's account. `rate` serves the blocks that have none.

    The sale is within the State unless the rules price only the other. A technology that matters
    and is not given is judged from each sheet's schedule, and a note says so.
    """
    if sale is None:
        sale = Sale.INTRA if any(Sale.INTRA in each.sales for each in rules.tables) else Sale.INTER
    blocks: list[PricedBlock] = []
    tables: list[Table | None] = []
    notes: list[str] = []
    by_technology = any(len(table.technologies) < len(Technology) for table in rules.tables)
    for sheet in sheets:
        own = technology or (_technology_of(sheet) if by_technology else Technology.WIND)
        if by_technology and not technology:
            notes.append(
                f"{sheet.seller or sheet.source} is taken as {own}, from its schedule at night. "
                "Give the technology if that is wrong."
            )
        table_on = {
            day: rules.table_for(
                on=_nearest(rules, day), sale=sale, technology=own, vintage=vintage
            )
            for day in sorted({block.on for block in sheet.blocks})
        }
        tables += table_on.values()
        blocks += _priced(sheet, table_on, rules, rate)
    if None in tables:
        notes.append(
            f"The rules give no table for {SALE_WORDS[sale]} sales: those amounts are empty."
        )
    if rate is not None and any(block.given.rate not in (None, rate) for block in blocks):
        notes.append("Where a sheet has a rate of its own, that is used, not the rate given.")
    if blocks:
        notes += (*_rule_notes(rules, blocks), *_sheet_notes(sheets))
    used = tuple(table for table in dict.fromkeys(tables) if table)
    return Calculation(rules, sale, tuple(blocks), used, tuple(dict.fromkeys(notes)))


def _nearest(rules: RuleSet, day: date) -> date:
    return min(max(day, rules.from_on or day), rules.to_on or date.max)


def _technology_of(sheet: SellerSheet) -> Technology:
    night_wh = [each.schedule_wh for each in sheet.blocks if each.block not in _DAYLIGHT_BLOCKS]
    all_wh = sum(block.schedule_wh for block in sheet.blocks)
    if not night_wh or not all_wh:
        raise CannotPrice(
            f"These rules have bands by technology, and {sheet.source} does not show which it is.",
            "technology",
        )
    return Technology.SOLAR if 100 * sum(night_wh) < _SOLAR_NIGHT_PCT * all_wh else Technology.WIND


def _priced(
    sheet: SellerSheet, table_on: dict[date, Table | None], rules: RuleSet, rate: int | None
) -> Iterator[PricedBlock]:
    by_day = defaultdict(list)
    for block in sorted(sheet.blocks, key=lambda block: (block.on, block.block)):
        by_day[block.on].append(block)
    for day, given in by_day.items():
        table = table_on[day]
        schedule_wh, avc_wh, actual_wh = np.array(
            [(each.schedule_wh, each.avc_wh, each.actual_wh) for each in given], dtype=np.int64
        ).T
        if not rules.keeps_negative_readings:
            actual_wh = np.maximum(actual_wh, 0)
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
        for each, actual, (pays, receives) in zip(given, actual_wh.tolist(), amounts, strict=True):
            deviation = actual - each.schedule_wh
            base = base_wh(table, each.avc_wh, each.schedule_wh) if table else each.avc_wh
            error_pct = percent(deviation, base) if base else None
            yield PricedBlock(sheet, each, actual, deviation, error_pct, pays, receives)


def _rate_of(sheet: SellerSheet, block: SheetBlock, rate: int | None) -> int:
    own = rate if block.rate is None else block.rate
    if own is None:
        raise CannotPrice(
            f"These rules price a deviation at a share of the contract's rate, and {sheet.source} "
            f"has no rate for {day_words(block.on)}, block {block.block}.",
            "rate",
        )
    return own


def _rule_notes(rules: RuleSet, blocks: Sequence[PricedBlock]) -> Iterator[str]:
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
    if any(
        each.deviation_wh and each.error_pct is None and each.payable_paise is not None
        for each in blocks
    ):
        yield Reading.ZERO_AVC.value


def _sheet_notes(sheets: Sequence[SellerSheet]) -> Iterator[str]:
    for sheet in sheets:
        whole = len({block.on for block in sheet.blocks}) * BLOCKS_PER_DAY
        if len(sheet.blocks) < whole:
            yield (
                f"{sheet.source} has {len(sheet.blocks)} of the {whole} blocks of its days. "
                "The others are not priced."
            )
    seen = Counter((sheet.seller, each.on, each.block) for sheet in sheets for each in sheet.blocks)
    if repeated := [day for (_, day, _), count in seen.items() if count > 1]:
        yield (
            f"Some blocks, the first on {day_words(min(repeated))}, are in more than one sheet. "
            "The totals count them each time."
        )
