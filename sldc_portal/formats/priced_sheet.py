"""Sheets of date, block, schedule, AvC and actual, and the rows of their priced result.

The accounts that the regional power committees publish are such sheets.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import date
from typing import TypeVar

import numpy as np

from sldc_portal.engine import units
from sldc_portal.engine.blocks import BLOCKS_PER_DAY
from sldc_portal.engine.series import MISSING
from sldc_portal.engine.sheets import Calculation, SellerSheet, SheetBlock
from sldc_portal.engine.terms import Sale, Technology, Vintage
from sldc_portal.formats.block_rows import BlockRows, energy_role, read_block_rows
from sldc_portal.formats.grids import Content, quoted
from sldc_portal.formats.intervals import vocabulary as vocab
from sldc_portal.formats.intervals.findings import Findings
from sldc_portal.formats.intervals.vocabulary import ROLE_NAMES, Label
from sldc_portal.formats.options import NO_OPTIONS, ReadOptions
from sldc_portal.formats.priced_columns import MONEY_ROLES, charges_of, money_role, rates_of
from sldc_portal.formats.writer import Sheet

Term = TypeVar("Term", Technology, Sale, Vintage)

_ROLES = {"schedule": "Schedule", "avc": "AvC", "actual": "Actual"} | MONEY_ROLES


@dataclass(frozen=True)
class PricedSheetFile:
    #: One for each seller of each table in the file.
    sheets: list[SellerSheet]
    warnings: list[str]


def read_priced_sheet(
    data: Content, filename: str, options: ReadOptions = NO_OPTIONS
) -> PricedSheetFile:
    """Raises FileRefused, Doubtful, or Unclear for want of one of the options."""
    findings = Findings("priced", filename, options, _ROLES)
    sellers: dict[SellerSheet, dict[int, SheetBlock]] = {}
    with findings.asking():
        for rows in read_block_rows(data, findings, lambda it: money_role(it) or energy_role(it)):
            own = sellers.setdefault(_seller(rows), {})
            given = dict(zip(rows.blocks.tolist(), _blocks(rows), strict=True))
            differs = np.array([key in own and own[key] != given[key] for key in given])
            message = "An earlier table gives other figures for the same block. Keep one."
            rows.fault_where(differs, "actual", message)
            own |= given
    sheets = [replace(seller, blocks=tuple(own.values())) for seller, own in sellers.items()]
    return PricedSheetFile(sheets, findings.warnings)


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


def _blocks(rows: BlockRows) -> Iterator[SheetBlock]:
    # One unit is given for many files, so it serves only the columns that state none.
    wh = {role: rows.energy_wh(role, given_is_for_others=True) for role in ROLE_NAMES}
    for role in ("schedule", "avc"):
        is_negative = (wh[role] < 0) & (wh[role] != MISSING)
        rows.fault_where(is_negative, role, f"The {ROLE_NAMES[role]} is below zero.")
    rows.doubt_unlike(wh, "schedule", "avc")
    rows.doubt_unlike(wh, "actual", "schedule")
    money = (rates_of(rows), *charges_of(rows, wh["actual"] - wh["schedule"]))
    ordinals, numbers = np.divmod(rows.blocks, BLOCKS_PER_DAY)
    columns = [
        map(date.fromordinal, ordinals.tolist()),
        (numbers + 1).tolist(),
        *(series.tolist() for series in wh.values()),
        *([None if it == MISSING else it for it in series.tolist()] for series in money),
    ]
    return map(SheetBlock, *columns)


def _seller(rows: BlockRows) -> SellerSheet:
    """Whose account it is, as yet with no blocks."""
    grid, title, trace = rows.table.grid, rows.table.title, rows.first

    def stated(label: Label, kinds: Iterable[Term]) -> Term | None:
        text = trace.label(label) or title.value(label)
        words = {word.removesuffix("state") for word in vocab.words(text)}
        named = [each for each in kinds if each in words]
        if len(named) == 1 or Technology.HYBRID in named:
            return named[-1]
        if trace.label(label):
            rows.table.findings.warn(
                f"{quoted(text)} is not {' or '.join(kinds)}, and is not used."
            )
        return None

    names = (trace.label(Label.STATION, Label.METER), trace.label(Label.PLANT, Label.OWNER))
    return SellerSheet(
        ", ".join(filter(None, (grid.file, grid.sheet))),
        " ".join(filter(None, names)) or title.name(),
        blocks=(),
        technology=stated(Label.TECHNOLOGY, Technology),
        sale=stated(Label.SALE, Sale),
        vintage=stated(Label.VINTAGE, Vintage),
    )
