import io
import shutil
import zipfile
from dataclasses import fields, replace
from datetime import date
from pathlib import Path

import numpy as np
import pytest

from sldc_portal.engine.basis import restricted
from sldc_portal.engine.series import MISSING
from sldc_portal.engine.settle import settle_station
from sldc_portal.formats import limits
from sldc_portal.formats.bundle import read_bundle, write_bundle
from sldc_portal.formats.errors import FileRefused
from sldc_portal.formats.sources import text as text_source
from tests.engine.stations import by_block, random_station, station

GIVEN = Path(__file__).parents[1] / "cases" / "dsm-both-sales-and-curtailment" / "given"


def plain(basis):
    def value(each):
        if isinstance(each, dict):
            return {key: value(series) for key, series in each.items()}
        return each.tolist() if isinstance(each, np.ndarray) else each

    return {field.name: value(getattr(basis, field.name)) for field in fields(basis)}


def round_trip(bases, tmp_path):
    (tmp_path / "basis.zip").write_bytes(write_bundle(bases))
    return read_bundle(tmp_path / "basis.zip")


@pytest.fixture
def given(tmp_path):
    return shutil.copytree(GIVEN, tmp_path / "given")


def edit(path, old, new, count=-1):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new, count))


@pytest.mark.parametrize("seed", range(6))
def test_a_bundle_gives_back_what_was_written(seed, tmp_path):
    bases = [random_station(seed, 3, '-PS, "1"'), random_station(seed + 50, 1, "Total")]
    bases.append(station(on=date(2027, 4, 1)))
    bases[2].metered_wh[0, 5] = MISSING
    bundle = round_trip(bases, tmp_path)
    assert [plain(each) for each in bundle.stations] == [plain(bases[n]) for n in (0, 2, 1)]
    assert bundle.warnings == []
    assert write_bundle(bundle.stations) == write_bundle(bases)


def test_a_restricted_basis_settles_alike_from_its_bundle(tmp_path):
    whole = random_station(7, days=4)
    part = restricted(whole, whole.days[::2])
    (again,) = round_trip([part], tmp_path).stations
    assert by_block(settle_station(again)) == by_block(settle_station(part))


def test_a_simple_station_has_only_the_required_files_and_its_rules():
    with zipfile.ZipFile(io.BytesIO(write_bundle([station()]))) as archive:
        assert archive.namelist() == [
            "run.toml",
            "rules/jh-2016-draft.toml",
            "contracts.csv",
            "schedules.csv",
            "meters.csv",
        ]
        assert b"stations" not in archive.read("run.toml")
        assert archive.read("meters.csv").startswith(
            b"station,plant,date,block,kwh\nPS,,2020-07-06,1,7500.000\n"
        )


def test_a_station_without_terms_or_contracts_comes_back_so(tmp_path):
    bare = replace(station(), code="Z", terms=(), plants=(), contracts=())
    assert plain(round_trip([station(), bare], tmp_path).stations[1]) == plain(bare)


def test_a_zip_may_hold_the_bundle_in_a_folder(given, tmp_path):
    archive = shutil.make_archive(tmp_path / "basis", "zip", tmp_path, "given")
    assert plain(read_bundle(archive).stations[0]) == plain(read_bundle(GIVEN).stations[0])


@pytest.mark.parametrize(
    "resave",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: text.replace(",", "\t").encode("utf-16"),
        lambda text: text.replace(",", ";").replace(".", ",").encode(),
        lambda text: (
            text.replace("2020-07-06", "06-07-2020").replace("2020-07-07", "07-07-20").encode()
        ),
        lambda text: (
            text.replace("2020-07-06", "7/6/2020").replace("2020-07-07", "7/7/2020").encode()
        ),
        lambda text: (
            text.replace("2018-09-01", "9/1/2018").replace("2015-03-20", "3/20/2015").encode()
        ),
        lambda text: f"A title\n\n{text},,,\nTotal,,,,9\n".encode(),
    ],
)
def test_files_saved_again_by_a_spreadsheet_read_alike(given, resave):
    for path in given.glob("*.csv"):
        path.write_bytes(resave(path.read_text()))
    assert plain(read_bundle(given).stations[0]) == plain(read_bundle(GIVEN).stations[0])


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("run.toml", '"dsm"', '"reactive"', 'kind is "reactive". Write kind = "dsm" or'),
        ("run.toml", 'kind = "dsm"', "", "names no kind"),
        ("run.toml", "kind", "format = 2\nkind", "not in format 1"),
        ("run.toml", "jh-2016-draft", "../run", 'run.toml: There is no rule set "../run"'),
        ("run.toml", "notified_on", "notified", '"notified" is not a known key'),
        ("run.toml", "to = 2020", "to = 9020", "must be of 1 to 400 days"),
        ("run.toml", "to = 2020", "to = 2019", "must be of 1 to 400 days"),
        ("run.toml", "to =", "to", "not valid TOML"),
        ("contracts.csv", ",to\n", ",until\n", "contracts.csv: No column is headed to"),
        ("contracts.csv", "wind", "coal", 'row 2, column C: technology is "coal"'),
        ("contracts.csv", "2018-09-01", "2018-09-02", "row 5: An earlier row gives plant"),
        ("contracts.csv", "2018-09-01", "9/1/2018", "may be day first or month first"),
        ("contracts.csv", "50.4", "0", "row 2, column F: contracted_mw is 0"),
        ("contracts.csv", "50.4,,,", "50.4,,2020-07-07,2020-07-06", "ends before it begins"),
        ("meters.csv", "kwh\n", "kwh\nPS1,,2020-07-06,1,1\n", "An earlier row gives 1.000"),
        ("meters.csv", "kwh\n", "kwh\nPS1,,2020-07-06,97,1\n", "row 2, column D: block is 97"),
        ("meters.csv", "kwh\n", "kwh\nPS1,,2020-07-06,1,1,5\n", "row 2, column F: .* more cells"),
        ("meters.csv", "kwh\n", "kwh\nPS1,,2020-07-06,1,x\n", 'row 2, column E: kwh: "x" is not'),
        ("meters.csv", "kwh\n", "kwh\nPS1,,2020-07-06,1,1e30\n", "row 2, column E: kwh is 1000"),
        ("meters.csv", "2020-07-06", "2020-02-30", "row 2, column C: .* not a date"),
        ("curtailments.csv", "PS1", "PS7", 'station "PS7", which is not in contracts.csv'),
        ("curtailments.csv", "20,31", "31,20", "to_block is before from_block"),
        ("curtailments.csv", "25.5", "", "cap_mw is empty"),
    ],
)
def test_a_fault_is_refused_with_its_place(given, name, old, new, message):
    edit(given / name, old, new, 1)
    with pytest.raises(FileRefused, match=message):
        read_bundle(given)


def test_what_is_no_bundle_is_refused(given):
    (given / "meters.csv").unlink()
    (given / "cut.zip").write_bytes(write_bundle([station()])[:500])
    for path, message in (
        (given, "meters.csv: The bundle lacks this file"),
        (given / "run.toml", "this is neither"),
        (given / "cut.zip", "damaged or cut short"),
        (given / "nothing", "cannot be read"),
    ):
        with pytest.raises(FileRefused, match=message):
            read_bundle(path)


def test_an_empty_file_is_not_taken_for_no_curtailments(given):
    (given / "curtailments.csv").write_bytes(b"")
    with pytest.raises(FileRefused, match="The file is empty"):
        read_bundle(given)


def test_a_bundle_past_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr(limits, "SERIES_DAYS", 10)
    with pytest.raises(FileRefused, match="past the limit of 10 days"):
        read_bundle(GIVEN)


def test_a_misspelt_optional_file_is_refused(given):
    (given / "curtailments.csv").rename(given / "curtailment.csv")
    with pytest.raises(FileRefused, match=r"Name it curtailments\.csv"):
        read_bundle(given)


def test_a_misspelt_optional_column_is_refused(given):
    edit(given / "contracts.csv", ",to\n", ",to,instaled_mw\n", 1)
    with pytest.raises(FileRefused, match="Head it installed_mw"):
        read_bundle(given)


def test_what_was_not_read_is_told(given):
    (given / "curtailments.csv").rename(given / "notes.csv")
    edit(given / "run.toml", "to = 2020-07-07", "to = 2020-07-06")
    warnings = read_bundle(given).warnings
    assert "schedules.csv: Rows outside the period were not read (192)." in warnings
    assert "notes.csv: Not a file of a bundle, and not read." in warnings


@pytest.mark.parametrize(("old", "new"), [("\n", "\r"), (" = ", "\xa0=\xa0")])
def test_a_run_file_that_an_editor_has_saved_its_own_way_reads_the_same(given, old, new):
    run_file = given / "run.toml"
    run_file.write_bytes(run_file.read_text().replace(old, new).encode())
    assert read_bundle(given).stations[0].terms == read_bundle(GIVEN).stations[0].terms


def test_a_bundle_takes_the_same_words_for_yes_as_any_table(given):
    lines = (given / "contracts.csv").read_text().splitlines()
    (given / "contracts.csv").write_text(
        ",y\n".join([*lines, ""]).replace(",y", ",carries_appc", 1)
    )
    assert {each.carries_appc for each in read_bundle(given).stations[0].contracts} == {True}


def test_a_reading_that_looks_like_a_loggers_mark_comes_back(tmp_path):
    basis = station()
    basis.metered_wh[0, 0] = -9_999_000
    assert round_trip([basis], tmp_path).stations[0].metered_wh[0, 0] == -9_999_000


def test_a_long_table_is_read_in_parts_under_its_headings(given, monkeypatch):
    whole = plain(read_bundle(GIVEN).stations[0])
    monkeypatch.setattr(text_source, "_PIECE_BYTES", 600)
    edit(given / "meters.csv", "station,", "A title\nstation,", 1)
    assert plain(read_bundle(given).stations[0]) == whole


def test_a_table_with_codes_in_an_indian_script_is_marked_for_excel():
    with zipfile.ZipFile(io.BytesIO(write_bundle([replace(station(), code="पहाड़ी")]))) as archive:
        assert archive.read("meters.csv").decode().startswith("\ufeffstation,")
