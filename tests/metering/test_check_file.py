import csv
import io
import re
from decimal import Decimal
from pathlib import Path

import pytest
from django.core.management import CommandError, call_command

FILES = Path(__file__).parents[1] / "formats" / "files"
INDEX = list(csv.DictReader((FILES / "index.csv").read_text().splitlines()))


def check(file, *arguments):
    output, errors = io.StringIO(), io.StringIO()
    call_command("check_file", str(FILES / file), *arguments, stdout=output, stderr=errors)
    return list(csv.DictReader(output.getvalue().splitlines())), errors.getvalue()


def figures(rows, columns):
    return [[row[c] if c == "date" else Decimal(row[c]) for c in columns] for row in rows]


@pytest.mark.parametrize("case", INDEX, ids=lambda case: case["file"])
def test_every_sample_gives_its_expected_result(case):
    arguments = [case["file"], "--kind", case["kind"], *case["options"].split()]
    if case["expected"].startswith("refused: "):
        with pytest.raises(CommandError) as refusal:
            check(*arguments)
        cause = case["expected"].removeprefix("refused: ")
        assert re.search(rf"\b{cause}\b", str(refusal.value).replace(case["file"], ""))
        assert refusal.value.returncode == 1
    else:
        expected = list(csv.DictReader((FILES / case["expected"]).read_text().splitlines()))
        assert figures(check(*arguments)[0], expected[0]) == figures(expected, expected[0])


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
