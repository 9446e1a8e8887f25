"""Text files, a piece at a time: their lines, their separator and their cells."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain, islice
from typing import IO

import charset_normalizer

from sldc_portal.formats import limits
from sldc_portal.formats.cells import Cells
from sldc_portal.formats.errors import FileRefused, Problem

KINDS_READ = "Send CSV UTF-8, TSV, XLSX, XLS, ODS or NPC, or a ZIP of them."
UNKNOWN_KIND = f"This kind of file cannot be read. {KINDS_READ}"
SAMPLE_BYTES = 4096
# Only with ASCII among them does the library give UTF-8 its precedence over Windows-1252.
_ENCODINGS = ["ascii", "utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "cp1252"]
# The encoding is that of a file's first chunk, so that a larger file is never held whole.
_FIRST_CHUNK_BYTES = 64 * limits.MEGABYTE
_PIECE_BYTES = limits.MEGABYTE // 2
_SAMPLE_LINES = 300
_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0e-\x19]")
_SEPARATOR_HINT = re.compile(r'"?sep=(.)"?[,;\s]*', re.IGNORECASE)
BAD_QUOTATION = 'A cell is too long, or opens a quotation mark (") and never closes it.'


def decode(data: bytes) -> str | None:
    """None where the bytes are no text."""
    best = _best_match(data)
    return None if best is None else str(best)


def _best_match(data: bytes) -> charset_normalizer.CharsetMatch | None:
    # Tables are messier than prose, so the usual threshold turns sound ones away.
    return charset_normalizer.from_bytes(data, cp_isolation=_ENCODINGS, threshold=1).best()


def chunks_of(stream: IO[bytes]) -> Iterator[bytes]:
    yield stream.read(_FIRST_CHUNK_BYTES)
    yield from iter(partial(stream.read, _PIECE_BYTES), b"")


class Text:
    """Can be read once. Its lines are parted by line feeds, whatever the file has."""

    def __init__(self, first: bytes, later: Iterable[bytes], file: str, encoding: str = "") -> None:
        self._file = file
        self.lacks_line_end = False
        end = len(first)
        # A full chunk may stop inside a character.
        while end > _FIRST_CHUNK_BYTES - SAMPLE_BYTES and not first[end - 1 : end].isascii():
            end -= 4
        if not encoding and (best := _best_match(first[:end])) is not None:
            encoding = best.encoding.replace("ascii", "utf_8")
        if not encoding:
            raise FileRefused(Problem(UNKNOWN_KIND, file))
        pieces = self._pieces(chain(_slices(first), later), encoding)
        self.opening = next(pieces).removeprefix("\ufeff")
        self._all_pieces = chain([self.opening], pieces)

    @property
    def is_binary(self) -> bool:
        return bool(_CONTROL_CHARACTERS.search(self.opening[:SAMPLE_BYTES]))

    def sample(self) -> list[str]:
        lines = (line[0] for line in re.finditer(r".+\n?", self.opening[: limits.LINE_CHARACTERS]))
        return list(islice(filter(str.strip, lines), _SAMPLE_LINES))

    def lines(self) -> Iterator[str]:
        return chain.from_iterable(map(io.StringIO, self._all_pieces))

    def cells(self, separator: str) -> Iterator[Cells]:
        rest, number = b"", 1
        for piece in self._all_pieces:
            text = rest + piece.encode() + (b"" if piece.endswith("\n") else b"\n")
            cells = Cells.split(text, separator, number)
            rest, number = text[cells.bounds[-1] + 1 :], number + len(cells)
            yield cells
            if len(rest) > limits.LINE_CHARACTERS:
                break
        if rest:
            raise FileRefused(Problem(BAD_QUOTATION, self._file, row=number))

    def _pieces(self, chunks: Iterator[bytes], encoding: str) -> Iterator[str]:
        decoder = io.IncrementalNewlineDecoder(codecs.getincrementaldecoder(encoding)(), True)
        text, end = "", 0
        try:
            for chunk in chunks:
                if end:
                    yield text[:end]
                text = text[end:] + decoder.decode(chunk)
                end = text.rfind("\n") + 1
                if len(text) - end > limits.LINE_CHARACTERS:
                    message = f"A line is past the limit of {limits.LINE_CHARACTERS:,} characters."
                    raise FileRefused(Problem(message, self._file))
            text = (text + decoder.decode(b"", final=True)).rstrip("\x00\x1a")
        except UnicodeError:
            message = "The text's encoding is damaged or unknown. Save the file again as CSV UTF-8."
            raise FileRefused(Problem(message, self._file)) from None
        self.lacks_line_end = bool(text) and not text.endswith("\n")
        yield text


def _slices(first: bytes) -> Iterator[bytes]:
    """Large pieces are read faster, and a file that fits its first chunk has the room for them."""
    size = _PIECE_BYTES * (6 if len(first) < _FIRST_CHUNK_BYTES else 1)
    for start in range(0, len(first), size):
        yield first[start : start + size]


def find_separator(sample: list[str]) -> str:
    """The separator that splits most lines alike."""
    if sample and (hint := _SEPARATOR_HINT.fullmatch(sample[0])) and hint[1] in ",;\t|":
        return hint[1]
    splits = {separator: _even_rows(sample, separator) for separator in "\t;|,"}
    most = max(len(rows) for rows in splits.values())
    if not most:
        return ","
    # Decimal commas split the figures evenly too, but not the headings above them.
    close = [mark for mark, rows in splits.items() if rows and len(rows) >= 0.8 * most]
    return min(close, key=lambda mark: splits[mark][0])


def _even_rows(lines: list[str], separator: str) -> list[int]:
    """The places of the lines that split into the commonest number of cells, two or more."""
    try:
        widths = [len(cells) for cells in csv.reader(lines, delimiter=separator)]
    except csv.Error:
        return []
    counts = Counter(width for width in widths if width > 1)
    usual = max(counts, key=counts.__getitem__, default=None)
    return [place for place, width in enumerate(widths) if width == usual]
