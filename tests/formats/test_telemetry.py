import pytest

from sldc_portal.engine.blocks import block_start
from sldc_portal.formats.errors import FileRefused
from sldc_portal.formats.telemetry import read_points
from tests.formats.samples import DAY, start, xlsx


def read(*stamps):
    rows = [["Timestamp", "output_mw"], *([stamp, 5] for stamp in stamps)]
    return read_points(xlsx({"Day": rows}), "scada.xlsx", station="PS1")


def test_a_workbooks_stamp_of_midnight_is_a_time():
    instants = [point.at for point in read(start(1), start(2))]
    assert instants == [block_start(DAY, 1), block_start(DAY, 2)]


def test_a_workbook_of_dates_alone_has_no_times():
    with pytest.raises(FileRefused, match="not a date with a time"):
        read(start(1).date(), start(97).date())


def test_a_serial_of_midnight_among_serials_with_times_is_a_time():
    content = b"Timestamp,output_mw\n46093,5\n46093.0104166667,5\n46093.0208333333,5\n"
    instants = [point.at for point in read_points(content, "scada.csv", station="PS1")]
    assert instants == [block_start(DAY, block) for block in (1, 2, 3)]
