"""Checks for `verify`. Each yields its faults."""

from collections.abc import Iterator

from sldc_portal.engine.versions import why_not_kept
from sldc_portal.settlement.kinds import KINDS
from sldc_portal.settlement.models import RunPart, Statement


def part_faults(part: RunPart) -> Iterator[str]:
    """A settled part of any kind, worked out again by its own engine version."""
    reason = why_not_kept(part.run.engine_version)
    for fault in [reason] if reason else KINDS[part.run.kind].recheck(part):
        yield f"{part.run}, {part.code}: {fault}"


def statement_faults(statement: Statement) -> Iterator[str]:
    stated = (statement.payable_paise, statement.receivable_paise)
    if KINDS[statement.kind].statement_totals(statement) != stated:
        yield f"Statement {statement}: its totals are not the sums of its results."
