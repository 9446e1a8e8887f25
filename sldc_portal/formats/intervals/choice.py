"""Choosing among columns that could each be the one wanted."""

from collections import Counter
from collections.abc import Sequence

from sldc_portal.formats.errors import FileRefused
from sldc_portal.formats.grids import quoted
from sldc_portal.formats.intervals import vocabulary as vocab
from sldc_portal.formats.intervals.tables import Table, Trace


def called(table: Table, traces: Sequence[Trace], answer: str) -> list[Trace]:
    """The traces whose heading an answer gives, with or without its unit."""
    found = [trace for trace in traces if trace.heading.text == answer]
    found = found or [trace for trace in traces if trace.heading.is_called(answer)]
    found = found or [
        trace
        for trace in traces
        if vocab.phrase(vocab.name_within(trace.heading.text, frozenset())) == vocab.phrase(answer)
    ]
    if not found:
        raise FileRefused(table.grid.problem(f"No column of figures is headed {quoted(answer)}."))
    return found


def only(table: Table, traces: Sequence[Trace], key: str, what: str) -> Trace:
    """The one trace, or the one to which the sender has given a role; of several, asks which."""
    traces = [trace for trace in traces if trace.heading.role] or traces
    if len(traces) == 1:
        return traces[0]
    counts = Counter(trace.heading.text for trace in traces)
    choices = {
        t.heading.lettered if counts[t.heading.text] > 1 else t.heading.text: t for t in traces
    }
    text = f"Which column holds {what}?"
    answer = table.findings.ask(key, text, choices)
    if answer and answer not in choices:
        # That was the answer for another meter or station of the table.
        answer = table.findings.ask(f"{key} {next(iter(choices))}", text, choices)
    return choices.get(answer, traces[0])
