import io
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest
from django.core.management import CommandError, call_command

from sldc_portal.engine.basis import Waiver
from sldc_portal.engine.terms import Sale
from sldc_portal.formats.bundle import read_bundle, write_bundle
from tests.engine.stations import DAY, contract, station

TESTS = Path(__file__).parents[1]
CASES = [case for kind in ("dsm", "today") for case in sorted(TESTS.glob(f"cases/{kind}-*"))]
HELD_CASE = TESTS / "cases" / "dsm-missing-reading-holds-one-station"


def recompute(given, out):
    """The exit status and standard error."""
    errors = io.StringIO()
    try:
        call_command("recompute", given, "--out", out, stdout=io.StringIO(), stderr=errors)
    except CommandError as error:
        return error.returncode, f"{errors.getvalue()}{error}"
    return 0, errors.getvalue()


def recomputed(tmp_path, *bases):
    (tmp_path / "basis.zip").write_bytes(write_bundle(bases))
    status, errors = recompute(tmp_path / "basis.zip", tmp_path)
    return status, errors, {p.name: p.read_text().splitlines()[1:] for p in tmp_path.glob("*.csv")}


@pytest.mark.parametrize("rewritten", [False, True])
@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
def test_every_case_matches_exactly(case, rewritten, tmp_path):
    given = case / "given"
    if rewritten:
        content, given = write_bundle(read_bundle(given).stations), tmp_path / "basis.zip"
        given.write_bytes(content)
    status, _ = recompute(given, tmp_path / "out")
    assert status == (1 if "missing-reading" in case.name else 0)
    for name in ("blocks.csv", "plants.csv"):
        assert (tmp_path / "out" / name).read_text() == (case / "then" / name).read_text()


def test_from_the_shell_a_held_station_is_named_on_standard_error(tmp_path):
    command = [sys.executable, TESTS.parent / "manage.py", "recompute", HELD_CASE / "given"]
    done = subprocess.run([*command, "--out", tmp_path], capture_output=True, text=True)
    assert done.returncode == 1
    assert (
        "PS2 is held: The interface meter has no reading for 06-07-2020, block 47." in done.stderr
    )
    assert "PS1" not in done.stderr


def test_a_missing_plant_reading_leaves_the_station_out_of_plants_alone(tmp_path):
    lacking = replace(station(contract("A"), contract("B"), plant_metered={"A": 1}), code="Q")
    status, errors, files = recomputed(tmp_path, station(), lacking)
    assert status == 1
    assert "The de-pooling of Q is held: The meter of plant B has no reading" in errors
    assert len(files["blocks.csv"]) == 192
    assert files["plants.csv"] == ["PS,A,intra,-480000.000,120000.00,0.00"]
    assert files["energy.csv"] == [
        "PS,A,intra,A-intra,720000.000",
        "Q,A,intra,A-intra,",
        "Q,B,intra,B-intra,",
    ]


def test_unpriced_amounts_are_empty_and_waivers_are_shown(tmp_path):
    waivers = (Waiver(Sale.INTRA, DAY, 1, 2),)
    basis = station(
        contract("A"), contract("A", "inter"), rules="rj-2017", metered=60, waivers=waivers
    )
    status, _, files = recomputed(tmp_path, basis)
    assert status == 0
    assert files["blocks.csv"][0] == "PS,inter,2020-07-06,1,-5000.000,,"
    assert files["plants.csv"][0] == "PS,A,inter,-480000.000,,"
    assert files["accounts.csv"] == [
        "PS,inter,1200000.000,720000.000,-480000.000,,,0.00,0.000,1,",
        "PS,intra,1200000.000,720000.000,-480000.000,58750.00,0.00,1250.00,0.000,0,",
    ]


def test_a_refused_bundle_writes_nothing(tmp_path):
    status, errors = recompute(tmp_path, tmp_path / "out")
    assert (status, (tmp_path / "out").exists()) == (2, False)
    assert "it holds no run.toml" in errors


def test_results_that_cannot_be_written_are_told(tmp_path):
    (tmp_path / "out").touch()
    status, errors = recompute(CASES[0] / "given", tmp_path / "out")
    assert status == 2
    assert "cannot be written" in errors


def test_results_are_not_written_among_the_inputs(tmp_path):
    given = shutil.copytree(HELD_CASE / "given", tmp_path / "given")
    before = {path: path.read_bytes() for path in given.iterdir()}
    status, errors = recompute(given, given / ".." / "given")
    assert (status, "another folder" in errors) == (2, True)
    assert {path: path.read_bytes() for path in given.iterdir()} == before
