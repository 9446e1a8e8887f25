"""Random layouts read back exactly; damaged and oversized files get the reader's own error."""

import contextlib
import csv
import io
import random
from decimal import Decimal
from pathlib import Path

import openpyxl
import pytest

from sldc_portal.formats import limits
from sldc_portal.formats.errors import FileRefused
from sldc_portal.formats.meters import read_meters
from sldc_portal.formats.records import Column, read_records
from sldc_portal.formats.schedules import read_schedules
from tests.formats.samples import ods, start, xls, xlsx, zipped

SAMPLES = sorted((Path(__file__).parent / "files").glob("*-*"))
WH_PER_UNIT = {"Wh": 1, "kWh": 1000, "MWh": 10**6, "kW": 250, "MW": 250_000}
DATES = ["%Y-%m-%d", "%d/%m/%Y", "%d.%m.%y", "%d-%b-%Y", "%B %d, %Y", "%m/%d/%Y", "%a %d %b %y"]
AXES = [
    (["Date", "Block No."], ["{s:DATE}", "{b}"]),
    (["Timestamp"], ["{s:DATE %H:%M:%S}"]),
    (["Date Time"], ["{e:DATE %I:%M %p}"]),
    (["From", "To"], ["{s:DATE %H:%M}", "{e:DATE %H:%M}"]),
    (["Day", "Period"], ["{s:DATE}", "{s:%H:%M} - {e:%H:%M}"]),
]
DAMAGE = [
    b"",
    b",",
    b'"',
    b"\n",
    b"\0",
    b"\xff",
    b"-",
    b":",
    b".",
    b"9" * 20,
    b"e99",
    b"Total",
    b"0",
]


def random_file(chance, wh):
    unit, dates = chance.choice(list(WH_PER_UNIT)), chance.choice(DATES)
    headings, patterns = chance.choice(AXES)
    separator, mark = chance.choice([",", ";", "\t", "|"]), chance.choice(".,")
    rows = [
        [
            p.replace("DATE", dates).format(b=n % 96 + 1, s=start(n + 1), e=start(n + 2))
            for p in patterns
        ]
        + [f"{Decimal(value) / WH_PER_UNIT[unit]:.6f}".replace(".", mark)]
        for n, value in enumerate(wh)
    ]
    chance.choice([list.reverse, chance.shuffle, len])(rows)
    case = chance.choice([str, str.upper, str.lower])
    rows.insert(0, [case(heading) for heading in [*headings, f"Net ({unit})"]])
    order = chance.sample(range(len(rows[0])), len(rows[0]))
    margin = [""] * chance.randrange(2)
    rows = [["Load survey"], []] * chance.randrange(2) + [
        margin + [r[c] for c in order] for r in rows
    ]
    if container := chance.choice([None] * 9 + [xls, ods, lambda rows: xlsx({"Sheet1": rows})]):
        return container(rows)
    line_end = chance.choice(["\n", "\r\n", "\r"])
    csv.writer(text := io.StringIO(), delimiter=separator, lineterminator=line_end).writerows(rows)
    return text.getvalue().encode(chance.choice(["utf-8-sig", "utf-16", "utf-16-be", "cp1252"]))


@pytest.mark.parametrize("seed", range(60))
def test_a_series_in_a_random_layout_reads_back(seed):
    chance = random.Random(seed)
    wh = [chance.randrange(-50_000, 20_000_000) for _ in range(192)]
    (series,) = read_meters(random_file(chance, wh), "upload").series
    assert [value for day in series.days.values() for value in day.tolist()] == wh
    assert min(series.days) == start(1).date()


def damaged(data, chance):
    data = bytearray(data)
    for _ in range(chance.randint(1, 4)):
        place = chance.randrange(min(len(data), chance.choice([300, len(data)])) + 1)
        data[place : place + chance.choice([0, 1, 1, 9, 10**5])] = chance.choice(DAMAGE)
    return bytes(data)


@pytest.mark.parametrize("sample", SAMPLES, ids=lambda path: path.name)
def test_a_damaged_file_raises_only_the_readers_error(sample):
    chance = random.Random(sample.name)
    read = read_meters if sample.name.startswith("meter") else read_schedules
    for _ in range(4 if sample.suffix == ".xlsx" else 15):
        data = damaged(sample.read_bytes(), chance)
        with contextlib.suppress(FileRefused):
            assert read(data, sample.name).layout
        with contextlib.suppress(FileRefused):
            read_records(data, sample.name, [Column("date", kind="date"), Column("block")])


def far_corner():
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(output := io.BytesIO())
    return output.getvalue()


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (far_corner, "limit of 8,000,000 cells"),
        (lambda: ods([["x"]], repeat=1_000_000), "damaged|limit"),
        (lambda: xls([["x"]])[:600], "damaged"),
        (lambda: zipped({"a.csv": "x"})[:-30], "damaged"),
        (lambda: zipped({"a.zip": zipped({"a.csv": "x"})}), "ZIP inside a ZIP"),
        (lambda: zipped({f"{n}.csv": "" for n in range(5001)}), "limit of 5,000 files"),
        (lambda: b"x" + b"\n" * (limits.ROWS + 1), "limit of 12,000,000 rows"),
        (lambda: b"x," * 10_001, "limit of 10,000 columns"),
        (lambda: b"x" * 2_000_000, "limit of 1,000,000 characters"),
        (lambda: b"%PDF-1.7", "kind of file"),
        (lambda: b"\xef\xbb\xbf\r\n", "empty"),
    ],
)
def test_what_cannot_be_read_is_refused_with_its_cause(build, cause):
    with pytest.raises(FileRefused, match=cause):
        read_meters(build(), "upload")


@pytest.mark.parametrize("limit", ["FILE_BYTES", "UNPACKED_BYTES"])
def test_sizes_are_checked_before_unpacking(limit, monkeypatch):
    monkeypatch.setattr(limits, limit, 100)
    with pytest.raises(FileRefused, match=r"limit of \d+ MB"):
        read_meters(zipped({"a.csv": "x" * 1000}), "upload")
