"""Time-of-day slots. A block is in the first slot in whose hours it begins."""

from datetime import time
from functools import cache

from sldc_portal.billing.state_settings import BillingSettings
from sldc_portal.engine.exact import total
from sldc_portal.engine.series import Marks, Series
from sldc_portal.engine.time_of_day import blocks_between, divide_day

#: Each slot's name in files and the API, and its heading. The last takes all other hours.
SLOTS = {
    "morning_peak": "Morning peak",
    "evening_peak": "Evening peak",
    "off_peak": "Off-peak",
    "normal": "Normal",
}

Hours = tuple[tuple[time | None, time | None], ...]
#: What an account with no `last_rules_id` was split by, wherever the State had set no hour.
FORMER_DEFAULTS: Hours = ((time(6), time(10)), (time(18), time(22)), (time(22), time(6)))


def hours_of(terms: BillingSettings) -> Hours:
    return (
        (terms.tod_morning_peak_from, terms.tod_morning_peak_to),
        (terms.tod_evening_peak_from, terms.tod_evening_peak_to),
        (terms.tod_off_peak_from, terms.tod_off_peak_to),
    )


def with_former_defaults(hours: Hours) -> Hours:
    return tuple(
        (start or usual[0], end or usual[1])
        for (start, end), usual in zip(hours, FORMER_DEFAULTS, strict=True)
    )


def by_slot(blocks_wh: Series, hours: Hours) -> list[int]:
    return [total(blocks_wh[blocks]) for blocks in _blocks_by_slot(hours)]


def half_given(hours: Hours) -> list[str]:
    """The headings of the slots that have a start or an end, but not both."""
    return [
        heading
        for heading, (start, end) in zip(SLOTS.values(), hours, strict=False)
        if (start is None) != (end is None)
    ]


def in_words(hours: Hours) -> str:
    named = [
        f"{heading.lower()} {start:%H:%M}–{end:%H:%M}"
        for heading, (start, end) in zip(SLOTS.values(), hours, strict=False)
        if start is not None and end is not None and start != end
    ]
    if not named:
        return "The State has set no time-of-day slots, so all hours are normal hours."
    return f"Time-of-day slots: {'; '.join([*named, 'normal at all other hours'])}."


@cache
def _blocks_by_slot(hours: Hours) -> list[Marks]:
    unset = (time.min, time.min)
    parts, normal = divide_day(
        blocks_between(*((start, end) if start and end else unset)) for start, end in hours
    )
    return [*parts, normal]
