"""A text file that stops in mid-figure, as after a broken download.

Many whole files lack a final line end too, so the last figure must also be unlike the others.
"""

import re
from collections import deque
from collections.abc import Iterator

from sldc_portal.formats.cells import Cells
from sldc_portal.formats.errors import FileRefused, Problem
from sldc_portal.formats.sources.text import Text

_FIGURE = re.compile(r"[+-]?(\d{1,15})(?:([.,])(\d*))?")
_MOST_PEERS, _FEWEST_PEERS = 24, 8


def refusing_a_cut(batches: Iterator[Cells], text: Text, file: str) -> Iterator[Cells]:
    # The unended line may be a batch of its own.
    latest: deque[Cells] = deque(maxlen=2)
    for cells in batches:
        latest.append(cells[-_MOST_PEERS - 1 :])
        yield cells
    if not text.lacks_line_end or not latest:
        return
    *above, last = [cells.raw_row(place) for cells in latest for place in range(len(cells))]
    if _is_cut(last[-1].lstrip(), _peers(last, above[-_MOST_PEERS:])):
        message = (
            f'The file ends in "{last[-1]}", which is shorter than the figures before it. '
            "It looks cut off: fetch it again. If it is whole, add a line end after that figure."
        )
        raise FileRefused(Problem(message, file, row=int(latest[-1].numbers[-1])))


def _peers(last: list[str], above: list[list[str]]) -> list[re.Match[str]]:
    """The figures over the last one; with too few, as in a row per day, those to its left."""
    column = len(last) - 1
    # A row of totals has words or nothing where the others have a date or a block.
    alike = [
        row for row in above if len(row) > column and _shape(row[:column]) == _shape(last[:-1])
    ]
    cells = [row[column] for row in alike]
    if len(cells) < _FEWEST_PEERS and column > _MOST_PEERS:
        cells = last[-_MOST_PEERS:-1]
    return [found for cell in cells if (found := _FIGURE.fullmatch(cell.strip()))]


def _shape(cells: list[str]) -> list[bool]:
    return [any(map(str.isdecimal, cell)) for cell in cells]


def _is_cut(cell: str, peers: list[re.Match[str]]) -> bool:
    figure = _FIGURE.fullmatch(cell)
    if not figure or len(peers) < _FEWEST_PEERS:
        return False
    decimals = [peer[3] or "" for peer in peers]
    if figure[2] and not figure[3]:
        return not any(peer[2] and not peer[3] for peer in peers)
    # A closing zero shows that the places are fixed, and not alike by chance.
    is_fixed = len(set(map(len, decimals))) == 1 and any(each.endswith("0") for each in decimals)
    if is_fixed and len(figure[3] or "") < len(decimals[0]):
        return True
    if figure[2] or not (size := int(figure[1])):
        return False
    sizes = [int(peer[1]) for peer in peers[-_FEWEST_PEERS:]]
    least, most = min(sizes), max(sizes)
    if all(decimals) and (len(peers) == _MOST_PEERS or len(str(size)) < len(str(least))):
        return True
    # Lost digits leave a tenth or less of a figure that had been steady.
    is_steady = 5 * size <= least and most <= 2 * least
    return is_steady and any(
        2 * least < 3 * (size + 1) * 10**lost and 2 * size * 10**lost <= 3 * most
        for lost in range(1, len(str(most)) + 1)
    )
