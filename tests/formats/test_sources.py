"""Text parted by spaces, text that was cut off, and Excel 2003's XML."""

from datetime import date

import pytest

from sldc_portal.engine.series import MISSING
from sldc_portal.formats.errors import FileRefused
from sldc_portal.formats.grids import read_grids
from sldc_portal.formats.meters import read_meters
from sldc_portal.formats.records import Column, read_records
from tests.formats.samples import DAY, WH, across, as_bytes, lines, xml_workbook


def read(content):
    return read_meters(as_bytes(content), "upload")


SPACED = {
    "single spaces": "Meter Date Block kWh\n" + lines("M1 12-03-2026 {b} {v}"),
    "units in headings": "Meter No. Timestamp Export (kWh) Import kWh\n" + lines("M1 {s} {w} {v}"),
    "date and time apart": "Meter Date Time kWh\n" + lines("M1 {s:%d/%m/%Y %I:%M %p} {v},0"),
    "a printed report": "Load survey, March\nMeter: M1     Date: 12-03-2026\n\n"
    "Time Block       Net Energy kWh\n-----------  ------\n"
    + lines("{s:%H:%M} - {e:%H:%M}  {v:14.2f}")
    + "Total   4,789\nEnd of report\n",
    "a row of units": "Meter  Date  Block  Energy\n-  -  -  kWh\n"
    + lines("M1  12-03-26  {b}  {v}"),
    "a row per day": f"Figures in kWh\nMeter Date {across('{b}')}\n".replace(",", " ")
    + f"M1 12-03-2026 {across('{v}')}\n".replace(",", " "),
}


@pytest.mark.parametrize("layout", SPACED)
def test_columns_parted_by_spaces(layout):
    (series,) = read(SPACED[layout]).series
    assert (series.name, series.days[DAY].tolist()) == ("M1", WH)


def test_a_further_table_parted_by_spaces_has_its_own_headings():
    content = "Timestamp kWh\n" + lines("{s} {v}").replace(" 57\n", " NA\n")
    content += "Timestamp Wh\n" + lines("{s} {v}000", range(97, 193))
    first, second = read(content).series[0].days.values()
    assert (first.tolist(), second.tolist()) == ([*WH[:6], MISSING, *WH[7:]], WH)


def test_a_title_with_spaces_does_not_head_a_table_with_tabs():
    content = "Load survey report\nRevision no 3\nDate\tBlock\tkWh\n"
    assert read(content + lines("12 March 2026\t{b}\t{v}")).series[0].days[DAY].tolist() == WH


def test_spaces_in_a_title_part_nothing():
    content = "Station: Hill side\nDate Block kWh\n" + lines("12-03-2026 {b} {v}")
    assert read(content).series[0].name == "Hill side"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (SPACED["units in headings"].replace(" 114 57", " 57"), "row 8: The row has 3 cells"),
        ("Date Block Net energy kWh\n" + lines("12-03-2026 {b} {v}"), "each column needs one"),
    ],
)
def test_spaces_that_leave_a_figure_without_a_sure_column_are_refused(content, cause):
    with pytest.raises(FileRefused, match=cause):
        read(content)


FIXED = "Date,Block,kWh\n" + lines("12-03-2026,{b},{v}.250")
STEADY = "Date,Block,kWh\n" + lines("12-03-2026,{b},5{v:03}")
ACROSS = f"Figures in kWh\nDate,{across('{b}')}\n12-03-2026,{across('{v}.250')}\n"


@pytest.mark.parametrize(
    "content",
    [FIXED[:-2], FIXED[:-5], FIXED[:-6].encode("utf-16"), STEADY[:-2], ACROSS[:-3]],
    ids=range(5),
)
def test_a_last_figure_that_was_cut_off_is_refused(content):
    with pytest.raises(FileRefused, match="cut off"):
        read(content)


def test_a_plain_table_that_was_cut_off_is_refused_too():
    columns = [Column("date"), Column("block"), Column("kwh", kind="number")]
    with pytest.raises(FileRefused, match=r'upload, row 97: The file ends in "17\.2"'):
        read_records(FIXED[:-3].encode(), "upload", columns)


@pytest.mark.parametrize(
    "content",
    [
        FIXED[:-1],
        STEADY[:-1],
        ACROSS[:-1],
        FIXED[:-3] + "\n",
        FIXED + "Total,,4813",
        STEADY[:-5] + "0",
        FIXED.replace(".250", ".25")[:-2],
    ],
    ids=range(7),
)
def test_a_whole_file_needs_no_final_line_end(content):
    assert read(content).warnings == []


def cell(value, kind="String", attributes=""):
    return f'<Cell {attributes}><Data ss:Type="{kind}">{value}</Data></Cell>'


def table(*rows):
    return f"<Table>{''.join(f'<Row>{row}</Row>' for row in rows)}</Table>"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_an_xml_workbook_reads_like_any_other(encoding):
    row = cell("2026-03-12T00:00:00.000", "DateTime") + cell("1899-12-31T{e:%T}.000", "DateTime")
    rows = lines(row + cell("{v}.0000000000000001", "Number")).splitlines()
    rows[-1] = rows[-1].replace("1899-12-31", "1900-01-01")
    shown = table(cell("Date") + cell("Time") + cell("kWh"), *rows)
    options = '<WorksheetOptions xmlns="urn:schemas-microsoft-com:office:excel">'
    hidden = f"{shown}{options}<Visible>SheetHidden</Visible></WorksheetOptions>"
    file = read(xml_workbook({"Sheet1": shown, "Old": hidden}).encode(encoding))
    assert file.series[0].days[date(2026, 3, 12)].tolist() == WH
    assert file.warnings == ["The hidden sheet Old of upload was not read."]


def test_cells_of_an_xml_workbook_keep_their_places():
    noted = "<Cell><Data><B>R</B>&amp;D</Data><Comment><Data>note</Data></Comment></Cell>"
    cells = cell("a", attributes='ss:MergeAcross="1"') + noted + "<Cell/>"
    cells += cell("z", attributes='ss:Index="6"')
    sheet = f'<Table><Row ss:Index="3" ss:Span="1"/><Row>{cells}</Row></Table>'
    grids = read_grids(xml_workbook({"S": sheet}).encode(), "upload", [])
    assert [list(grid.rows()) for grid in grids] == [[(5, ["a", "", "R&D", "", "", "z"])]]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (xml_workbook({"S": table(cell("&a;"))}, '<!DOCTYPE x [<!ENTITY a "b">]>'), "DOCTYPE"),
        (xml_workbook({"S": table(cell(1, attributes='ss:Index="9000000"'))}), "is past the limit"),
        (xml_workbook({"S": table(cell(1) + cell(2, attributes='ss:Index="1"'))}), "damaged"),
        (xml_workbook({"S": table(cell(1))})[:-30], "damaged"),
    ],
    ids=range(4),
)
def test_an_unsound_xml_workbook_is_refused(content, cause):
    with pytest.raises(FileRefused, match=cause):
        read(content)
