"""The unit of a column of figures."""

from dataclasses import dataclass
from fractions import Fraction

from sldc_portal.formats.errors import FileRefused
from sldc_portal.formats.grids import quoted
from sldc_portal.formats.intervals import remarks
from sldc_portal.formats.intervals import vocabulary as vocab
from sldc_portal.formats.intervals.header import Heading
from sldc_portal.formats.intervals.tables import Table, Trace
from sldc_portal.formats.options import UNITS


@dataclass(frozen=True)
class Unit:
    symbol: str
    # In W, Wh or VAh.
    size: int

    @property
    def is_power(self) -> bool:
        return self.symbol.endswith("W")

    @property
    def is_apparent(self) -> bool:
        return self.symbol.endswith("VAh")

    def wh(self, minutes: int) -> Fraction:
        """The energy of one unit in an interval. Power is the average over the interval."""
        return Fraction(self.size * minutes, 60) if self.is_power else Fraction(self.size)


_UNITS = {
    f"{prefix}{base}".lower(): Unit(prefix + base, size)
    for prefix, size in (("", 1), ("k", 10**3), ("M", 10**6))
    for base in ("W", "Wh", "VAh")
} | {"gwh": Unit("GWh", 10**9), "mu": Unit("MU", 10**9), "mus": Unit("MU", 10**9)}
MW = _UNITS["mw"]
_POWER_WORDS = (
    vocab.word_set("power active ac p pac output demand load net value schedule avc in")
    | (vocab.EXPORT_WORDS | vocab.IMPORT_WORDS)
    | vocab.PRODUCED_WORDS
)


def unit_in(heading: Heading) -> Unit | None:
    """The lowest line that names just one unit. That of a size, as in "50 MW Hillside", is none."""
    for line in reversed(heading.lines):
        words = vocab.phrase(line).split()
        named = [
            (word, before.isdecimal() and _UNITS[word].is_power and f"({word})" not in line.lower())
            for before, word in zip(["", *words], words, strict=False)
            if word in _UNITS and (word != "w" or _ends_in_watts(words))
        ]
        found = {word for word, is_size in named if not is_size}
        if found:
            return _UNITS[found.pop()] if len(found) == 1 else None
    return None


def _ends_in_watts(words: list[str]) -> bool:
    """After a name, as in "Hillside (W)", the letter is more likely to be West."""
    return words[-1] == "w" and (len(words) == 1 or bool(_POWER_WORDS & set(words)))


def stated_unit(table: Table, trace: Trace, *, usually_power: bool = False) -> Unit | None:
    """The unit in the column's heading, or else the one that the title gives to all figures."""
    unit = unit_in(trace.heading)
    for text in (trace.heading.text, *(() if unit else table.title.unit_remarks)):
        if multiple := remarks.multiple_in(text):
            message = (
                f"The unit is a multiple, {quoted(multiple)}. Give the figures in one of "
                f"{', '.join(UNITS)}, and head them so."
            )
            raise FileRefused(table.problem(message, trace))
    if unit:
        return unit
    words = {
        word
        for remark in table.title.unit_remarks
        if remarks.is_caption(remark, usually_power=usually_power)
        for word in remarks.units_in(remark)
    }
    return _UNITS[min(words)] if len(words) == 1 else None


def unit_of(
    table: Table, trace: Trace, default: Unit | None = None, *, usually_power: bool = False
) -> Unit:
    """The stated unit, or the answer, or the default. With none of them, asks."""
    stated = stated_unit(table, trace, usually_power=usually_power)
    answer = table.findings.options.unit
    if any(_UNITS[word] != default for word in table.title.unit_words):
        default = None  # The title names another unit, which may be that of these figures.
    answered = _UNITS.get(answer.lower()) if answer else None
    if answer and not answered:
        raise FileRefused(f"The unit {answer} is not one of {', '.join(UNITS)}.")
    if stated and answered and stated != answered and not stated.is_apparent:
        message = f"The file gives the unit of {trace.heading} as {stated.symbol}, not {answer}."
        raise FileRefused(table.problem(message, trace))
    unit, findings = stated or answered or default, table.findings
    text = f"The file names no unit for {trace.heading}. Which is it?"
    found = unit.symbol if unit else findings.ask("unit", text, UNITS)
    offered = {symbol: symbol for symbol in (*UNITS, "W", "kVAh", found)}
    return _UNITS.get(findings.choose("unit", found, offered, trace.columns[0]).lower(), MW)
