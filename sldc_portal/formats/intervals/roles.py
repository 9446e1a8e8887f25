"""What each column was taken for, shown on the sender's own sheet and open to overruling."""

from dataclasses import replace

from sldc_portal.formats.grids import Grid
from sldc_portal.formats.intervals import vocabulary as vocab
from sldc_portal.formats.intervals.findings import Findings
from sldc_portal.formats.intervals.header import Header
from sldc_portal.formats.intervals.vocabulary import Label
from sldc_portal.formats.notes import COLUMNS_SHOWN, SheetView, fingerprint
from sldc_portal.formats.stamps import without_dates

IGNORED = "ignored"
STATUS = "status"
_TIMES = {
    "date": "Date",
    "block": "Block",
    "clock": "Time",
    "end": "End time",
    "length": "Interval's length",
}
_ALWAYS_OFFERED = _TIMES | {
    Label.METER: "Meter's name",
    Label.STATION: "Station's name",
    Label.PLANT: "Plant's name",
    Label.MEASURE: "What the row measures",
    Label.UNIT: "Unit",
    Label.DIRECTION: "Export or import",
    IGNORED: "Ignored",
}
_BY_ROW = "as each row says"


def show(header: Header, grid: Grid, findings: Findings) -> tuple[Header, Findings]:
    """Registers a table's view. Gives its header as the sender has overruled it."""
    view = findings.notes.sheet(
        file=grid.file,
        sheet=grid.sheet,
        layout=fingerprint(findings.kind, header.layout),
        rows=header.sample,
        first_data_row=header.sample[min(header.first_data, len(header.sample) - 1)][0],
        headings={h.column: vocab.phrase(without_dates(h.text)) for h in header.headings},
    )
    found = {h.column: STATUS for h in header.headings if h.words & vocab.FLAG_WORDS}
    found |= {c: label for c, label in header.labels.items() if c not in header.time.every}
    found |= {getattr(header.time, role): role for role in _TIMES}
    options = {str(role): label for role, label in {**findings.roles, **_ALWAYS_OFFERED}.items()}
    given = {}
    # The first of a row of blocks stands for them all, and can only be figures.
    later_slots = set(sorted(header.slots)[1:])
    for column in sorted(set(range(min(len(header.headings), COLUMNS_SHOWN))) - later_slots):
        offered = {**findings.roles, IGNORED: "Ignored"} if column in header.slots else options
        # What figures were taken for is known only later, so it is no part of the key.
        if role := findings.notes.choose(view, "role", "", offered, column):
            given[column] = role
        take(view, column, found.get(column, IGNORED))
    return _overruled(header, given) if given else header, findings.of_table(view)


def take(view: SheetView, column: int, role: str) -> None:
    """Shows what a column was taken for, beside anything that the sender has said it is."""
    for place, choice in enumerate(view.choices):
        if (choice.name, choice.column) == ("role", column):
            found = str(role) if choice.found in ("", IGNORED, STATUS, role) else _BY_ROW
            value = found if choice.value == choice.found else choice.value
            options = {found: found.replace("_", " ").capitalize()}
            options = choice.options if found in choice.options else options | choice.options
            view.choices[place] = replace(choice, found=found, value=value, options=options)


def _overruled(header: Header, given: dict[int, str]) -> Header:
    pointed = {role: column for column, role in given.items()}
    places = {role: getattr(header.time, role) for role in _TIMES}
    places = {role: pointed.get(role, None if c in given else c) for role, c in places.items()}
    time = replace(header.time, **places, every=header.time.every - given.keys())
    time = replace(time, every=time.every | {pointed[role] for role in _TIMES if role in pointed})
    if time != header.time:
        time = replace(time, fault="", part_date=None, block_is_serial=False)
    labels = {c: own for c, own in header.labels.items() if c not in given and own not in pointed}
    labels |= {pointed[label]: label for label in Label if label in pointed}
    headings = tuple(
        replace(h, lines=h.lines or ("",), role=given[h.column]) if h.column in given else h
        for h in header.headings
    )
    return replace(header, headings=headings, time=time, labels=labels)
