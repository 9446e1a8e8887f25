"""Text files: their encoding, their separator and their rows."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import chain, islice

import charset_normalizer

from sldc_portal.formats import limits
from sldc_portal.formats.errors import FileRefused, Problem

NumberedRow = tuple[int, list[str]]

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_ENCODINGS = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "cp1252"]
SAMPLE_BYTES = 4096
_SAMPLE_LINES = 300
_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0e-\x19]")
_SEPARATOR_HINT = re.compile(r'"?sep=(.)"?[,;\s]*', re.IGNORECASE)
_END_MARK = "\x00end\x00"


def decode(data: bytes) -> str | None:
    """None where the bytes are no text."""
    best = charset_normalizer.from_bytes(data, cp_isolation=_ENCODINGS).best()
    return None if best is None else str(best)


def find_encoding(data: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    sample = data[:SAMPLE_BYTES]
    even_zeros, odd_zeros = sample[::2].count(0), sample[1::2].count(0)
    if abs(even_zeros - odd_zeros) > len(sample) / 4:
        return "utf-16-le" if odd_zeros > even_zeros else "utf-16-be"
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for start in range(0, len(data), limits.MEGABYTE):
            decoder.decode(data[start : start + limits.MEGABYTE])
        decoder.decode(b"", final=True)
    except UnicodeDecodeError:
        # Windows has no legacy code page for Indian scripts: what is not Unicode is Western.
        return "utf-8-sig" if data.startswith(codecs.BOM_UTF8) else "cp1252"
    return "utf-8-sig"


def opening_text(data: bytes, encoding: str) -> str:
    return data[:SAMPLE_BYTES].decode(encoding, errors="ignore")


def is_binary(opening: str) -> bool:
    return bool(_CONTROL_CHARACTERS.search(opening.rstrip("\x00")))


def read_lines(data: bytes, encoding: str, file: str) -> Iterator[str]:
    stream = io.TextIOWrapper(io.BytesIO(data), encoding=encoding, newline="")
    try:
        while line := stream.readline(limits.LINE_CHARACTERS):
            if len(line) == limits.LINE_CHARACTERS:
                message = f"A line is past the limit of {limits.LINE_CHARACTERS:,} characters."
                raise FileRefused(Problem(message, file))
            yield line
    except UnicodeError:
        message = "The text's encoding is damaged or unknown. Save the file again as CSV UTF-8."
        raise FileRefused(Problem(message, file)) from None


def sample_of(lines: Iterator[str]) -> list[str]:
    return list(islice(filter(str.strip, lines), _SAMPLE_LINES))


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


def split_rows(lines: Iterator[str], separator: str, file: str) -> Iterator[NumberedRow]:
    number = 0
    reader = csv.reader(chain(lines, [_END_MARK]), delimiter=separator, skipinitialspace=True)
    try:
        for number, cells in enumerate(reader, start=1):
            if cells and cells[-1].endswith(_END_MARK):
                if cells == [_END_MARK]:
                    return
                number -= 1
                break
            yield number, cells
    except csv.Error:
        pass
    message = 'A cell is too long, or opens a quotation mark (") and never closes it.'
    raise FileRefused(Problem(message, file, row=number + 1))
