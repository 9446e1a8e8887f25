"""Rows that the file itself marks as no sound reading, in a column such as Status."""

import re

import numpy as np
from numpy.typing import NDArray

from sldc_portal.formats.grids import quoted
from sldc_portal.formats.intervals import vocabulary as vocab
from sldc_portal.formats.intervals.tables import Table, Trace

_BAD = re.compile(r"invalid|not valid|bad|error|missing|no data|comm\w* (?:fail|loss|error)\w*")
_DOUBTFUL = re.compile(r"estimated?|substituted?|interpolated|suspect|doubtful|manual")


def flagged_bad(table: Table, trace: Trace) -> NDArray[np.bool_]:
    """Which of the trace's rows are gaps whatever their figure. Doubtful rows are only named."""
    is_bad = np.zeros(len(trace.indexes), dtype=bool)
    for column in table.body.asides:
        heading = table.header.headings[column.column or 0]
        if heading.role or not heading.words & vocab.FLAG_WORDS:
            continue
        for code, text in enumerate(column.texts):
            is_gap = _BAD.fullmatch(vocab.phrase(text))
            if not is_gap and not _DOUBTFUL.fullmatch(vocab.phrase(text)):
                continue
            is_marked = column.codes[trace.indexes] == code
            if is_marked.any():
                fate = "are left as gaps" if is_gap else "were read like the others"
                row = int(table.body.rows[trace.indexes[is_marked.argmax()]])
                note = f"This and any other rows marked {quoted(text)} {fate}."
                table.findings.warn(table.grid.problem(note, row, column.column))
                is_bad |= is_marked & bool(is_gap)
    return is_bad
