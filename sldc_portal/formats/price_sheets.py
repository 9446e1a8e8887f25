"""A power exchange's prices by block, as in its market snapshot or its sheet of area prices."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date
from functools import partial

import numpy as np

from sldc_portal.engine.blocks import BLOCKS_PER_DAY
from sldc_portal.engine.series import MISSING, Series
from sldc_portal.engine.units import MAX_RS_PER_KWH, RATE_UNITS_PER_RUPEE
from sldc_portal.formats.block_rows import BlockRows
from sldc_portal.formats.errors import FileRefused, Problem
from sldc_portal.formats.grids import Content, quoted
from sldc_portal.formats.intervals.findings import Findings
from sldc_portal.formats.intervals.header import Heading
from sldc_portal.formats.intervals.tables import Trace, read_tables
from sldc_portal.formats.intervals.vocabulary import word_set
from sldc_portal.formats.options import NO_OPTIONS, ReadOptions
from sldc_portal.formats.priced_columns import RateUnit, unlikely_rate
from sldc_portal.formats.quantities import factors_to, units_among

_PRICE = "price"
_PRICE_WORDS = word_set("mcp acp price prices rate")
#: A figure beside the block's own price.
_DERIVED_WORDS = word_set("weighted wt wtd avg average max min volume")
#: The exchanges' bid areas, A1 to W3.
_AREA = re.compile(r"\b[AENSW][1-3]\b")
#: A paisa a MWh is the whole unit in which rates are kept.
_SIZES = factors_to("paise/MWh")
_UNITS = ("Rs/MWh", "Rs/kWh", "paise/kWh")
#: Of a day's highest price: 10 paise, to the Rs 20 a kWh at which the exchanges are capped.
_LIKELY_PEAKS = range(10_000, 2_000_001)


@dataclass(frozen=True, eq=False)
class PricedDay:
    on: date
    #: In the units of a contract's rate. A block that is not given is MISSING.
    prices: Series
    #: Places a fault that the caller finds in this day.
    problem: Callable[[str], Problem]


def read_prices(
    data: Content, filename: str, options: ReadOptions = NO_OPTIONS, *, series: str = ""
) -> list[PricedDay]:
    """One sheet can feed several series, so which column it is is remembered for each `series`."""
    findings = Findings(f"prices {series}", filename, options, {_PRICE: "Price"})
    days, problems = list[PricedDay](), list[Problem]()
    with findings.asking():
        for table in read_tables(data, findings, lambda heading: bool(_role(heading))):
            for rows in (BlockRows(table, traces, _role) for traces in table.parties if traces):
                days += _days(rows)
                problems += rows.problems
        FileRefused.raise_any(problems)
        if not days:
            message = 'The file has no prices by block. Head their column "MCP (Rs/MWh)".'
            raise FileRefused(Problem(message, filename))
    return days


def _role(heading: Heading) -> str:
    is_price = heading.words & _PRICE_WORDS or _AREA.search(heading.text)
    is_volume = heading.words & {"mw", "mwh"} and not _units_in(heading.text)
    return _PRICE if is_price and not is_volume and not heading.words & _DERIVED_WORDS else ""


def _units_in(text: str) -> list[str]:
    # "S1 Rs/MWh" would pass for a size and its unit.
    return [unit for unit in _UNITS if unit in units_among(_AREA.sub(" ", text))]


def _unit(rows: BlockRows, trace: Trace) -> str:
    """That of the heading, or else of the title. A price's size does not tell paise from Rs/MWh."""
    findings, title = rows.table.findings, " ".join(rows.table.title.free_text)
    named = _units_in(trace.heading.text) or _units_in(title)
    if len(named) != 1:
        text = f"The file names no unit for {trace.heading}. Which is it?"
        named = [findings.ask("price_unit", text, _UNITS)]
    offered = {unit: unit for unit in _UNITS}
    return findings.choose("unit", named[0], offered, trace.columns[0]) or _UNITS[0]


def _days(rows: BlockRows) -> Iterator[PricedDay]:
    if not (traces := rows.traces.get(_PRICE)):
        return
    findings = rows.table.findings
    if stated := findings.options.column:
        traces = [trace for trace in traces if trace.heading.is_called(stated)]
        if not traces:
            raise FileRefused(rows.table.grid.problem(f"No price is headed {quoted(stated)}."))
    trace = rows.table.only(traces, "column", "this series' price")
    unit = _unit(rows, trace)
    findings.explain(f"The price is {trace.heading}, in {unit}.")
    prices = rows.figures(trace, _PRICE, RateUnit(unit, _SIZES[unit]))
    is_outside = (prices < 0) | (prices > MAX_RS_PER_KWH * RATE_UNITS_PER_RUPEE)
    message = f"The price is not from Rs 0 to Rs {MAX_RS_PER_KWH} a kWh. Leave a gap empty."
    rows.fault_where(is_outside & (prices != MISSING), _PRICE, message)
    ordinals, numbers = np.divmod(rows.blocks, BLOCKS_PER_DAY)
    days, firsts, places = np.unique(ordinals, return_index=True, return_inverse=True)
    by_day = np.full((len(days), BLOCKS_PER_DAY), MISSING)
    by_day[places, numbers] = prices
    for ordinal, first, day in zip(days.tolist(), firsts.tolist(), by_day, strict=True):
        if (day != MISSING).any():
            if why := unlikely_rate(int(day.max()), _LIKELY_PEAKS):
                findings.doubt("rate", rows.problem(why, _PRICE, first))
            problem = partial(rows.problem, role=_PRICE, place=first)
            yield PricedDay(date.fromordinal(ordinal), day, problem)
