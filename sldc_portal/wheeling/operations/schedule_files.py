"""Filing the wheeling schedules of an uploaded file."""

from collections.abc import Sequence
from datetime import date, datetime

from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.db.models import Max

from sldc_portal.accounts.policy import Actor
from sldc_portal.core import display
from sldc_portal.core.errors import Refused
from sldc_portal.formats import limits
from sldc_portal.formats.errors import FileRefused, Problem
from sldc_portal.formats.wheeling_schedules import Filing, read_wheeling_schedules
from sldc_portal.metering.operations.turns import giving_way, in_turns
from sldc_portal.registry.operations.writing import lock_registry
from sldc_portal.wheeling.models import Party, Schedule
from sldc_portal.wheeling.operations.schedules import checked_filing, file_schedule, named
from sldc_portal.wheeling.permissions import FILE_SCHEDULE
from sldc_portal.wheeling.queries import visible

#: In the measure of `in_turns`, so that a turn is ten small schedules, or fewer large ones.
WORK_OF_A_SCHEDULE = 280
WORK_OF_A_ROW = 10
#: A generator and a day.
Subject = tuple[Party, date]


class PartlyFiled(Refused):
    """Unlike other refusals, it follows some saving, and says how much."""

    code = "partly_filed"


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
    """`generator` and `day` are for a file that lacks them.

    All of it is checked before any is filed, so only a change made meanwhile can stop it part-way.
    """
    by.require(FILE_SCHEDULE)
    last_id = Schedule.objects.aggregate(last=Max("pk"))["last"] or 0
    filings, warnings = read_wheeling_schedules(content, name)
    generators = list(visible.schedulers_dealt_with(by))
    checked: dict[Subject, Filing] = {}
    problems: list[Problem] = []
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
            if (own, on) in checked:
                raise Refused(f"The file spells generator {own.code} in two ways. Keep one.")
            checked_filing(own, on, filing.allocations, filing.available, remarks, by, now)
            checked[own, on] = filing
        except Refused as refusal:
            problems += map(Problem, _reasons(refusal, own, on))
    if problems:
        raise FileRefused(problems[: limits.PROBLEMS])
    return _file_in_turns(checked, last_id, remarks, by, now), warnings


def _file_in_turns(
    checked: dict[Subject, Filing], last_id: int, remarks: str, by: Actor, now: datetime
) -> list[Schedule]:
    """Each is checked again under the lock, and is judged by when the file was received."""

    def work(subject: Subject) -> int:
        return WORK_OF_A_SCHEDULE + WORK_OF_A_ROW * len(checked[subject].allocations)

    filed: list[Schedule] = []
    for turn in giving_way(in_turns(checked, work)):
        made = []
        try:
            with transaction.atomic():
                lock_registry(by.state)
                for generator, day in turn:
                    schedule = file_schedule(
                        generator=generator,
                        day=day,
                        allocations=checked[generator, day].allocations,
                        available=checked[generator, day].available,
                        remarks=remarks,
                        by=by,
                        now=now,
                    )
                    _require_latest(schedule, last_id)
                    made.append(schedule)
        except (Refused, PermissionDenied) as refusal:
            reasons = _reasons(refusal, generator, day)[: limits.PROBLEMS]
            if not filed:
                raise FileRefused(map(Problem, reasons)) from refusal
            raise PartlyFiled(
                f"Only the first {len(filed):,} of the file's {len(checked):,} schedules were "
                f"filed, up to and including: {filed[-1]}. Upload the rest again.",
                details=reasons,
            ) from refusal
        filed += made
    return filed


def _require_latest(schedule: Schedule, last_id: int) -> None:
    """The last one saved stands, so a file must not bury what came in while it was being read."""
    rivals = schedule.generator.schedules.filter(
        day=schedule.day, kind=schedule.kind, pk__gt=last_id, received_at__gte=schedule.received_at
    )
    if schedule.kind == Schedule.Kind.CONSUMER:
        rivals = rivals.filter(organisation=schedule.organisation)
    if rivals.exclude(pk=schedule.pk).exists():
        raise Refused("Another schedule for that day was filed after this file was sent.")


def _reasons(refusal: Exception, generator: Party | None, day: date | None) -> list[str]:
    subject = f"{generator.code}, {display.day(day)}: " if generator and day else ""
    details = refusal.details if isinstance(refusal, Refused) else []
    return [subject + each for each in details or [str(refusal)]]


def _generator_named(name: str, generators: Sequence[Party]) -> Party | None:
    """The Code's own example adds the DISCOM: "Z in SPDCL"."""
    return named(name, generators) or named(name.rpartition(" in ")[0], generators)
