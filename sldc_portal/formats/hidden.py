"""What a workbook does not show is used only with its sender's consent."""

from collections.abc import Collection, Iterable

from sldc_portal.formats.grids import Grid
from sldc_portal.formats.notes import Notes


def doubt_hidden(grid: Grid, notes: Notes, columns: Iterable[int], rows: Collection[int]) -> None:
    """`columns` and `rows` are those that were read. Anything else may be hidden freely."""
    for column in sorted(set(columns).intersection(grid.hidden_columns)):
        message = "This column is hidden, and is read. Unhide it, delete it, or have it ignored."
        notes.doubt("hidden", grid.problem(message, column=column))
    if hidden := [row for row in grid.hidden_rows if row in rows]:
        more = f", like {len(hidden) - 1:,} more," if len(hidden) > 1 else ""
        message = f"This row{more} is hidden or filtered out, and is read. Unhide it or delete it."
        notes.doubt("hidden", grid.problem(message, min(hidden)))
