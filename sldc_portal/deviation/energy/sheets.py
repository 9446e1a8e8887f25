"""The buyers' files. Their columns are a promise to other programs: add only at the end."""

from collections.abc import Iterable, Sequence

import numpy as np

from sldc_portal.deviation.energy.lines import ContractEnergy, by_contract, obligation, total_of
from sldc_portal.deviation.time_of_day import SLOTS
from sldc_portal.engine import units
from sldc_portal.engine.blocks import BLOCKS_PER_DAY
from sldc_portal.engine.series import MISSING, Series, missing_day
from sldc_portal.formats.columns import Columns, FixedPointColumn, choice_columns
from sldc_portal.formats.writer import Cell, Sheet

DETAILS = {"contract": "By contract", "day": "By day", "block": "By block"}

_WHAT = (
    *("entry", "buyer", "contract", "generator", "plant", "technology", "obligation"),
    *("sale", "basis", "rate_rs_per_kwh", "from_date", "to_date", "days", "days_held"),
    "energy_kwh",
)
COLUMNS = (*_WHAT, *(f"{slot}_kwh" for slot in SLOTS))
BLOCK_COLUMNS = (*_WHAT, *(f"block_{block}_kwh" for block in range(1, BLOCKS_PER_DAY + 1)))


def summary_sheets(days: Sequence[ContractEnergy], first: str) -> list[Sheet]:
    """By contract, by day and by obligation. A CSV file has only the first."""
    contracts = by_contract(days)
    sheets = [_line_sheet("contract", contracts), _line_sheet("day", days)]
    totals = [
        [
            it.category,
            *map(units.kwh_if_known, (it.energy_wh, it.adjustment_wh, it.total_wh)),
            it.held_days,
        ]
        for it in [*obligation(contracts), total_of(contracts)]
    ]
    headings = ("obligation", "energy_kwh", "adjustment_kwh", "total_kwh", "days_held")
    return [*(sheets[::-1] if first == "day" else sheets), Sheet("Obligation", headings, totals)]


def block_sheet(days: Iterable[tuple[ContractEnergy, Series | None]]) -> Sheet:
    rows = ((line, missing_day() if blocks_wh is None else blocks_wh) for line, blocks_wh in days)
    return Sheet(DETAILS["block"], BLOCK_COLUMNS, _table(rows))


def _line_sheet(detail: str, lines: Iterable[ContractEnergy]) -> Sheet:
    held = [MISSING] * len(SLOTS)
    rows = ((line, held if line.slots_wh is None else line.slots_wh) for line in lines)
    return Sheet(DETAILS[detail], COLUMNS, _table(rows))


def _table(rows: Iterable[tuple[ContractEnergy, Series | Sequence[int]]]) -> Columns:
    """Each line, with its energy and then the parts of that."""
    named, energies_wh = [], []
    for line, parts_wh in rows:
        named.append(_what(line))
        total_wh = MISSING if line.energy_wh is None else line.energy_wh
        energies_wh.append(np.concatenate(([total_wh], parts_wh), dtype=np.int64))
    figures = (FixedPointColumn(wh, places=3) for wh in np.array(energies_wh, ndmin=2).T)
    return Columns([*choice_columns(named), *figures])


def _what(line: ContractEnergy) -> list[Cell]:
    rate = line.terms.rate
    return [
        line.entry,
        line.buyer_code,
        line.terms.contract_code,
        line.seller.generator,
        line.seller.plant_code,
        line.seller.technology,
        line.category,
        line.terms.sale,
        line.basis,
        None if rate is None else units.rs_per_kwh_from_rate(rate),
        line.from_on,
        line.to_on,
        line.days,
        line.held_days,
    ]
