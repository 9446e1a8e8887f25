import io

import openpyxl
import pytest

from sldc_portal.formats.writer import Sheet, write_xlsx


def written(text):
    return openpyxl.load_workbook(io.BytesIO(write_xlsx([Sheet("Trail", ["A", "B"], [[1, text]])])))


@pytest.mark.parametrize("text", ["abcdefg" * 4681 + "h", "🙂" * 16_384], ids=["letters", "emoji"])
def test_a_text_too_long_for_a_cell_says_so_and_is_whole_on_another_sheet(text):
    workbook = written(text)
    assert "Long texts" in workbook["Trail"]["B2"].value
    parts = list(workbook["Long texts"].iter_rows(min_row=2, values_only=True))
    assert {part[:2] for part in parts} == {("Trail", "B2")}
    assert "".join(part[3] for part in parts) == text


def test_the_longest_text_that_fits_stays_in_its_cell():
    workbook = written("a" * 32_767)
    assert (workbook.sheetnames, workbook["Trail"]["B2"].value) == (["Trail"], "a" * 32_767)
