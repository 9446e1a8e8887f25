"""A range pasted into a day's grid. It is given headings and blocks, and read as a file."""

from collections.abc import Sequence
from itertools import takewhile

from sldc_portal.engine.blocks import BLOCKS_PER_DAY
from sldc_portal.formats.cells import clean_row
from sldc_portal.formats.errors import FileRefused
from sldc_portal.formats.grids import Content, cell_at, read_grids
from sldc_portal.formats.intervals import vocabulary as vocab
from sldc_portal.formats.intervals.findings import Findings
from sldc_portal.formats.intervals.header import find_header
from sldc_portal.formats.intervals.tables import read_tables
from sldc_portal.formats.intervals.units import unit_of
from sldc_portal.formats.intervals.vocabulary import MW
from sldc_portal.formats.numbers import Form, is_number, spell
from sldc_portal.formats.options import ReadOptions
from sldc_portal.formats.schedule_columns import ROLES
from sldc_portal.formats.schedules import Figures, ScheduleDay, days_of, read_lines
from sldc_portal.formats.stamps import parse_stamp

Rows = list[list[str]]

_LINES_SEARCHED = 60


def is_table(data: Content, filename: str, options: ReadOptions) -> bool:
    """Whether it has headings, with a block or a time among them."""
    try:
        rows = [row for grid in read_grids(data, filename, []) for row in grid.rows()]
    except FileRefused:
        return False
    return find_header(rows[: 2 * _LINES_SEARCHED], _LINES_SEARCHED) is not None


def as_table(rows: Rows, at_block: int) -> tuple[Rows, bool]:
    """The range with headings and blocks, and whether its figures had no heading but a unit."""
    rows = [clean_row(row) for row in rows]
    above = list(takewhile(lambda row: not any(map(is_number, row)), rows))
    top = max((n + 1 for n, row in enumerate(above) if any(map(_is_word, row))), default=0)
    head, body = [row for row in rows[:top] if row], rows[top:]
    if body and vocab.is_summary(next(filter(None, body[-1]), "")):
        body.pop()
    width = max([1, *map(len, head + body)])
    is_bare = vocab.words(" ".join(cell for row in head for cell in row)) <= vocab.UNIT_WORDS
    times = _time_headings(body, width, at_block) if is_bare else []
    if is_bare:
        units = head[-1] if head else []
        head = [[*times, *(f"Figure {n} ({cell_at(units, n)})" for n in range(len(times), width))]]
    if {"Block", "Time"} & set(times):
        return head + body, is_bare
    first = 1 if len(body) == BLOCKS_PER_DAY else at_block
    if first + len(body) - 1 > BLOCKS_PER_DAY:
        raise FileRefused(f"{len(body)} rows do not fit from block {first}.")
    # Lone cells above the headings of several columns are a title.
    titles = list(takewhile(lambda row: len(row) == 1 < width, head[:-1]))
    head = [["" if n else "Block", *row] for n, row in enumerate(head[len(titles) :])]
    return titles + head + [[str(n), *row] for n, row in enumerate(body, first)], is_bare


def _is_word(cell: str) -> bool:
    return spell(cell)[2] == Form.BAD and any(map(str.isalpha, cell)) and not parse_stamp(cell)


def _time_headings(body: Rows, width: int, at_block: int) -> list[str]:
    """For the leading columns of block numbers, dates and times."""
    headings = []
    for column in range(width - 1):
        cells = [cell_at(row, column) for row in body]
        if not is_number(cells[0]) and (stamp := parse_stamp(cells[0])):
            headings.append("Date" if stamp.seconds is None else "Time")
        elif "Block" not in headings and _are_blocks(cells, cell_at(body[0], column + 1), at_block):
            headings.append("Block")
        else:
            break
    return headings


def _are_blocks(cells: Sequence[str], beside: str, at_block: int) -> bool:
    """A schedule may count up too, so something else must show that these are blocks."""
    first = vocab.block_number(cells[0]) or 0
    is_run = first and cells == [str(first + n) for n in range(len(cells))]
    is_timed = not is_number(beside) and parse_stamp(beside)
    ends_day = first + len(cells) - 1 == BLOCKS_PER_DAY
    return bool(is_run and (is_timed or (len(cells) > 1 and (first == at_block or ends_day))))


def read_headed(data: Content, filename: str, options: ReadOptions) -> list[ScheduleDay]:
    """A paste with headings, which may hold part of a day, or AvC alone."""
    findings = Findings("schedule", filename, options, ROLES)
    with findings.asking():
        lines = read_lines(data, findings)
        _refuse_faults([each for read in lines.values() for each in (read.schedule, read.avc)])
    return [day for line, read in lines.items() for day in days_of(line, read)]


def read_bare(data: Content, filename: str, options: ReadOptions) -> list[Figures]:
    """Each column of figures, from the left."""
    findings, columns = Findings("bare figures", filename, options), list[Figures]()
    with findings.asking():
        for table in read_tables(data, findings, lambda heading: True):
            for trace in table.parties[0]:
                columns.append(Figures())
                columns[-1].read(table, {trace: unit_of(table, trace, MW)})
        _refuse_faults(columns)
    return columns


def _refuse_faults(columns: Sequence[Figures]) -> None:
    FileRefused.raise_any(fault.problem for column in columns for fault in column.faults)
    if not columns:
        raise FileRefused("No column holds a schedule or an AvC. Head one Schedule (MW).")
