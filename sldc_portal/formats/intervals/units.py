"""The unit of a column of figures."""

from sldc_portal.formats.errors import FileRefused
from sldc_portal.formats.grids import quoted
from sldc_portal.formats.intervals import remarks
from sldc_portal.formats.intervals import vocabulary as vocab
from sldc_portal.formats.intervals.tables import IntervalTable, Trace
from sldc_portal.formats.intervals.vocabulary import MW, UNITS_BY_WORD, Unit
from sldc_portal.formats.options import UNITS


def stated_unit(table: IntervalTable, trace: Trace, *, usually_power: bool = False) -> Unit | None:
    """The unit in the column's heading, or else the one that the title gives to all figures."""
    unit = trace.heading.unit
    for text in (trace.heading.text, *(() if unit else table.title.unit_remarks)):
        if multiple := remarks.multiple_in(vocab.cut_scale(text)[0]):
            message = (
                f"The unit is a multiple, {quoted(multiple)}. Give the figures in one of "
                f"{', '.join(UNITS)}, and head them so."
            )
            raise FileRefused(table.problem(message, trace))
    if unit:
        return unit
    units = {
        UNITS_BY_WORD[word].times(vocab.cut_scale(remark)[1])
        for remark in table.title.unit_remarks
        if remarks.is_caption(remark, usually_power=usually_power)
        for word in remarks.units_in(remark)
    }
    return units.pop() if len(units) == 1 else None


def unit_of(
    table: IntervalTable, trace: Trace, default: Unit | None = None, *, usually_power: bool = False
) -> Unit:
    """The stated unit, or the answer, or the default. With none of them, asks."""
    stated = stated_unit(table, trace, usually_power=usually_power)
    answer = table.findings.options.unit
    if any(UNITS_BY_WORD[word] != default for word in table.title.unit_words):
        default = None  # The title names another unit, which may be that of these figures.
    answered = UNITS_BY_WORD.get(answer.lower()) if answer else None
    if answer and not answered:
        raise FileRefused(f"The unit {answer} is not one of {', '.join(UNITS)}.")
    is_scaled = any(vocab.cut_scale(text)[1] != 1 for text in table.title.unit_remarks)
    if is_scaled and (not stated or stated.symbol.lower() in table.title.unit_words):
        message = (
            f"The title names a multiple of a unit. Move it to {trace.heading}, if it is of that."
        )
        raise FileRefused(table.problem(message, trace))
    if (
        stated
        and answered
        and stated.symbol.split()[-1] != answered.symbol
        and not stated.is_apparent
    ):
        message = f"The file gives the unit of {trace.heading} as {stated.symbol}, not {answer}."
        raise FileRefused(table.problem(message, trace))
    text = f"The file names no unit for {trace.heading}. Which is it?"
    unit = stated or answered or default
    unit = unit or UNITS_BY_WORD.get(table.findings.ask("unit", text, UNITS).lower())
    return chosen_unit(table, trace, unit) if unit else MW


def chosen_unit(table: IntervalTable, trace: Trace, found: Unit) -> Unit:
    """The one that was found, unless the sender has overruled it."""
    offered = {symbol: symbol for symbol in (*UNITS, "W", "kVAh", found.symbol)}
    chosen = table.findings.choose("unit", found.symbol, offered, trace.columns[0])
    return UNITS_BY_WORD.get(chosen.lower(), found)
