"""Days, blocks and tables in plain words."""

from collections.abc import Iterable, Sequence
from datetime import date
from decimal import Decimal
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from sldc_portal.engine.blocks import BLOCKS_PER_HOUR
from sldc_portal.engine.rules import Band, Column, RuleSet, Scale, Status, Table, ZeroBase
from sldc_portal.engine.terms import Sale
from sldc_portal.engine.units import mw_from_w

MAX_LISTED = 6
SALE_WORDS = {Sale.INTER: "inter-State", Sale.INTRA: "intra-State"}


def day_words(day: date) -> str:
    return f"{day.day:02}-{day.month:02}-{day.year}"


def number_words(number: Decimal) -> str:
    """Without trailing zeros or an exponent."""
    return f"{number.normalize():f}"


def runs(numbers: Iterable[int]) -> list[tuple[int, int]]:
    """The first and last of each run of consecutive numbers, which must be in order."""
    grouped = groupby(enumerate(numbers), key=lambda pair: pair[1] - pair[0])
    found = ([number for _, number in run] for _, run in grouped)
    return [(run[0], run[-1]) for run in found]


def listed(items: Sequence[str], separator: str = ", ") -> str:
    shown = separator.join(items[:MAX_LISTED])
    return shown if len(items) <= MAX_LISTED else f"{shown} and {len(items) - MAX_LISTED} more"


def blocks_words(marked: NDArray[np.bool_], to: str = "–") -> str:
    """Such as "blocks 5–7, 12"."""
    blocks = (np.flatnonzero(marked) + 1).tolist()
    ranges = [f"{first}{to}{last}" if last > first else str(first) for first, last in runs(blocks)]
    return f"{'block' if len(blocks) == 1 else 'blocks'} {listed(ranges)}"


def places_words(days: Sequence[date], marked: NDArray[np.bool_]) -> str:
    """Such as "06-07-2020, blocks 5–7, 12; 08-07-2020 to 10-07-2020"."""
    whole = marked.all(axis=1)
    places = {}
    for first, last in runs(np.flatnonzero(whole).tolist()):
        ends = dict.fromkeys((days[first], days[last]))
        places[first] = " to ".join(map(day_words, ends))
    for row in np.flatnonzero(marked.any(axis=1) & ~whole).tolist():
        places[row] = f"{day_words(days[row])}, {blocks_words(marked[row])}"
    return listed([places[row] for row in sorted(places)], "; ")


def dates_words(from_on: date | None, to_on: date | None) -> str:
    ends = (("from", from_on), ("up to", to_on))
    return " ".join(f"{word} {day_words(day)}" for word, day in ends if day)


def table_words(table: Table) -> str:
    """A table's bands as sentences, for a statement."""
    if table.short == table.excess:
        sentences = [_scale_words("A shortfall or an excess", table.short)]
    else:
        sentences = [
            _scale_words("A shortfall", table.short),
            _scale_words("An excess", table.excess),
        ]
    if len(table.short.bands) > 1 or len(table.excess.bands) > 1:
        sentences.append(base_words(table))
    return " ".join(sentences)


def base_words(table: Table) -> str:
    weight = table.avc_weight_pct
    mixed = f"{number_words(weight)}% of AvC plus {number_words(100 - weight)}% of the schedule"
    base = "AvC" if weight == 100 else mixed if weight else "the schedule"
    words = f"The error is measured against {base}."
    if table.zero_base_wh:
        deemed = number_words(mw_from_w(table.zero_base_wh * BLOCKS_PER_HOUR))
        return f"{words} Where that is zero, it counts as {deemed} MW."
    if table.zero_base is ZeroBase.FIRST_BAND:
        return f"{words} Where that is zero, the whole deviation is in the first band."
    return words


def _scale_words(subject: str, scale: Scale) -> str:
    verb = "pays" if scale.column is Column.PAYABLE else "receives"
    return f"{subject} {verb} {', '.join(_band_words(band, scale) for band in scale.bands)}."


def _band_words(band: Band, scale: Scale) -> str:
    if not band.price:
        cost = "nothing"
    elif scale.of_rate:
        cost = f"{number_words(band.price)}% of the rate"
    else:
        rupees = f"{band.price:.2f}" if band.price == round(band.price, 2) else f"{band.price:f}"
        cost = f"Rs {rupees} a kWh"
    start = number_words(band.from_pct)
    if band.to_pct is None:
        return f"{cost} beyond {start}%" if band.from_pct else cost
    end = number_words(band.to_pct)
    return f"{cost} from {start}% to {end}%" if band.from_pct else f"{cost} up to {end}% error"


def rule_warnings(rules: RuleSet, last_on: date, extended_to: date | None) -> list[str]:
    """What a reader should know of rules that were applied up to `last_on`."""
    warnings = []
    if rules.status is Status.DRAFT:
        warnings.append(f'The rule set "{rules.title}" follows a draft regulation.')
    if rules.status is Status.UNVERIFIED:
        warnings.append(
            f'The rule set "{rules.title}" has not been checked against the regulation\'s text.'
        )
    if rules.lapses_on:
        ends_on = max(rules.lapses_on, extended_to or rules.lapses_on)
        if last_on > ends_on:
            warnings.append(
                f'The rule set "{rules.title}" lapsed after {day_words(ends_on)}, and no '
                "extension beyond that day is on record."
            )
    return warnings
