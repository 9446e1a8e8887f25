"""How long a meter file takes to read, beside pyarrow: `python -m tests.benchmarks.files [METERS]`.

`cells` is the step from bytes to columns of texts and exact figures, which is pyarrow's whole job.
`meters` is all of `read_meters`: also dates, units, repeats, doubts, and days of blocks. Each
time is the least of three, on the processor (with a workbook's worker) and then on the clock.
"""

import io
import os
import sys
import time
from datetime import datetime, timedelta
from functools import partial

import numpy as np
import pyarrow.csv
import xlsxwriter

from sldc_portal.formats.grids import read_grids
from sldc_portal.formats.intervals.body import read_body
from sldc_portal.formats.intervals.findings import Findings
from sldc_portal.formats.intervals.sections import SectionReader
from sldc_portal.formats.meters import read_meters
from sldc_portal.formats.options import NO_OPTIONS

STARTS = [datetime(2026, 3, 1) + timedelta(minutes=15 * n) for n in range(31 * 96)]  # noqa: DTZ001
BLOCKS = [f"{start:%Y-%m-%d},{n % 96 + 1}" for n, start in enumerate(STARTS)]
STAMPS = [f"{start:%d-%m-%Y %H:%M}" for start in STARTS]


def shapes(wh):
    """Each file's name and bytes, and pyarrow's way to read it."""
    kwh = [[f"{each // 1000}.{each % 1000:03}" for each in meter] for meter in wh.tolist()]
    headings = ["Timestamp", *(f"M{meter} kWh" for meter in range(len(kwh)))]

    def long(top, times):
        rows = (
            f"M{m},{t},{v}\n" for m, own in enumerate(kwh) for t, v in zip(times, own, strict=True)
        )
        return top + "".join(rows)

    def text(name, content, separator=",", encoding="utf8"):
        options = (
            pyarrow.csv.ReadOptions(encoding=encoding),
            pyarrow.csv.ParseOptions(delimiter=separator),
        )
        data = content.encode(encoding)
        return name, data, lambda: pyarrow.csv.read_csv(pyarrow.BufferReader(data), *options)

    yield text("blocks", long("meter,date,block,kwh\n", BLOCKS))
    stamped = long("meter,timestamp,kwh\n", STAMPS)
    yield text("stamps, CRLF", stamped.replace("\n", "\r\n"))
    yield text("quoted", '"' + stamped.replace(",", '","').replace("\n", '"\n"')[:-1])
    yield text("semicolons, 1,5", stamped.replace(",", ";").replace(".", ","), ";")
    yield text("tabs, UTF-16", stamped.replace(",", "\t"), "\t", "utf-16")
    wide = [headings, *zip(STAMPS, *kwh, strict=True)]
    yield text("a column a meter", "".join(",".join(row) + "\n" for row in wide))
    with xlsxwriter.Workbook(book := io.BytesIO(), {"default_date_format": "dd-mm-yy hh:mm"}) as it:
        sheet = it.add_worksheet()
        for number, row in enumerate([headings, *zip(STARTS, *(wh / 1000).tolist(), strict=True)]):
            sheet.write_row(number, 0, row)
    yield "the same as XLSX", book.getvalue(), None


def read_cells(data):
    findings = Findings("meter", "month", NO_OPTIONS, {})
    for grid in read_grids(data, "month", []):
        reader = SectionReader(grid, findings)
        assert read_body(grid, reader.section.header, reader.data_rows(), bool, findings).figures


def timed(work):
    def clocks():
        return np.array([time.process_time() + sum(os.times()[2:4]), time.perf_counter()])

    spent = []
    for _ in range(3):
        started = clocks()
        work()
        spent.append(clocks() - started)
    return np.min(spent, axis=0)


def main(meters="336"):
    wh = np.random.default_rng(1).integers(0, 2_500_000, (int(meters), len(STARTS)))
    print(f"{wh.size:,} readings")
    for name, data, by_pyarrow in shapes(wh):
        read = [list(series.days.values()) for series in read_meters(data, "month").series]
        assert np.array_equal(np.reshape(read, wh.shape), wh)
        floor = by_pyarrow and timed(by_pyarrow)
        parts = ["pyarrow {:.2f}/{:.2f} s".format(*floor)] if by_pyarrow else []
        for step, work in ("cells", read_cells), ("meters", partial(read_meters, filename="month")):
            spent = timed(partial(work, data))
            ratios = " ({:.1f}/{:.1f} times)".format(*spent / floor) if by_pyarrow else ""
            parts.append(f"{step} {spent[0]:.2f}/{spent[1]:.2f} s{ratios}")
        print(f"{name}, {len(data) >> 20} MB: {', '.join(parts)}", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
