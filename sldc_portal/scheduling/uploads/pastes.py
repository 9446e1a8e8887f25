"""A range pasted into a day's grid, as the texts of the cells that it fills."""

from collections.abc import Iterator, Sequence

from sldc_portal.core.charts import in_mw
from sldc_portal.core.errors import Refused
from sldc_portal.engine.wording import number_words
from sldc_portal.formats import schedule_pastes
from sldc_portal.formats.intervals.calendar import shown
from sldc_portal.formats.schedules import Figures, ScheduleDay
from sldc_portal.imports.pastes import Paste
from sldc_portal.registry.models import Plant
from sldc_portal.scheduling.forms.grid import FIGURES, GridColumn
from sldc_portal.scheduling.lines import LineKey
from sldc_portal.scheduling.queries.station_days import StationDay
from sldc_portal.scheduling.uploads.doubts import doubt_size
from sldc_portal.scheduling.uploads.names import StationNames


def grid_cells(
    paste: Paste, day: StationDay, keys: Sequence[LineKey], plant: Plant | None = None
) -> dict[str, list[str | None]]:
    """By the column's name, a text for each block. None leaves a cell, and "" empties it."""
    columns = [GridColumn(key, figure, []) for key in keys for figure in FIGURES]
    if paste.column >= len(columns):
        raise Refused("The grid has changed since it was opened. Open it again.")
    paste.sent.upload.stated = {"date": day.on.isoformat()}
    rows, is_bare = None, False
    if not paste.read(schedule_pastes.is_table):
        rows, is_bare = schedule_pastes.as_table(paste.rows, paste.row + 1)
    if is_bare:
        figures, room = paste.read(schedule_pastes.read_bare, rows), columns[paste.column :]
        if len(figures) > len(room):
            raise Refused(f"{len(figures)} columns do not fit from this cell.")
        filled = list(zip(room, figures, strict=False))
    else:
        series = paste.read(schedule_pastes.read_headed, rows)
        filled = list(_by_headings(paste, series, day, keys, plant))
    if others := {on for _, figures in filled for on in figures.days} - {day.on}:
        raise Refused(f"It has rows of {shown(min(others))}. Upload several days as a file.")
    cells = {column.name: _texts(figures, day) for column, figures in filled}
    if len(cells) < len(filled):
        raise Refused("It has more than one series for a line of the grid. Paste one at a time.")
    return cells


def _by_headings(
    paste: Paste,
    series: Sequence[ScheduleDay],
    day: StationDay,
    keys: Sequence[LineKey],
    plant: Plant | None,
) -> Iterator[tuple[GridColumn, Figures]]:
    """What the headings leave open is as in the line of the cell that it was pasted into."""
    names, focus = (
        StationNames(paste.sent.by, day.station, plant),
        keys[paste.column // len(FIGURES)],
    )
    names.require_one_stranger({(each.name, each.plant) for each in series})
    for each in series:
        _, plant_code = names.find(each.name, each.plant)
        is_open = not (each.sale or plant_code) and len(series) == 1
        sale, collective = (
            each.sale or focus.sale,
            each.collective or (is_open and focus.collective),
        )
        key = LineKey(sale, collective, plant_code or ("" if collective else focus.plant))
        if key not in keys and not each.sale:
            key = next((own for own in keys if own[1:] == key[1:]), key)
        if key not in keys and [key.plant] == day.members(key.sale):
            key = key.whole
        if key not in keys:
            raise Refused(f"It is headed for a line that this grid does not have: {key.label}.")
        doubt_size(paste.sent.notes, day, key, each)
        for figure, figures in zip(FIGURES, (each.read.schedule, each.read.avc), strict=True):
            if figures.sources:
                yield GridColumn(key, figure, []), figures


def _texts(figures: Figures, day: StationDay) -> list[str | None]:
    texts = ["" if mw is None else number_words(mw) for mw in in_mw(figures.wh(day.on))]
    return [it if has else None for it, has in zip(texts, figures.has_row(day.on), strict=True)]
