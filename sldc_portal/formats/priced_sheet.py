"""Sheets of date, block, schedule, AvC and actual, and the rows of their priced result.

The layout that the Western Regional Power Committee (WRPC) publishes is one of them.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from itertools import product

from sldc_portal.engine import units
from sldc_portal.engine.blocks import BLOCK_MINUTES, BLOCKS_PER_DAY, BLOCKS_PER_HOUR
from sldc_portal.engine.sheets import Calculation, SellerSheet, SheetBlock
from sldc_portal.engine.terms import Sale, Technology, Vintage
from sldc_portal.formats import dates, limits
from sldc_portal.formats.errors import FileRefused, Problem, Question, Unclear
from sldc_portal.formats.grids import quoted
from sldc_portal.formats.numbers import parse_number
from sldc_portal.formats.options import NO_OPTIONS, STAMPS, UNITS, ReadOptions
from sldc_portal.formats.records import Column, NoTable, Record, heading_key, read_records
from sldc_portal.formats.stamps import (
    IST_OFFSET_SECONDS,
    SECONDS_PER_DAY,
    parse_stamp,
    workbook_stamps,
)
from sldc_portal.formats.writer import Sheet

# A date, and the seconds from its midnight.
_Instant = tuple[date, int]

_BLOCK_SECONDS = BLOCK_MINUTES * 60
_WH_PER_UNIT = {
    "MW": units.WH_PER_MW_BLOCK,
    "kW": units.WH_PER_KWH // BLOCKS_PER_HOUR,
    "MWh": units.WH_PER_MWH,
    "kWh": units.WH_PER_KWH,
    "Wh": 1,
}
_QUANTITIES = {
    "schedule": (
        *("schedule", "scheduled", "scheduled generation", "scheduled energy", "sch"),
        *("implemented schedule", "final schedule"),
    ),
    "AvC": ("avc", "available capacity", "availability", "declared capacity", "WS seller capacity"),
    "actual": (
        *("actual", "actual generation", "actual injection", "actual energy"),
        *("metered", "metered energy", "meter data", "SEM"),
    ),
}
#: A heading that may be the one meant, though another was read.
_RIVAL = re.compile(r"(?i)schedul|revised|actual|avc")
#: What each column of rates is multiplied by to give Rs/kWh.
_RATES = {
    # WRPC heads its column p/Mwh, but it holds rupees.
    Column("rate_rs_per_mwh", ("RE Gen PPA Rate (p/Mwh)", "PPA rate Rs/MWh")): Fraction(1, 1000),
    Column("rate_rs_per_kwh", ("rate Rs/kWh", "PPA rate Rs/kWh", "fixed rate Rs/kWh")): Fraction(1),
    Column("rate_paise_per_kwh", ("rate p/kWh", "rate paise/kWh")): Fraction(1, 100),
}
#: WRPC's price for a seller whose contract rate is given as zero.
_EXCHANGE_RATE = Column("Wt.Avg. ACP DAM Rate (p/Kwh)")
_PAYABLE = Column("payable_rs", ("DSM Payable (Rs.)", "DSM payable", "payable"))
_RECEIVABLE = Column("receivable_rs", ("DSM Receivable (Rs.)", "DSM receivable", "receivable"))
_TECHNOLOGIES = {each.value: each for each in Technology}
_SALES = {f"{each.value}{ending}": each for each in Sale for ending in ("", "state")}
_VINTAGES = {each.value: each for each in Vintage}
_COLUMNS = (
    Column("date", required=False),
    Column("timestamp", ("date time",), required=False),
    Column("block", ("block no", "block number", "blk", "blk no", "slot"), required=False),
    Column("time block", ("time block no",), required=False),
    Column("time", ("interval", "period"), required=False),
    Column("from", ("from time", "start time", "start"), required=False),
    Column("station", ("pooling station",), required=False),
    Column("seller", ("constituents", "plant"), required=False),
    Column("technology", required=False),
    Column("sale", ("type of sale", "account"), required=False),
    Column("vintage", required=False),
    *(
        Column(
            f"{quantity} {unit}".strip(),
            [f"{name} {joint} {unit}" for name, joint in product(names, ("", "in"))],
            "number",
            required=False,
        )
        for quantity, names in _QUANTITIES.items()
        for unit in ("", *_WH_PER_UNIT)
    ),
    *(
        Column(column.key, column.synonyms, "number", required=False)
        for column in (*_RATES, _EXCHANGE_RATE, _PAYABLE, _RECEIVABLE)
    ),
)


@dataclass(frozen=True)
class PricedSheetFile:
    #: One for each seller of each table in the file.
    sheets: list[SellerSheet]
    warnings: list[str]


def read_priced_sheet(
    data: bytes, filename: str, options: ReadOptions = NO_OPTIONS
) -> PricedSheetFile:
    """Raises FileRefused, or Unclear for want of `unit`, `date`, `date_order` or `stamp`."""
    try:
        # A published account has many columns that pricing does not need.
        found = read_records(data, filename, _COLUMNS, warns_of=_RIVAL.search)
    except NoTable:
        message = "No columns are headed date, block, schedule, AvC and actual."
        raise FileRefused(Problem(message, filename)) from None
    tables = defaultdict(list)
    for record in found.records:
        tables[record.file, record.sheet].append(record)
    if not tables:
        raise FileRefused(Problem("The file has headings but no blocks.", filename))
    warnings = found.warnings
    read = [_Table(records, options, warnings) for records in tables.values()]
    return PricedSheetFile([sheet for table in read for sheet in table.sheets()], warnings)


def result_sheet(calculation: Calculation) -> Sheet:
    """The priced blocks, for `write_csv` or `write_xlsx`."""
    headings = ("date", "block", "deviation_kwh", "error_pct", "payable_rs", "receivable_rs")
    rows = (
        (
            each.given.on,
            each.given.block,
            units.kwh_from_wh(each.deviation_wh),
            each.error_pct,
            *(
                None if paise is None else units.rupees_from_paise(paise)
                for paise in (each.payable_paise, each.receivable_paise)
            ),
        )
        for each in calculation.blocks
    )
    return Sheet("Blocks", headings, rows)


class _Table:
    def __init__(
        self, records: Sequence[Record], options: ReadOptions, warnings: list[str]
    ) -> None:
        self._records = records
        self._warnings = warnings
        self._options = options
        self._first = records[0]
        self._present = self._first.column_letters
        self._energy_columns = {name: self._energy_column(name) for name in _QUANTITIES}
        self._date_key = self._first_present("date", "timestamp", "time")
        self._day_of = self._days()
        self._block_of = self._blocks()

    def sheets(self) -> Iterator[SellerSheet]:
        by_seller: dict[SellerSheet, dict[tuple[date, int], SheetBlock]] = defaultdict(dict)
        problems: list[Problem] = []
        for record in self._records:
            try:
                block = self._read(record)
            except FileRefused as refusal:
                problems += refusal.problems
                continue
            seller = _seller(record)
            if by_seller[seller].setdefault((block.on, block.block), block) != block:
                message = "An earlier row gives other figures for the same block. Keep one."
                problems.append(record.problem(message))
        if problems:
            raise FileRefused(problems[: limits.PROBLEMS])
        for seller, blocks in by_seller.items():
            yield replace(seller, blocks=tuple(blocks.values()))

    def _first_present(self, *keys: str) -> str:
        return next((key for key in keys if key in self._present), keys[-1])

    def _refusal(self, message: str) -> FileRefused:
        return FileRefused(Problem(message, self._first.file, self._first.sheet))

    def _unclear(self, key: str, text: str, choices: tuple[str, ...] = ()) -> Unclear:
        return Unclear(
            [Question(key, text, choices)], file=self._first.file, sheet=self._first.sheet
        )

    def _energy_column(self, quantity: str) -> tuple[str, int]:
        """The column's key, and the Wh in each of its units."""
        stated = [unit for unit in _WH_PER_UNIT if f"{quantity} {unit}" in self._present]
        if stated:
            # Where a sheet has both, the energy is the figure that was metered.
            unit = max(stated, key=lambda each: each.endswith("h"))
            return f"{quantity} {unit}", _WH_PER_UNIT[unit]
        if quantity not in self._present:
            raise self._refusal(f'No column gives the {quantity}. Head one "{quantity} (MW)".')
        if not self._options.unit:
            raise self._unclear("unit", f"In which unit is the {quantity}?", UNITS)
        return quantity, _WH_PER_UNIT[self._options.unit]

    def _days(self) -> Callable[[Record], date | None]:
        key = self._date_key
        cells = {record[key] for record in self._records}
        spelt = {cell: stamp.date for cell in cells if (stamp := parse_stamp(cell)) and stamp.date}
        if not spelt and key == "time":
            if not self._options.date:
                raise self._unclear("date", "No column gives the date. Which day is it for?")
            return lambda record: self._options.date
        order = self._options.date_order or dates.plain_order(spelt.values())
        if not self._options.date_order and (warning := dates.order_warning(spelt.values(), order)):
            self._warnings.append(warning)
        if dates.is_half_swapped(spelt.values(), order):
            raise self._refusal(
                "A spreadsheet has turned some dates round. Write all as 2026-03-31."
            )
        if not self._options.date_order and dates.closer_order(spelt.values(), order):
            raise self._unclear("date_order", "In which order are the dates?", dates.DATE_ORDERS)
        days = {cell: dates.as_date(each, order) for cell, each in spelt.items()}
        return lambda record: days.get(record[key])

    def _blocks(self) -> Callable[[Record], int | None]:
        """By its number where there is one, else by its time. Block 0 ends as the day begins."""
        key = self._first_present("block", "time block", "time", "timestamp", "from", "date")
        if "block" in key and any(_block_number(record[key]) for record in self._records):
            return lambda record: _block_number(record[key])
        cells = {record[key] for record in self._records}
        stamps = workbook_stamps(cells) if self._first.sheet else {c: parse_stamp(c) for c in cells}
        times = {
            cell: stamp for cell, stamp in stamps.items() if stamp and stamp.seconds is not None
        }
        if not times:
            raise self._refusal('No column gives the block. Head one "block".')
        if any(
            stamp.utc_offset_seconds not in (None, IST_OFFSET_SECONDS) for stamp in times.values()
        ):
            raise self._refusal("The times are not in IST. Give each row its block's number.")
        timed = [record for record in self._records if record[key] in times]
        instants = _closing_midnights_moved(
            [(self._day_of(each) or date.min, times[each[key]].seconds or 0) for each in timed]
        )
        are_starts = key == "from" or any(stamp.span_seconds for stamp in times.values())
        marks = "start" if are_starts else _edge_by_midnight(instants) or self._options.stamp
        if not marks:
            raise self._unclear("stamp", "Does a time mark its block's start or its end?", STAMPS)
        if marks == "end" and min(instants)[1] == 0 and not times[timed[0][key]].date:
            raise self._refusal("An end at 00:00 may be of either day. Write it as 24:00.")
        blocks = {
            record.row: seconds // _BLOCK_SECONDS + (marks == "start")
            for record, (_, seconds) in zip(timed, instants, strict=True)
            if seconds % _BLOCK_SECONDS == 0
            and times[record[key]].span_seconds in (None, _BLOCK_SECONDS)
        }
        return lambda record: blocks.get(record.row)

    def _read(self, record: Record) -> SheetBlock:
        day, block = self._day_of(record), self._block_of(record)
        if not day or not limits.FIRST_YEAR <= day.year <= limits.LAST_YEAR:
            cell = quoted(record[self._date_key])
            message = f"{cell} is not a date of this century, such as 31-03-2026."
            raise FileRefused(record.problem(message, self._date_key))
        if block == 0:
            day, block = day - timedelta(days=1), BLOCKS_PER_DAY
        if block is None or not 1 <= block <= BLOCKS_PER_DAY:
            message = f"The row has no block from 1 to {BLOCKS_PER_DAY}. Give the block's number."
            raise FileRefused(record.problem(message, "block"))
        schedule_wh, avc_wh, actual_wh = (self._energy_wh(record, name) for name in _QUANTITIES)
        payable, receivable = (
            None if record[column.key] is None else units.paise_from_rupees(record[column.key])
            for column in (_PAYABLE, _RECEIVABLE)
        )
        return SheetBlock(
            day, block, schedule_wh, avc_wh, actual_wh, _rate(record), payable, receivable
        )

    def _energy_wh(self, record: Record, quantity: str) -> int:
        key, wh_per_unit = self._energy_columns[quantity]
        if record[key] is None:
            message = f"The {quantity} is missing, and is never taken as zero. Fill it in."
            raise FileRefused(record.problem(message, key))
        wh = units.round_half_away(Fraction(record[key]) * wh_per_unit)
        if wh < 0 and quantity != "actual":
            raise FileRefused(record.problem(f"The {quantity} is below zero.", key))
        if abs(wh) > units.MAX_BLOCK_WH:
            message = f"The {quantity} is past the limit of {units.MAX_MW:,} MW."
            raise FileRefused(record.problem(message, key))
        return wh


def _seller(record: Record) -> SellerSheet:
    """Whose account a row is of, as yet with no blocks."""
    return SellerSheet(
        ", ".join(filter(None, (record.file, record.sheet))),
        " ".join(filter(None, (record["station"], record["seller"]))),
        blocks=(),
        technology=_TECHNOLOGIES.get(heading_key(record["technology"])),
        sale=_SALES.get(heading_key(record["sale"])),
        vintage=_VINTAGES.get(heading_key(record["vintage"])),
    )


def _closing_midnights_moved(instants: list[_Instant]) -> list[_Instant]:
    """A 00:00 that follows the last stamp of the same date is that date's 24:00."""
    evening = SECONDS_PER_DAY - _BLOCK_SECONDS
    return [
        (on, SECONDS_PER_DAY if seconds == 0 and before == (on, evening) else seconds)
        for before, (on, seconds) in zip([None, *instants], instants, strict=False)
    ]


def _edge_by_midnight(instants: list[_Instant]) -> str | None:
    """Whatever the order of the rows, starts open at midnight and ends close at it."""
    if any(seconds == SECONDS_PER_DAY for _, seconds in instants):
        return "end"
    opens, closes = min(instants)[1] == 0, max(instants)[1] == 0
    return None if opens == closes else "start" if opens else "end"


def _block_number(cell: str) -> int | None:
    number = None if parse_stamp(cell) else parse_number(cell)
    return int(number) if number and number == int(number) else None


def _rate(record: Record) -> int | None:
    """The contract's rate; where that is given as zero, the block's price on the exchange."""
    for column, factor in _RATES.items():
        key = column.key
        if record[key] == 0:
            key, factor = _EXCHANGE_RATE.key, Fraction(1, units.PAISE_PER_RUPEE)
        figure: Decimal | None = record[key]
        if figure is not None:
            if not 0 <= Fraction(figure) * factor <= units.MAX_RS_PER_KWH:
                message = f"The rate is not from Rs 0 to Rs {units.MAX_RS_PER_KWH} a kWh."
                raise FileRefused(record.problem(message, key))
            return units.rate_from_rs_per_kwh(Fraction(figure) * factor)
    return None
