"""Files of wheeling schedules, for any number of generators and days."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
from django import forms

from sldc_portal.accounts.policy import Actor
from sldc_portal.core import display
from sldc_portal.core.charts import Chart, Line, block_labels
from sldc_portal.core.errors import Refused
from sldc_portal.core.forms import DayField
from sldc_portal.core.pages import Link
from sldc_portal.engine.blocks import BLOCKS_PER_DAY
from sldc_portal.engine.series import Series
from sldc_portal.engine.wheeling.allocation import stretches
from sldc_portal.engine.wheeling.terms import kilo
from sldc_portal.formats.wheeling_rows import Availability
from sldc_portal.formats.wheeling_schedules import RANKS, Filing, read_wheeling_schedules
from sldc_portal.imports.kinds import Effect, Listing, digest
from sldc_portal.imports.sent import Sent
from sldc_portal.registry.wording import value_words
from sldc_portal.wheeling.forms import remarks_field
from sldc_portal.wheeling.models import Party, Schedule, ScheduleLine
from sldc_portal.wheeling.operations.schedules import Filer
from sldc_portal.wheeling.permissions import FILE_SCHEDULE
from sldc_portal.wheeling.queries import visible
from sldc_portal.wheeling.queries.day_sheets import kw
from sldc_portal.wheeling.queries.schedules import AllocatedLine
from sldc_portal.wheeling.records.draft import PendingWrites
from sldc_portal.wheeling.uploads import drafted

_NOTHING = np.zeros(BLOCKS_PER_DAY, np.int64)
_RANK_WORDS = {"generator_rank": "generator's order", "consumer_rank": "consumer's order"}


@dataclass
class _Day:
    """A checked filing, against what its sender has on file for that day."""

    schedule: Schedule
    lines: list[ScheduleLine]
    #: The sender's lines that stand, and the available capacity that stands.
    before: dict[Party, AllocatedLine]
    available_w: Series | None

    @property
    def is_new(self) -> bool:
        return all(line.day != self.schedule.day for line in self.before.values())

    def differences(self) -> Iterator[tuple[str, str, Any, Any]]:
        """What, its blocks, and the figure before and after: watts, or a rank in words."""
        if self.schedule.available_w is not None and self.available_w is not None:
            yield from _differing("Available capacity", self.available_w, self.schedule.available_w)
        after = {line.consumer: line for line in self.lines}
        for consumer in {**self.before, **after}:
            old, new = self.before.get(consumer), after.get(consumer)
            name = f"{consumer.name} ({consumer.code})"
            yield from _differing(name, *(it.entry_w if it else _NOTHING for it in (old, new)))
            for key, words in _RANK_WORDS.items():
                was, now = (value_words(getattr(it, key, None)) for it in (old, new))
                if was != now:
                    yield f"{name}, {words}", "", was, now


class ScheduleFiles(drafted.DraftedUpload[Filing]):
    code = "wheeling_schedules"
    label = "Wheeling schedules"
    permission = FILE_SCHEDULE
    counted = "schedule"
    url_name = "wheeling:import_schedules"
    title = "Upload wheeling schedules"
    lead = "The form of the Code's Appendix 1(a), or a day's schedule as it downloads."
    button = "File the schedules"
    help_template = "wheeling/schedules_help.html"
    prompt_bytes = 256 * 1024
    has_gate = True

    def fields(self, actor: Actor) -> dict[str, forms.Field]:
        return {
            "generator": drafted.generator_field(visible.schedulers_dealt_with(actor)),
            "day": DayField(required=False, help_text="If the file does not say."),
            **({} if actor.is_sldc else {"remarks": remarks_field(actor)}),
        }

    def read(self, sent: Sent) -> list[Filing]:
        return [each for _, filings in sent.read(read_wheeling_schedules) for each in filings]

    def draw_up(self, rows: list[Filing], draft: PendingWrites, sent: Sent) -> Effect:
        days: list[_Day] = []
        for generator, filings in _by_generator(rows, sent).items():
            filer, own = Filer(generator, filings, draft), []
            for day, filing in sorted(filings.items()):
                subject = f"{generator.code}, {display.day(day)}: "
                with sent.reporting(filing.record.problem(""), subject):
                    own.append(_checked(filer, day, filing, sent))
            if not sent.findings:
                filer.file([(each.schedule, each.lines) for each in own])
            days += own
        sent.require_no_errors()
        return _effect(days, sent.by)


SCHEDULE_FILES = ScheduleFiles()


def _by_generator(filings: list[Filing], sent: Sent) -> dict[Party, dict[date, Filing]]:
    known = list(visible.schedulers_dealt_with(sent.by).select_related("state", "organisation"))
    generator_named = drafted.generator_finder(known, sent.given["generator"])
    chosen_day = sent.given["day"]
    found: dict[Party, dict[date, Filing]] = defaultdict(dict)
    for filing in filings:
        with sent.reporting(filing.record.problem("")):
            generator, day = generator_named(filing.generator), filing.day or chosen_day
            if day is None:
                raise Refused("The file does not give its date. Choose the day.", field="day")
            if day != (chosen_day or day):
                raise Refused("The file is for another day than the one chosen.", field="day")
            if found[generator].setdefault(day, filing) is not filing:
                raise Refused(f"{generator.code} is given twice for {display.day(day)}. Keep one.")
    return found


def _checked(filer: Filer, day: date, filing: Filing, sent: Sent) -> _Day:
    """What the file has no column for stays as its sender last filed it."""
    generator, standing = filer.generator, filer.schedules.final(filer.generator, day).standing
    stood = {line.consumer: line for line in filer.own_lines(day)}
    before = {
        consumer: filed
        for consumer, line in stood.items()
        if (filed := line.by_generator if filer.is_generators else line.by_consumer)
    }
    available_w = standing.available_w if standing and filer.is_generators else None
    available = filing.available
    if not available and standing and standing.day == day and available_w is not None:
        kept_w = np.minimum(available_w, filer.schedules.limit_w(generator, day))
        available = [
            Availability(first, last, watts) for first, last, (watts,) in stretches(kept_w)
        ]
    remarks = sent.reason if sent.by.is_sldc else sent.given["remarks"] or ""
    schedule, lines = filer.checked(day, filing.allocations, available, remarks)
    _require_latest(schedule, sent)
    for line in lines:
        for key in RANKS:
            rank = getattr(before.get(line.consumer), key, None)
            # A rank that another's later word has displaced is not brought back.
            if not filing.record.has(key) and rank == getattr(stood[line.consumer], key):
                setattr(line, key, rank)
    shares = [(int(line.entry_w.max()), stood[line.consumer].capacity_w) for line in lines]
    drafted.doubt_megawatts(shares, filing.record.problem("", "entry_kw"), sent.notes)
    if not filer.is_generators:
        before = {line.consumer: before[line.consumer] for line in lines if line.consumer in before}
    return _Day(schedule, lines, before, available_w)


def _require_latest(schedule: Schedule, sent: Sent) -> None:
    """The last one saved stands, so a file must not bury what came in while it was being read."""
    rivals = schedule.generator.schedules.filter(
        day=schedule.day, kind=schedule.kind, received_at__gt=sent.now
    )
    if schedule.kind == Schedule.Kind.CONSUMER:
        rivals = rivals.filter(organisation=sent.by.organisation)
    if rivals.exists():
        raise Refused("Another schedule for that day was filed after this file was sent.")


def _differing(name: str, before_w: Series, after_w: Series) -> Iterator[tuple[str, str, int, int]]:
    for first, last, (was_w, now_w) in stretches(before_w, after_w):
        if was_w != now_w:
            yield name, f"{first} to {last}", was_w, now_w


def _effect(days: list[_Day], by: Actor) -> Effect:
    effect, changes, figures = Effect(), [], []
    for each in days:
        own = [(each.schedule.generator.code, each.schedule.day, *it) for it in each.differences()]
        effect.new += each.is_new
        effect.changed += bool(own) and not each.is_new
        changes += own
        series = [each.schedule.available_w, *(line.entry_w for line in each.lines)]
        figures.append(digest(it for it in series if it is not None))
        figures += (
            f"{it.consumer.code} {it.generator_rank} {it.consumer_rank}" for it in each.lines
        )
    effect.same = len(days) - effect.new - effect.changed
    schedules = effect.result = [each.schedule for each in days]
    effect.period = min(it.day for it in schedules), max(it.day for it in schedules)
    effect.facts = [("Generators", ", ".join(dict.fromkeys(it.generator.code for it in schedules)))]
    corrections = [line.correction for each in days for line in each.lines if line.correction]
    headings = ["Generator", "Day", "For", "Blocks", "Standing, kW", "To be filed, kW"]
    effect.listings = [
        Listing("Changes from your schedule that stands", headings, changes, _cells),
        Listing("Capacity at exit", ["Correction"], corrections, lambda it: [it]),
    ]
    effect.basis = [changes, figures, list(map(str, schedules))]
    effect.chart = _chart(days[0])
    effect.needs_reason = "Say how the SLDC received it." if by.is_sldc else ""
    effect.links = [Link("See the schedule", schedules[0].get_absolute_url())]
    return effect


def _cells(change: tuple[Any, ...]) -> Iterator[str]:
    return (kw(it) if isinstance(it, int) else value_words(it) for it in change)


def _chart(day: _Day) -> Chart:
    def total_kw(lines: Any) -> list[Any]:
        return list(map(kilo, sum((line.entry_w for line in lines), _NOTHING).tolist()))

    lines = [Line("To be filed", total_kw(day.lines), "steps")]
    lines += [Line("Standing", total_kw(day.before.values()), "dashed")] if day.before else []
    return Chart(f"{day.schedule}, at entry", "kW", block_labels(), lines)
