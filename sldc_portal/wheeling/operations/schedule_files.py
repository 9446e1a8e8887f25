"""Filing the wheeling schedules of an uploaded file."""

from collections.abc import Sequence
from datetime import date, datetime

from django.db import transaction

from sldc_portal.accounts.policy import Actor
from sldc_portal.core import display
from sldc_portal.core.errors import Refused
from sldc_portal.formats import limits
from sldc_portal.formats.errors import FileRefused, Problem
from sldc_portal.formats.wheeling_schedules import (
    read_wheeling_schedules,
)
from sldc_portal.wheeling.models import Party, Schedule
from sldc_portal.wheeling.operations.schedules import file_schedule, named
from sldc_portal.wheeling.permissions import FILE_SCHEDULE
from sldc_portal.wheeling.queries import visible


@transaction.atomic
def import_schedules(
    *,
    name: str,
    content: bytes,
    generator: Party | None = None,
    day: date | None = None,
    remarks: str = "",
    by: Actor,
    now: datetime,
) -> tuple[list[Schedule], list[str]]:
    """All of a file's schedules or none. `generator` and `day` are for a file that lacks them."""
    by.require(FILE_SCHEDULE)
    filings, warnings = read_wheeling_schedules(content, name)
    generators = list(visible.schedulers_dealt_with(by))
    filed: dict[tuple[Party, date], Schedule] = {}
    problems = []
    for filing in filings:
        own = _generator_named(filing.generator, generators) if filing.generator else generator
        on = filing.day or day
        try:
            if own is None and filing.generator:
                raise Refused(f"“{filing.generator}” is not a generator that you schedule with.")
            if own is None or on is None:
                raise Refused("The file does not give its generator and date. Choose them.")
            if own != (generator or own) or on != (day or on):
                raise Refused("The file is for another generator or day than the one chosen.")
            if (own, on) in filed:
                raise Refused(f"The file spells generator {own.code} in two ways. Keep one.")
            filed[own, on] = file_schedule(
                generator=own,
                day=on,
                allocations=filing.allocations,
                available=filing.available,
                remarks=remarks,
                by=by,
                now=now,
            )
        except Refused as refusal:
            subject = f"{own.code}, {display.day(on)}: " if own and on else ""
            problems += [Problem(subject + each) for each in refusal.details or [refusal.message]]
    if problems:
        raise FileRefused(problems[: limits.PROBLEMS])
    return list(filed.values()), warnings


def _generator_named(name: str, generators: Sequence[Party]) -> Party | None:
    """The Code's own example adds the DISCOM: "Z in SPDCL"."""
    return named(name, generators) or named(name.rpartition(" in ")[0], generators)
