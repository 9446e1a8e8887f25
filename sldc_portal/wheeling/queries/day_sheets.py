"""A day's final schedule in the form of Appendix 1(a), with the lines that an actor may see."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import date
from itertools import groupby
from typing import Any

import numpy as np

from sldc_portal.accounts.policy import Actor
from sldc_portal.core import display
from sldc_portal.engine import wording
from sldc_portal.engine.series import MISSING, Marks, Series
from sldc_portal.engine.wheeling.allocation import block_wh, stretches
from sldc_portal.engine.wheeling.losses import after_loss
from sldc_portal.engine.wheeling.terms import kilo, pct_from_ppm
from sldc_portal.wheeling.models import Party, Schedule
from sldc_portal.wheeling.queries import visible
from sldc_portal.wheeling.queries.schedules import AllocatedLine, FinalLine, ScheduleBook


def blocks_words(marks: Marks) -> str:
    """As the Code's forms write them."""
    return wording.blocks_words(marks, " to ")


def kw(watts: int | None) -> str:
    return display.DASH if watts is None else display.grouped(kilo(watts), 2, up_to=3)


@dataclass(frozen=True)
class DaySheetRow:
    """A consumer's capacity over some blocks; with no consumer, a total."""

    discom: str
    consumer: Party | None
    from_block: int
    to_block: int
    entry_w: int
    #: None where a loss is not on record.
    exit_w: int | None
    voltage_v: int | None = None
    loss_ppm: int | None = None
    generator_rank: int | None = None
    consumer_rank: int | None = None

    def printed(self) -> dict[str, Any]:
        total = f"Total for {self.discom}" if self.discom else "Grand total"
        loss = None if self.loss_ppm is None else pct_from_ppm(self.loss_ppm)
        return {
            "is_total": self.consumer is None,
            "discom": self.discom if self.consumer else "",
            "name": str(self.consumer or total),
            "voltage": f"{kilo(self.voltage_v)} kV" if self.voltage_v else "",
            "blocks": f"{self.from_block} to {self.to_block}",
            "entry": kw(self.entry_w),
            "loss": display.grouped(loss, 2, up_to=4) if self.consumer else "",
            "exit": kw(self.exit_w),
            "generator_rank": self.generator_rank or "",
            "consumer_rank": self.consumer_rank or "",
        }


class DaySheet:
    def __init__(self, actor: Actor, schedules: ScheduleBook, generator: Party, day: date) -> None:
        self.schedules, self.generator, self.day = schedules, generator, day
        self.final = schedules.final(generator, day)
        self.is_whole = visible.sees_whole(actor, generator)
        self._is_generators = actor.is_sldc or generator.organisation_id == actor.organisation.pk
        self._organisation_id = actor.organisation.pk
        self.lines = [
            line
            for line in self.final.lines
            if self.is_whole or visible.sees_line(actor, generator, line.consumer)
        ]

    @classmethod
    def of(cls, actor: Actor, generator: Party, day: date) -> "DaySheet":
        return cls(actor, ScheduleBook(actor.state, [generator], day, day), generator, day)

    def get_absolute_url(self) -> str:
        return Schedule(generator=self.generator, day=self.day).get_absolute_url()

    @property
    def is_filed(self) -> bool:
        return bool(self.final.standing and self.final.standing.day == self.day)

    @property
    def status(self) -> str:
        if (standing := self.final.standing) is None:
            return "None filed"
        return "Filed" if self.is_filed else f"Stands from {display.day(standing.day)}"

    @property
    def tone(self) -> str:
        return "green" if self.is_filed else "blue" if self.final.standing else "red"

    @property
    def entry_wh(self) -> int:
        return int(block_wh(np.array([line.entry_w for line in self.lines])).sum())

    @property
    def available(self) -> list[tuple[int, int, int]]:
        standing = self.final.standing
        if not (standing and self.is_whole):
            return []
        return [(first, last, watts) for first, last, (watts,) in stretches(standing.available_w)]

    @property
    def flags(self) -> list[str]:
        found = [
            f"{line.consumer.code} filed other figures than the generator for "
            f"{blocks_words(line.disputed)}. The generator's stand, unless the SLDC changes them."
            if self.final.standing
            else f"{line.consumer.code} has filed, but nothing is wheeled until the generator does."
            for line in self.lines
            if line.by_consumer and line.disputed.any()
        ]
        found += [
            f"{line.consumer.code} is cut to the capacity on record in "
            f"{blocks_words(line.asked_w > line.entry_w)}: its agreement, or the plant, is "
            "smaller than the schedule that stands."
            for line in self.lines
            if line.asked_w is not None
        ]
        return found

    @property
    def needs_attention(self) -> bool:
        """A consumer's copy of an earlier day is still flagged on the page, but asks nothing."""
        return any(
            line.asked_w is not None
            or (line.by_consumer and line.by_consumer.day == self.day and line.disputed.any())
            for line in self.lines
        )

    def differences(self) -> list[dict[str, Any]]:
        """Where a consumer's copy has other figures than the generator's schedule."""
        return [
            {"consumer": line.consumer, "copy_on": copy.day, "blocks": f"{first} to {last}"}
            | {"by_generator": kw(filed_w), "by_consumer": kw(copied_w)}
            for line in self.lines
            if (copy := line.by_consumer)
            for first, last, (differs, filed_w, copied_w) in stretches(
                line.disputed.astype(int), line.filed_w, copy.entry_w
            )
            if differs
        ]

    @property
    def notes(self) -> list[str]:
        """The SLDC's corrections of the capacity at exit, and the changes with their reasons."""
        found = []
        for line in self.lines:
            filed = filter(None, (line.by_generator, line.by_consumer))
            found += [each.correction for each in filed if each.correction]
            found += [
                f"{each.schedule.organisation.code} changed {line.consumer.code} in "
                f"{blocks_words(each.entry_w != MISSING)}: {each.schedule.remarks}"
                for each in line.changes
            ]
        return found

    def own_filing(self, line: FinalLine) -> AllocatedLine | None:
        """The generator's, for itself and the SLDC that files for it. Else a consumer's copy."""
        if self._is_generators:
            return line.by_generator
        return line.by_consumer if line.consumer.organisation_id == self._organisation_id else None

    def as_filed(self) -> list[FinalLine]:
        """What a new filing starts from: no one else's change or rank is in it."""
        lines = []
        for line in self.lines:
            own = self.own_filing(line)
            lines.append(
                replace(
                    line,
                    entry_w=own.entry_w if own else line.filed_w,
                    generator_rank=own.generator_rank if own else None,
                    consumer_rank=own.consumer_rank if own else None,
                    changes=[],
                )
            )
        return lines

    def loss_ppm(self, consumer: Party) -> int | None:
        return self.schedules.known_loss_ppm(self.generator, consumer, self.day)

    def exit_w(self, line: FinalLine) -> Series | None:
        if (loss_ppm := self.loss_ppm(line.consumer)) is None:
            return None
        return np.array([after_loss(watts, loss_ppm) for watts in line.entry_w.tolist()])

    def allocations(self, line: FinalLine) -> Iterator[DaySheetRow]:
        consumer, loss_ppm = line.consumer, self.loss_ppm(line.consumer)
        for first, last, (entry_w,) in stretches(line.entry_w):
            if entry_w or not line.entry_w.any():
                yield DaySheetRow(
                    *(consumer.discom.code, consumer, first, last, entry_w),
                    None if loss_ppm is None else after_loss(entry_w, loss_ppm),
                    *(self.schedules.voltage_v(consumer, self.day), loss_ppm),
                    *(line.generator_rank, line.consumer_rank),
                )

    def rows(self) -> Iterator[DaySheetRow]:
        for discom, alike in groupby(self.lines, key=lambda line: line.consumer.discom.code):
            lines = list(alike)
            for line in lines:
                yield from self.allocations(line)
            if len(self.lines) > 1:
                yield from self._totals(discom, lines)
        if len(self.lines) > 1:
            yield from self._totals("", self.lines)

    def _totals(self, discom: str, lines: list[FinalLine]) -> Iterator[DaySheetRow]:
        entry_w = np.sum([line.entry_w for line in lines], axis=0)
        exits = [each for each in map(self.exit_w, lines) if each is not None]
        is_known = len(exits) == len(lines)
        for first, last, (entry, exit) in stretches(entry_w, np.sum([0 * entry_w, *exits], axis=0)):
            yield DaySheetRow(discom, None, first, last, entry, exit if is_known else None)

    def figures(self) -> dict[str, list[list[Any]]]:
        """What binds the parties, as an issued paper keeps it to tell when that has changed."""
        return {
            "available": [list(each) for each in self.available],
            "allocations": [
                [
                    *(line.consumer.code, row.from_block, row.to_block, row.entry_w, row.exit_w),
                    *(row.generator_rank, row.consumer_rank),
                ]
                for line in self.lines
                for row in self.allocations(line)
            ],
        }

    def printed(self, rows: Iterable[DaySheetRow] | None = None) -> dict[str, Any]:
        """As plain text, for an issued paper, or for a page with some of the rows."""
        voltage_v = self.schedules.voltage_v(self.generator, self.day)
        return {
            "generator": str(self.generator),
            "address": self.generator.address if self.is_whole else "",
            "entry": f"{kilo(voltage_v or 0)} kV, in {self.generator.discom.code}",
            "day": display.day(self.day),
            "status": self.status,
            "available": [f"{kw(w)} kW in blocks {a} to {b}" for a, b, w in self.available],
            "rows": [row.printed() for row in (self.rows() if rows is None else rows)],
            "notes": self.notes,
        }


def day_sheets(actor: Actor, day: date) -> list[DaySheet]:
    """One for each scheduling generator with which the actor has to do on that day."""
    generators = list(visible.schedulers_dealt_with(actor))
    if not generators:
        return []
    schedules = ScheduleBook(actor.state, generators, day, day)
    sheets = (DaySheet(actor, schedules, generator, day) for generator in generators)
    return [sheet for sheet in sheets if sheet.lines]
