"""A statement's figures as sheets, and its inputs as a bundle."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from decimal import Decimal
from functools import lru_cache
from typing import Any

from django.db.models import F, QuerySet

from sldc_portal.accounts.policy import Actor
from sldc_portal.deviation.inputs import inputs_of
from sldc_portal.deviation.queries.blocks import bases_of, blocks_of
from sldc_portal.deviation.queries.groups import alone_paise
from sldc_portal.deviation.queries.results import days_of, members_of
from sldc_portal.deviation.queries.shares import SHARED, share_blocks
from sldc_portal.engine import units
from sldc_portal.engine.blocks import block_label
from sldc_portal.formats.bundle import write_bundle
from sldc_portal.formats.writer import Cell, Sheet
from sldc_portal.settlement.models import AccountDay, MemberDay, Statement
from sldc_portal.settlement.queries.sums import sums_by

_TOTALS = ("schedule_wh", "actual_wh", *SHARED, "waived_paise", "import_wh")
_BLOCKS = ("schedule_wh", "avc_wh", "actual_wh", "deviation_wh", "error_pct", *SHARED[1:])
_SHARE_BLOCKS = (*(f"account_{name}" for name in SHARED), *SHARED)
WITHHELD = "Totals withheld: another generator’s figures would follow from them."
_IN_FILES: dict[str, tuple[str, Callable[[int], Decimal]]] = {
    "wh": ("kwh", units.kwh_from_wh),
    "paise": ("rs", units.rupees_from_paise),
}


def statement_sheets(statement: Statement) -> list[Sheet]:
    days = days_of(statement).annotate(code=F("part__code"))
    members = members_of(statement).annotate(
        code=F("account_day__part__code"), sale=F("account_day__sale")
    )
    return [
        block_sheet(days),
        _sums("Days", ["station", "sale", "date"], days, _TOTALS, "code", "sale", "on"),
        _sums("Accounts", ["station", "sale"], days, _TOTALS, "code", "sale"),
        _sums(
            "De-pooled",
            ["station", "plant", "generator", "sale"],
            members,
            SHARED,
            *("code", "plant__code", "generator__name", "sale"),
        ),
    ]


def block_sheet(days: QuerySet[AccountDay]) -> Sheet:
    grouped = _group_columns(days)

    def rows() -> Iterator[list[Cell]]:
        inputs = lru_cache(maxsize=1)(inputs_of)
        in_order = days.select_related("part").order_by("part__code", "sale", "on")
        for day in in_order.iterator(chunk_size=200):
            for each in blocks_of(day, inputs(day.part_id)):
                place: list[Cell] = [day.part.code, day.sale, day.on, each.block]
                trace: list[Cell] = [each.schedule_version, each.quality.label]
                figures = [*_figures(vars(each), _BLOCKS), *trace, *_of_group(vars(each), grouped)]
                yield [*place, block_label(each.block), *figures]

    place = ["station", "sale", "date", "block", "time"]
    return Sheet(
        "Blocks",
        [*place, *_headings(_BLOCKS), "schedule_version", "reading", *_headings(grouped)],
        rows(),
    )


def worksheet(rows: QuerySet[MemberDay], actor: Actor) -> Sheet:
    """One plant's share of each block."""
    headings = ["date", "sale", "block", "shared_by", "own_weight", "total_weight"]
    grouped = _group_columns(rows)
    return Sheet(
        "Worksheet",
        [*headings, *_headings(_SHARE_BLOCKS), "remark", *_headings(grouped)],
        (
            [
                *(
                    each.on,
                    each.sale,
                    each.block,
                    each.method.value,
                    each.weight,
                    each.total_weight,
                ),
                *_figures(vars(each), _SHARE_BLOCKS),
                WITHHELD if each.total_weight is None else None,
                *_of_group(vars(each), grouped),
            ]
            for each in share_blocks(rows, actor)
        ),
    )


def bundle(statement: Statement) -> bytes:
    return write_bundle(list(bases_of(statement)))


def _sums(
    name: str, headings: list[str], rows: QuerySet[Any], columns: tuple[str, ...], *groups: str
) -> Sheet:
    grouped = _group_columns(rows)
    return Sheet(
        name,
        [*headings, *_headings([*columns, *grouped])],
        (
            [*(row[group] for group in groups), *_figures(row, columns), *_of_group(row, grouped)]
            for row in sums_by(rows, [*columns, "saving_paise"], *groups)
        ),
    )


def _group_columns(rows: QuerySet[Any]) -> tuple[str, ...]:
    """A file has these, at its end, only where some of its days were in a group."""
    return ("alone_paise", "saving_paise") if rows.exclude(saving_paise=None).exists() else ()


def _of_group(row: Mapping[str, Any], columns: tuple[str, ...]) -> Iterable[Cell]:
    return _figures({**row, "alone_paise": alone_paise(row)}, columns) if columns else ()


def _headings(columns: Iterable[str]) -> Iterator[str]:
    for column in columns:
        stem, _, unit = column.rpartition("_")
        yield f"{stem}_{_IN_FILES[unit][0]}" if unit in _IN_FILES else column


def _figures(row: Mapping[str, Any], columns: Iterable[str]) -> Iterator[Cell]:
    for column in columns:
        unit, value = column.rpartition("_")[2], row[column]
        yield _IN_FILES[unit][1](value) if unit in _IN_FILES and value is not None else value
