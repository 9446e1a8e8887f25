"""Checks for `verify`. Each yields its faults."""

from collections.abc import Iterator

from sldc_portal.engine.versions import why_not_kept
from sldc_portal.settlement.kinds import KINDS
from sldc_portal.settlement.models import RunPart


def part_faults(part: RunPart) -> Iterator[str]:
    """A settled part of any kind, worked out again by its own engine version."""
    reason = why_not_kept(part.run.engine_version)
    for fault in [reason] if reason else KINDS[part.run.kind].recheck(part):
        yield f"{part.run}, {part.code}: {fault}"
