"""Long tables in a workbook, without a call to XlsxWriter for each of their million cells.

XlsxWriter writes the workbook, with one sample of each cell that a column can hold. Here its
samples are repeated for the table's rows, so formats and escaping remain the library's.
"""

import io
import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import zip_longest
from zipfile import ZIP_DEFLATED, ZipFile

import numpy as np

from sldc_portal.engine.series import MISSING
from sldc_portal.engine.units import scaled
from sldc_portal.formats.columns import (
    Cell,
    ChoiceColumn,
    Columns,
    FixedPointColumn,
    Letters,
    joined,
    letters_of,
)
from sldc_portal.formats.errors import column_letters

_ROWS = re.compile(r'(?s)(.*?<dimension ref=")[^"]*(.*?</row>)(.*)(</sheetData>.*)')
_CELL = re.compile(r'(?s)<c r="(\w+)(".*?</c>)')
#: More may pass the 2 GB that a plain ZIP's part holds. Not every reader opens the larger kind.
_CELLS_WITHOUT_ZIP64 = 20_000_000


def address_of(row: int, column: int) -> str:
    """Both count from 0."""
    return f"{column_letters(column)}{row + 1}"


def samples_of(table: Columns) -> Iterator[Sequence[Cell]]:
    """The rows to write under the headings, in place of the table's own."""
    return zip_longest(
        *(
            it.choices if isinstance(it, ChoiceColumn) else [scaled(0, it.places)]
            for it in table.columns
        )
    )


def with_rows(workbook: bytes, tables: Mapping[int, Columns]) -> bytes:
    """Each table takes the place of its samples, on the sheet of that number from 1."""
    table_in = {f"xl/worksheets/sheet{number}.xml": table for number, table in tables.items()}
    output = io.BytesIO()
    with (
        ZipFile(io.BytesIO(workbook)) as sampled,
        ZipFile(output, "w", ZIP_DEFLATED, compresslevel=2) as whole,
    ):
        for name in sampled.namelist():
            content, table = sampled.read(name), table_in.get(name)
            is_huge = table is not None and len(table) * len(table.columns) > _CELLS_WITHOUT_ZIP64
            with whole.open(name, "w", force_zip64=is_huge) as part:
                part.writelines([content] if table is None else _sheet(content, table))
    return output.getvalue()


def _sheet(sampled: bytes, table: Columns) -> Iterator[bytes]:
    _, opening, headings, samples, closing, _ = _ROWS.split(sampled.decode())
    last_cell = address_of(len(table), len(table.columns) - 1)
    yield f"{opening}A1:{last_cell}{headings}".encode()
    # What follows the address of each sample. An empty cell has none.
    rests = dict(_CELL.findall(samples))
    spelt = {
        place: letters_of(
            [rests.get(address_of(row + 1, place), '"/>') for row in range(len(it.choices))]
        )
        for place, it in enumerate(table.columns)
        if isinstance(it, ChoiceColumn)
    }
    numbers = FixedPointColumn(np.arange(len(table)) + 2)
    for rows in table.batches():
        number = numbers.letters(rows)
        parts = [letters_of(['<row r="']), number, letters_of(['">'])]
        for place, column in enumerate(table.columns):
            parts += (letters_of([f'<c r="{column_letters(place)}']), number)
            if isinstance(column, ChoiceColumn):
                parts.append(column.letters(rows, spelt[place]))
            else:
                parts += _figures(column, rows, rests[address_of(1, place)])
        yield joined([*parts, letters_of(["</row>"])])
    yield closing.encode()


def _figures(column: FixedPointColumn, rows: slice, sample: str) -> list[Letters]:
    before, after = sample.partition("<v>")[0] + "<v>", "</v></c>"
    is_empty = (column.values[rows] == MISSING).astype(np.intp)
    places = is_empty if is_empty.any() else [0]
    opening, closing = (letters_of(it)[:, places] for it in ([before, '"/>'], [after, ""]))
    return [opening, column.letters(rows), closing]
