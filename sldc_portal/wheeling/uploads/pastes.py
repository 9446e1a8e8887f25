"""Cells pasted into a grid. With their headings they read as a file does, and replace its rows."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import partial
from typing import Any

from django.http import HttpRequest, JsonResponse

from sldc_portal.accounts.policy import Actor
from sldc_portal.core import display
from sldc_portal.core.errors import Refused
from sldc_portal.formats.errors import FileRefused, Problem
from sldc_portal.formats.record_columns import Matcher
from sldc_portal.formats.records import read_records
from sldc_portal.formats.wheeling_rows import AVAILABLE, BLOCKS, read_rows
from sldc_portal.formats.wheeling_schedules import (
    COLUMNS,
    DRAWAL_COLUMNS,
    RANKS,
    availability_in,
    read_drawals,
    read_wheeling_schedules,
)
from sldc_portal.imports import pastes
from sldc_portal.imports.names import Names
from sldc_portal.wheeling.api.rows import (
    AllocationSerializer,
    AvailabilitySerializer,
    DrawingSerializer,
)
from sldc_portal.wheeling.models import Party
from sldc_portal.wheeling.queries.day_sheets import DaySheet
from sldc_portal.wheeling.uploads.drafted import doubt_megawatts, generator_finder

_COLUMNS = {column.key: column for column in (*COLUMNS, *DRAWAL_COLUMNS)}
_BLOCKS = ["from_block", "to_block"]
#: The rows of each grid, by the name of its field.
Grids = dict[str, list[dict[str, Any]]]


@dataclass(frozen=True)
class _Page:
    generator: Party
    #: Each consumer on offer, and the capacity of its agreement.
    capacities: Mapping[Party, int]
    #: Each grid's columns, from the left.
    columns: Mapping[str, Sequence[str]]


def into_schedule(
    request: HttpRequest, actor: Actor, sheet: DaySheet, ranks: Sequence[str]
) -> JsonResponse:
    columns = {
        "allocations": ["consumer", *_BLOCKS, "entry_kw", "exit_kw", *ranks],
        "available": [*_BLOCKS, "available_kw"],
    }
    page = _Page(sheet.generator, {it.consumer: it.capacity_w for it in sheet.lines}, columns)

    def read_sheet(paste: pastes.Paste, grid: str) -> Grids:
        if grid == "available":
            read = partial(read_rows, columns=[*BLOCKS, AVAILABLE], needed=[AVAILABLE])
            spans = paste.read(partial(read, make=availability_in))
            return {grid: list(AvailabilitySerializer(spans, many=True).data)}
        filing, *others = paste.read(read_wheeling_schedules)
        generator_finder([sheet.generator], None)(filing.generator)
        if others or filing.day not in (None, sheet.day):
            raise Refused(
                f"This grid is for {display.day(sheet.day)}. Paste that day's rows alone."
            )
        rows = list(AllocationSerializer(filing.allocations, many=True).data)
        _name_consumers(rows, page, "entry_kw", paste)
        # The grid keeps its own ranks where the rows have none.
        lacking = [key for key in RANKS if not filing.record.has(key)]
        grids = {grid: [{key: row[key] for key in row if key not in lacking} for row in rows]}
        available = list(AvailabilitySerializer(dict.fromkeys(filing.available), many=True).data)
        return grids | ({"available": available} if available else {})

    return _reply(request, actor, page, read_sheet)


def into_drawal(
    request: HttpRequest, actor: Actor, generator: Party, capacities: Mapping[Party, int]
) -> JsonResponse:
    columns = {"drawings": ["consumer", "from_on", "to_on", *_BLOCKS, "exit_kw"]}
    page = _Page(generator, capacities, columns)

    def read_sheet(paste: pastes.Paste, grid: str) -> Grids:
        named = paste.read(read_drawals)
        for name in {name for name, _ in named}:
            generator_finder([generator], None)(name)
        rows = [dict(DrawingSerializer(drawing).data) for _, drawing in named]
        _name_consumers(rows, page, "exit_kw", paste)
        return {grid: rows}

    return _reply(request, actor, page, read_sheet)


def _reply(
    request: HttpRequest,
    actor: Actor,
    page: _Page,
    read_sheet: Callable[[pastes.Paste, str], Grids],
) -> JsonResponse:
    def fill(paste: pastes.Paste) -> dict[str, Any]:
        grid = request.POST.get("grid", "").removeprefix("id_")
        if grid not in page.columns:
            raise Refused("The grid could not be read. Reload the page.")
        matcher = Matcher(list(_COLUMNS.values()))
        if any(map(matcher.roles, paste.rows)):
            return {"grids": read_sheet(paste, grid)}
        rows = _in_place(paste, page.columns[grid][paste.column :])
        _name_consumers(rows, page, "exit_kw" if grid == "drawings" else "entry_kw", paste)
        return {"grids": {grid: rows}, "row": paste.row}

    return pastes.reply(request, actor, fill)


def _in_place(paste: pastes.Paste, keys: Sequence[str]) -> list[dict[str, Any]]:
    """Cells with no headings take the grid's. A blank one clears its cell."""
    width = max(map(len, paste.rows), default=0)
    if width > len(keys):
        raise Refused(f"The paste has {width} columns, and only {len(keys)} fit from that cell on.")
    keys, rows = keys[:width], [dict.fromkeys(keys[:width], "") for _ in paste.rows]
    columns = [_COLUMNS[key] for key in keys]
    table = paste.read(
        lambda data, name, options: read_records(data, name, columns, options=options, daily=True),
        [keys, *paste.rows],
    )
    for record in table.records:
        rows[record.row - 2] = {key: _text(record[key]) for key in keys}
    return rows


def _text(value: Any) -> str:
    return f"{value:f}" if isinstance(value, Decimal) else "" if value is None else str(value)


def _name_consumers(
    rows: Iterable[dict[str, Any]], page: _Page, figure: str, paste: pastes.Paste
) -> None:
    names, shares = Names(page.capacities), []
    for row in rows:
        if text := row.get("consumer"):
            if not (consumer := names.find(text)):
                raise FileRefused(f"“{text}” is not a consumer that you can schedule here.")
            row["consumer"] = consumer.code
            shares.append((int(Decimal(row.get(figure) or 0) * 1000), page.capacities[consumer]))
    doubt_megawatts(shares, Problem(""), paste.sent.notes)
