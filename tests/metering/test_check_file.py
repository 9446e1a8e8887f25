import csv
import io
import os
import re
import subprocess
import sys
from decimal import Decimal
from functools import partial
from pathlib import Path

import pytest
from django.core.management import CommandError, call_command

from tests.needs import reference_data

FILES = Path(__file__).parents[1] / "formats" / "files"


def cases_in(files):
    return [
        {**case, "folder": folder}
        for folder in (files, files / "awkward")
        for case in csv.DictReader((folder / "index.csv").read_text().splitlines())
    ]


def check(file, *arguments, command="check_file"):
    output, errors = io.StringIO(), io.StringIO()
    call_command(command, str(FILES / file), *arguments, stdout=output, stderr=errors)
    return list(csv.DictReader(output.getvalue().splitlines())), errors.getvalue()


def figures(rows, columns):
    return [[row[c] if c == "date" else Decimal(row[c]) for c in columns] for row in rows]


def assert_holds(case):
    arguments = [case["folder"] / case["file"], *case["options"].split()]
    if case["kind"] == "dsm_calc":
        run = partial(check, *arguments, command="dsm_calc")
    else:
        run = partial(check, *arguments, "--kind", case["kind"])
    try:
        rows, _ = run()
    except CommandError as refusal:
        cause = case["expected"].partition("refused: ")[2]
        if not cause or not re.search(
            rf"(?i)(?<!\w){cause}", str(refusal).replace(case["file"], "")
        ):
            raise
        return
    assert not case["expected"].startswith("refused")
    expected = (case["folder"] / case["expected"].split(" or ")[0]).read_text()
    expected = list(csv.DictReader(expected.splitlines()))
    assert figures(rows, expected[0]) == figures(expected, expected[0])
    if case.get("names"):
        assert "|".join(dict.fromkeys(row["name"] for row in rows)) == case["names"]


@pytest.mark.parametrize("case", cases_in(FILES), ids=lambda case: case["file"])
def test_every_sample_gives_its_expected_result(case):
    assert_holds(case)


@pytest.mark.full
def test_every_file_of_the_reference_data_gives_its_expected_result():
    cases = cases_in(reference_data("files"))
    assert cases
    for case in cases:
        print(case["file"])
        assert_holds(case)


@pytest.mark.parametrize(
    ("file", "names"),
    [
        ("schedule-maharashtra-two-stations.csv", ["Hillside 132kV", "Ridge 220kV"]),
        ("schedule-telangana.xlsx", ["Hillside"]),
        ("schedule-forecaster.csv", ["HILLSIDE"]),
        ("schedule-two-line-header.csv", ["HILLSIDE"]),
        ("meter-column-per-meter.xlsx", ["M1", "M2"]),
        ("meter-start-end-mw.csv", ["Hillside"]),
        ("meter-load-survey.csv", ["XD512345"]),
        ("meter-sem.npc", ["NP-0001-A"]),
        ("meter-cumulative.csv", [""]),
    ],
)
def test_names_are_as_the_file_gives_them(file, names):
    rows, _ = check(file, "--kind", file.split("-")[0])
    assert list(dict.fromkeys(row["name"] for row in rows)) == names


def test_gaps_are_reported_on_standard_error():
    assert "blocks 40 to 43 of 12-03-2026" in check("meter-with-gaps.csv", "--kind", "meter")[1]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("absent.csv --kind meter", "Cannot open"),
        ("meter-no-unit.csv --kind meter", "Answer with --unit"),
        ("meter-plain.csv --kind meter --factor 0", "above zero"),
        ("schedule-plain.csv --kind schedule --factor 2", "for meter files"),
    ],
)
def test_bad_arguments_are_named(arguments, cause):
    with pytest.raises(CommandError, match=cause):
        check(*arguments.split())


def test_a_doubt_names_the_flag_that_accepts_it(tmp_path):
    (file := tmp_path / "meter.csv").write_text("MF,8\nDate,Block,kWh\n12-03-2026,1,5\n")
    arguments = [file, "--kind", "meter", "--factor", "2"]
    with pytest.raises(CommandError, match="add --accept factor"):
        check(*arguments)
    assert check(*arguments, "--accept", "factor")[0][0]["kwh"] == "10"


def test_a_hindi_name_reaches_a_western_console_that_closes_early(tmp_path):
    days = [f"{day}-0{month}-2026" for month in (3, 5) for day in range(1, 32)]
    rows = "".join(f"पहाड़ी,{day},{block},5\n" for day in days for block in range(1, 97))
    (file := tmp_path / "meter.csv").write_text("Meter,Date,Block,kWh\n" + rows, "utf-8")
    with subprocess.Popen(
        [sys.executable, FILES.parents[2] / "manage.py", "check_file", file, "--kind", "meter"],
        env={**os.environ, "PYTHONIOENCODING": "cp1252"},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
    ) as process:
        assert "पहाड़ी,2026-03-01,1,5" in process.stdout.read(200).decode(errors="ignore")
        process.stdout.close()
        assert b"Error" not in process.stderr.read()
    assert process.returncode == 0
