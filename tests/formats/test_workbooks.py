"""What a workbook knows beyond its values: formats, merges, errors, formulas and hidden cells."""

import io
from datetime import date, datetime
from decimal import Decimal

import openpyxl
import pytest
import xlsxwriter
import xlwt

from sldc_portal.engine.blocks import IST
from sldc_portal.formats.errors import Doubtful, FileRefused
from sldc_portal.formats.grids import read_grids
from sldc_portal.formats.meters import read_meters
from sldc_portal.formats.options import ReadOptions
from sldc_portal.formats.records import Column, read_records
from sldc_portal.formats.schedules import read_schedules
from tests.formats.samples import xlsx, xml_workbook, zipped

FIRST_OF_MARCH = 46082
FORMATTED = [
    (0.625, "0.0%", "62.5%"),
    (0.07, "0%", "7%"),
    (62.5, '0.0"%"', "62.5"),
    (0.1 + 0.2, '[Red]#,##0.00 "days"', "0.3"),
    (FIRST_OF_MARCH, "dd-mm-yyyy", "2026-03-01"),
    (FIRST_OF_MARCH, "dd-mm-yyyy hh:mm", "2026-03-01 00:00:00"),
    (FIRST_OF_MARCH + 0.0104166666, "dd-mm-yyyy", "2026-03-01 00:15:00"),
    (1, "hh:mm", "24:00:00"),
    (1, "[h]:mm", "24:00:00"),
    (1.25, "[h]:mm", "30:00:00"),
    (1.25, "hh:mm", "06:00:00"),
]
PLANTS = [Column("plant"), Column("ratio", kind="number", required=False)]


def workbook(rows, change=lambda page, book: None, **options):
    with xlsxwriter.Workbook(output := io.BytesIO(), options) as book:
        page = book.add_worksheet("S")
        for number, row in enumerate(rows):
            page.write_row(number, 0, row)
        change(page, book)
    return output.getvalue()


def old_workbook(change):
    book = xlwt.Workbook()
    change(book.add_sheet("S"))
    book.save(output := io.BytesIO())
    return output.getvalue()


def ods(table):
    names = " ".join(f'xmlns:{it}="urn:{it}"' for it in ("office", "table", "text"))
    content = (
        f'<office:body {names}><table:table table:name="S">{table}</table:table></office:body>'
    )
    return zipped({"content.xml": content, "META-INF/manifest.xml": "<manifest/>"})


def ods_row(*cells, attributes=""):
    inner = "".join(
        f"<table:table-cell {given}>{f'<text:p>{shown}</text:p>' * bool(shown)}</table:table-cell>"
        for given, shown in cells
    )
    return f"<table:table-row {attributes}>{inner}</table:table-row>"


def sheet_of(data):
    ((rows, grid),) = [(list(grid.rows()), grid) for grid in read_grids(data, "book", [])]
    return [cells for _, cells in rows], set(grid.hidden_columns), set(grid.hidden_rows)


def rows_of(data):
    return sheet_of(data)[0]


def formatted_xlsx(page, book):
    for column, (value, code, _) in enumerate(FORMATTED):
        page.write(0, column, value, book.add_format({"num_format": code}))


def formatted_xls(page):
    for column, (value, code, _) in enumerate(FORMATTED):
        page.write(0, column, value, xlwt.easyxf(num_format_str=code))


@pytest.mark.parametrize(
    "data", [workbook([], formatted_xlsx), old_workbook(formatted_xls)], ids=[0, 1]
)
def test_a_number_reads_as_its_format_shows_it(data):
    assert rows_of(data) == [[shown for _, _, shown in FORMATTED]]


def test_a_wide_row_keeps_its_gaps_and_its_formats():
    def write(page, book):
        page.write(1, 10, 0.5, book.add_format({"num_format": 9}))

    figures = [0.1 + 0.7, *range(-2, 18)]
    shown = ["0.8", *map(str, range(-2, 18))]
    assert rows_of(workbook([figures, figures, [*figures, None, *figures]], write)) == [
        shown,
        [*shown[:10], "50%", *shown[11:]],
        [*shown, "", *shown],
    ]


def test_dates_counted_from_1904_are_the_same_days():
    data = workbook([[date(2026, 3, 1)]], date_1904=True, default_date_format="d/m/yy")
    assert rows_of(data) == [["2026-03-01"]]


def test_times_that_run_on_into_another_day_start_it_at_midnight():
    def write(page, book):
        page.write_column(0, 0, [0.5, 1, 1.5], book.add_format({"num_format": 20}))

    assert rows_of(workbook([], write)) == [["12:00:00"], ["00:00:00"], ["12:00:00"]]


def test_a_percent_cell_and_a_midnight_are_saved_as_they_show():
    def write(page, book):
        page.write("A2", 0.625, book.add_format({"num_format": 10}))
        page.write("B2", FIRST_OF_MARCH, book.add_format({"num_format": 22}))

    columns = [Column("share_pct", kind="number"), Column("to", kind="date_time")]
    (record,) = read_records(workbook([["share_pct", "to"]], write), "book", columns).records
    assert record.values == {"share_pct": Decimal("62.5"), "to": datetime(2026, 3, 1, tzinfo=IST)}


def test_a_merged_value_holds_for_each_cell_but_a_title_stays_in_one():
    def merge(page, book):
        for area, value in {"A1:C2": "Title", "A4:A5": "Hill", "B4:C5": 1200, "B6:C6": "y"}.items():
            page.merge_range(area, value, book.add_format())

    rows = [[], [], list("abcd"), [None] * 3 + [1], [None] * 3 + [2], [3]]
    assert rows_of(workbook(rows, merge)) == [
        ["Title"],
        list("abcd"),
        ["Hill", "1200", "1200", "1"],
        ["Hill", "1200", "1200", "2"],
        ["3", "y", "y"],
    ]


def test_headings_merged_down_and_across_name_each_meter():
    def merge(page, _):
        for area, value in {"A1:A2": "Date", "B1:B2": "Block", "C1:D1": "A", "E1:F1": "B"}.items():
            page.merge_range(area, value)

    rows = [[], [None, None, *["Export kWh", "Import kWh"] * 2], ["12-03-2026", 1, 9, 1, 7, 2]]
    series = read_meters(workbook(rows, merge), "book").series
    assert {one.name: one.days[date(2026, 3, 12)][0] for one in series} == {"A": 8000, "B": 5000}


def test_an_error_is_not_a_meters_name():
    with pytest.raises(FileRefused, match='row 2, column A: "#N/A"'):
        read_meters(b"Meter,Date,Block,kWh\n#N/A,12-03-2026,1,5\n", "upload")


def test_an_error_cell_is_refused_and_never_blank():
    data = workbook([["plant", "ratio"], ["A"]], lambda p, _: p.write("B2", "=X1", None, "#N/A"))
    with pytest.raises(FileRefused, match='row 2, column B: ratio: "#N/A"'):
        read_records(data, "book", PLANTS)


def hide(column=None, row=None):
    def change(page, _):
        if column:
            page.set_column(column, options={"hidden": True})
        if row:
            page.set_row(row - 1, options={"hidden": True})

    return workbook([["plant", "ratio", "working"], ["A", 1, 5], ["B", 2, 5]], change)


@pytest.mark.parametrize(
    ("hidden", "place"), [({"column": "B:B"}, "column B"), ({"row": 3}, "row 3")]
)
def test_what_is_hidden_is_read_only_with_consent(hidden, place):
    with pytest.raises(Doubtful, match=f"{place}: .* hidden"):
        read_records(hide(**hidden), "book", PLANTS)
    file = read_records(hide(**hidden), "book", PLANTS, options=ReadOptions(accept=("hidden",)))
    assert [record["ratio"] for record in file.records] == [1, 2]


def test_what_is_hidden_and_not_read_raises_no_doubt():
    assert len(read_records(hide("C:XFD", 9), "book", PLANTS).records) == 2


def formula_xls(page):
    page.write(0, 0, 2)
    page.write(0, 1, xlwt.Formula("A1*2"))
    page.write(1, 1, 5)


@pytest.mark.parametrize(
    "data",
    [
        workbook([[2, "=A1*2"]]),
        xlsx({"S": [[2, "=A1*2"]]}),
        old_workbook(formula_xls),
        ods(ods_row(("", "2"), ('table:formula="of:=[.A1]*2"', ""))),
        xml_workbook(
            {"S": '<Table><Row><Cell/><Cell ss:Formula="=RC[-1]"/></Row></Table>'}
        ).encode(),
    ],
    ids=range(5),
)
def test_a_formula_that_was_never_calculated_is_refused_at_its_cell(data):
    with pytest.raises(FileRefused, match="sheet S, row 1, column B: The formula was never"):
        rows_of(data)


def test_calculated_formulas_give_their_results_and_a_total_needs_none():
    def write(page, _):
        for column, result in enumerate([0, 2.5, "x"]):
            page.write_formula(0, column, "=Z1", None, result)

    assert rows_of(workbook([], write)) == [["0", "2.5", "x"]]
    assert rows_of(xlsx({"S": [["a", 1], ["Total", "=SUM(B1:B1)"]]})) == [["a", "1"], ["Total"]]
    assert rows_of(workbook([["a", 1], [None, "=SUM(B1:B1)"]])) == [["a", "1"]]
    with pytest.raises(FileRefused, match="row 1, column B: The formula"):
        rows_of(workbook([[1, "=SUM(A1:A1)"], [2, 5]]))


def test_one_formulas_result_does_not_vouch_for_the_zeros_of_another():
    def write(page, _):
        page.write_formula(0, 0, "=Z1+1", None, 5)
        page.write_formula(0, 1, "=Z1*2")

    with pytest.raises(FileRefused, match="row 1, column B: The formula"):
        rows_of(workbook([], write))


def test_blanks_far_from_the_table_are_nothing():
    book = openpyxl.Workbook()
    book.active.append(["plant", 1])
    book.active["H1048576"] = book.active["XFD2"] = " "
    for place in ("H1", "B2", "B1048576"):
        book.active[place] = '=IF(A2="","",A2)'
    book.save(output := io.BytesIO())
    assert rows_of(output.getvalue()) == [["plant", "1"]]


def test_a_formula_for_blanks_filled_down_a_column_leaves_the_schedule_as_it_is():
    def fill(page, _):
        for row in [*range(1, 2000), 1_048_575]:
            page.write_formula(row, 7, f'=IF(Z{row}="","",1)', None, "")

    rows = [["Date", "Block", "AvC", "Schedule"], *(["12-03-2026", b, 96, b] for b in range(1, 97))]
    (day,) = read_schedules(workbook(rows, fill), "book").days
    assert day.schedule_wh.tolist() == [250_000 * block for block in range(1, 97)]


def test_an_xls_tells_its_errors_merges_and_hidden_cells():
    def write(page):
        page.write_merge(0, 1, 0, 0, 48)
        page.row(0).set_cell_error(1, "#REF!")
        page.write(1, 1, 5)
        page.col(1).hidden = page.row(1).hidden = True

    assert sheet_of(old_workbook(write)) == ([["48", "#REF!"], ["48", "5"]], {1}, {2})


def test_an_ods_tells_the_same():
    kind, hidden = "office:value-type", 'table:visibility="collapse"'
    table = f"<table:table-column/><table:table-column {hidden}/>"
    table += ods_row(
        (f'{kind}="percentage" office:value="0.625" table:number-rows-spanned="2"', "63%"),
        (f'{kind}="float" office:value="0" table:formula="of:=1/0"', "#DIV/0!"),
        (f'{kind}="date" office:date-value="2026-03-01"', "01/03/26 00:00"),
    )
    table += ods_row(
        ("", ""), (f'{kind}="time" office:time-value="PT24H"', "24:00"), attributes=hidden
    )
    table += ods_row(("", " "), attributes='table:number-rows-repeated="1048574"')
    rows = [["62.5%", "#DIV/0!", "2026-03-01 00:00:00"], ["62.5%", "24:00:00"]]
    assert sheet_of(ods(table)) == (rows, {1}, {2})


def test_an_xml_workbook_tells_the_same():
    table = """<Table><Column ss:StyleID="p"/><Column ss:Hidden="1"/>
      <Row><Cell ss:MergeDown="1"><Data ss:Type="Number">0.625</Data></Cell>
        <Cell><Data ss:Type="Error">#REF!</Data></Cell></Row>
      <Row ss:Hidden="1"><Cell ss:Index="2"><Data ss:Type="Number">5</Data></Cell></Row></Table>"""
    styles = '<Styles><Style ss:ID="p"><NumberFormat ss:Format="Percent"/></Style></Styles>'
    data = xml_workbook({"S": table}).replace("<Worksheet", f"{styles}<Worksheet").encode()
    assert sheet_of(data) == ([["62.5%", "#REF!"], ["62.5%", "5"]], {1}, {2})
