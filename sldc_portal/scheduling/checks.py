"""What makes a set of lines a valid schedule for a station's day."""

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta

import numpy as np

from sldc_portal.core import display
from sldc_portal.core.errors import Refused
from sldc_portal.engine import units
from sldc_portal.engine.blocks import BLOCKS_PER_DAY, block_label, day_of
from sldc_portal.engine.series import MISSING, Marks, Series
from sldc_portal.engine.terms import Sale
from sldc_portal.engine.wording import SALE_WORDS, blocks_words, number_words
from sldc_portal.scheduling.lines import (
    Blocks,
    DaySchedule,
    LineKey,
    Lines,
    added,
    added_blocks,
    flat,
)
from sldc_portal.scheduling.queries.station_days import StationDay

FURTHEST_AHEAD = timedelta(days=31)
MOST_MESSAGES = 50


class ScheduleRefused(Refused):
    """Its message begins with the station and day. `code` says which rule refused it."""

    def __init__(
        self, day: StationDay, message: str, code: str, details: Sequence[str] = ()
    ) -> None:
        super().__init__(f"{day}: {message}", details=details)
        self.code = code


def refuse_faults(day: StationDay, faults: Sequence[str]) -> None:
    if faults:
        raise ScheduleRefused(day, "the schedule is not valid.", "invalid_schedule", faults)


def mw_words(wh: int) -> str:
    return f"{number_words(units.mw_from_wh(wh))} MW"


def require_form(day: StationDay, lines: Lines) -> None:
    """Refuse lines that the station does not have, and figures that no plant can have."""
    faults = [*filter(None, (absent_line(day, key) for key in lines)), *figure_faults(lines)]
    faults += [f"Plant {key.plant} has an AvC and no schedule." for key in lines if not key.sale]
    refuse_faults(day, faults if lines else ["It has no figures."])


def absent_line(day: StationDay, key: LineKey) -> str:
    """Why the station has no such line on that day, if it has none."""
    sale = f"{SALE_WORDS[Sale(key.sale)]} " if key.sale else ""
    if key.sale and key.sale not in day.sales:
        return f"The station has no {sale}contract on that day."
    if key.plant and key.plant not in (day.members(key.sale) if key.sale else day.plants):
        return f"Plant {key.plant} has no {sale}contract at this station on that day."
    return ""


def figure_faults(lines: Lines) -> Iterator[str]:
    for key, blocks in lines.items():
        for name, series in (("schedule", blocks.schedule_wh), ("AvC", blocks.avc_wh)):
            if series.shape != (BLOCKS_PER_DAY,) or series.dtype.kind != "i":
                raise Refused(f"The {name} must be {BLOCKS_PER_DAY} whole numbers of Wh.")
            if (marks := (series != MISSING) & (series < 0)).any():
                yield f"The {name} ({key.label}) is below zero in {blocks_words(marks)}."
            if (marks := series > units.MAX_BLOCK_WH).any():
                most = display.grouped(units.MAX_MW)
                yield f"The {name} ({key.label}) is above {most} MW in {blocks_words(marks)}."


def completed(day: StationDay, lines: Lines, current: DaySchedule) -> dict[LineKey, Blocks]:
    """The lines to store: each block has a schedule and an AvC, and each account a total.

    A figure that is left out is the one in `current`. A collective line needs no AvC of its own.
    """
    done = {}
    for key, blocks in lines.items():
        if blocks.given.any():
            under = current.standing(key).over(
                Blocks(avc_wh=flat(0)) if key.collective else Blocks()
            )
            done[key] = blocks.over(under).only(blocks.given)
    faults = list(_gaps(done))
    for whole in sorted({key.whole for key in done if key.plant and key.sale}):
        sent = {key.plant: done[key] for key in done if key.plant and key.whole == whole}
        reach = added_blocks(sent.values()).given
        standing = current.parts(whole)
        parts = {
            plant: sent.get(plant, Blocks()).over(standing.get(plant, Blocks())).only(reach)
            for plant in day.members(whole.sale)
        }
        for plant, part in parts.items():
            absent = reach & ~part.complete
            if absent.any() and not whole.collective:
                faults.append(
                    f"Plant {plant} has no schedule ({whole.label}) for {blocks_words(absent)}. "
                    "Give every plant of the account, or the account's total alone."
                )
        total = added_blocks(parts.values())
        if whole in done and (wrong := total.differs_from(done[whole]) & done[whole].given).any():
            faults.append(
                f"The plants do not add up to the total ({whole.label}) in {blocks_words(wrong)}."
            )
        done[whole] = total.over(done.get(whole, Blocks()))
    refuse_faults(day, faults)
    return dict(sorted(done.items()))


def _gaps(lines: Lines) -> Iterator[str]:
    for key, blocks in lines.items():
        for name, series in (("schedule", blocks.schedule_wh), ("AvC", blocks.avc_wh)):
            if key.sale and (marks := blocks.given & (series == MISSING)).any():
                yield f"There is no {name} ({key.label}) for {blocks_words(marks)}."


def limit_faults(day: StationDay, lines: Lines, current: DaySchedule) -> Iterator[str]:
    """Where these lines, on top of `current`, break schedule ≤ AvC ≤ installed capacity."""
    after = current.with_lines(lines)
    reach = added_blocks(lines.values()).given
    plants = sorted({key.plant for key in lines if key.plant})
    faults = []
    for sale in sorted({key.sale for key in lines if key.sale}):
        parts = after.plants(sale)
        subjects = [(plant, parts[plant], [plant]) for plant in plants if plant in parts]
        for plant, blocks, members in [*subjects, ("", after.account(sale), day.members(sale))]:
            label, installed = LineKey(sale, plant=plant).label, flat(day.installed_wh(members))
            faults += [
                *_above(f"schedule ({label})", blocks.schedule_wh, "AvC", blocks.avc_wh, reach),
                *_above(f"AvC ({label})", blocks.avc_wh, "installed capacity", installed, reach),
            ]
    yield from faults
    if faults:
        return
    for plant in plants:
        avc_wh = added(after.plants(sale).get(plant, Blocks()).avc_wh for sale in after.sales)
        avc_wh = np.maximum(avc_wh, after.line(LineKey("", plant=plant)).avc_wh)
        installed = flat(day.installed_wh([plant]))
        yield from _above(f"AvC of plant {plant}", avc_wh, "installed capacity", installed, reach)
    together = added(after.account(sale).avc_wh for sale in after.sales)
    installed = flat(day.installed_wh(day.plants))
    yield from _above("AvC of both accounts", together, "installed capacity", installed, reach)


def plant_faults(day: StationDay, lines: Lines, earlier: Lines) -> Iterator[str]:
    """The same limits for one plant's own lines, whatever its neighbours have sent."""
    plant, reach = next(iter(lines)).plant, added_blocks(lines.values()).given
    for key, blocks in lines.items():
        yield from _above(
            f"schedule ({key.label})", blocks.schedule_wh, "AvC", blocks.avc_wh, reach
        )
    avc_wh = added(each.avc_wh for key, each in {**earlier, **lines}.items() if key.plant == plant)
    installed = flat(day.installed_wh([plant]))
    yield from _above(f"AvC of plant {plant}", avc_wh, "installed capacity", installed, reach)


def _above(name: str, values: Series, limit_name: str, limit: Series, reach: Marks) -> list[str]:
    marks = reach & (limit != MISSING) & (values > limit)
    if not marks.any():
        return []
    first = int(marks.argmax())
    return [
        f"The {name} is above the {limit_name} in {blocks_words(marks)}: "
        f"{mw_words(values[first])} against {mw_words(limit[first])} at {block_label(first + 1)}."
        f"{unit_hint(values, limit[first])}"
    ]


def unit_hint(wh: Series, limit_wh: int) -> str:
    """Suggests kW as the unit, where figures are 10 to 1,000 times their limit."""
    is_kw = 10 * limit_wh < wh.max() <= 1000 * limit_wh
    return " If the figures are in kW, say so in their heading or the preview." if is_kw else ""


def check_blocks(from_block: int, to_block: int) -> None:
    if not 1 <= from_block <= to_block <= BLOCKS_PER_DAY:
        raise Refused(
            f"Blocks run from 1 to {BLOCKS_PER_DAY}, and the last cannot be before the first.",
            field="to_block",
        )


def required_reason(reason: str) -> str:
    if not reason.strip():
        raise Refused("Give a reason.", field="reason")
    return reason.strip()


def require_near(day: StationDay, now: datetime) -> None:
    if day.on > day_of(now) + FURTHEST_AHEAD:
        message = f"a schedule can be filed at most {FURTHEST_AHEAD.days} days ahead."
        raise ScheduleRefused(day, message, "too_far_ahead")


def shortened(messages: list[str]) -> list[str]:
    more = len(messages) - MOST_MESSAGES
    return messages if more <= 0 else [*messages[:MOST_MESSAGES], f"And {more} more."]
