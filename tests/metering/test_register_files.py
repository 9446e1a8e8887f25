from decimal import Decimal

import pytest

from sldc_portal.imports.models import Upload
from sldc_portal.imports.running import doubts_of
from sldc_portal.metering.models import RegisterReading
from tests.metering.desk import DAY, NEXT_DAY, confirm, rising, said, save, send

EXPORT = "Meter,From,To,Export opening kWh,Export closing kWh"
BOTH = f"{EXPORT},Import opening kWh,Import closing kWh"
DAYS = f"{DAY},{DAY}"


def sent(world, *lines, **given):
    file = "registers.csv", "\n".join([*lines, ""]).encode()
    return send(world, file, kind="registers", party="qca", **given)


def advances():
    return [each.net_advance_kwh for each in RegisterReading.objects.order_by("pk")]


@pytest.mark.parametrize(
    "lines",
    [
        [BOTH, f"M-A,{DAYS},100,350.5,10,20"],
        ["Meter No.,From Date,To Date,Initial Reading,Final Reading", f"m-a,{DAYS},9.5,250"],
        ["Meter,Previous reading (MWh),Present reading (MWh)", "M-A,1,1.2405"],
        [f"{EXPORT},Rolls over at kWh", f"M-A,{DAYS},900,140.5,1000"],
    ],
)
def test_registers_are_saved_once_confirmed(world, lines):
    upload = sent(world, *lines, from_on=DAY, to_on=DAY)
    assert (upload.new_count, advances()) == (1, [])
    confirm(world, upload, "qca")
    assert advances() == [Decimal("240.5")]
    assert sent(world, *lines, from_on=DAY, to_on=DAY).status == Upload.Status.UNCHANGED


def test_a_column_that_a_correction_lacks_keeps_its_figure(world):
    confirm(world, sent(world, BOTH, f"M-A,{DAYS},100,350,10,20"), "qca")
    assert confirm(world, sent(world, EXPORT, f"M-A,{DAYS},100,360"), "qca").changed_count == 1
    assert advances() == [240, 250]


def test_every_faulty_row_is_named_and_none_is_saved(world):
    rows = [
        f"M-A,{DAYS},1,2,0,0",
        f"M-A,{DAYS},1,3,0,0",
        f"M-PS2,{DAYS},1,2,0,0",
        f"M-B,{DAYS},5,2,0,0",
        f"M-B,{NEXT_DAY},{DAY},1,2,0,0",
        f"M-PS1,{DAYS},1,2,,7",
        f"M-PS1,{DAYS},1,2.00001,0,0",
    ]
    upload = sent(world, BOTH, *rows)
    assert [each.cell[2] for each in upload.findings.filter(severity="error")] == [3, 4, 5, 6, 7, 8]
    assert upload.status == Upload.Status.REFUSED


def test_a_file_without_days_asks_for_them(world):
    upload = sent(world, "Meter,Opening,Closing", "M-A,1,2")
    assert upload.findings.get().check_name == "from_on"


@pytest.mark.parametrize(
    ("dials", "doubts"),
    [("0,105000,0,0", []), ("0,105,0,0", ["scale"]), ("0,0,0,105000", ["sign"])],
)
def test_registers_are_held_against_the_blocks(world, dials, doubts):
    save(world, {"M-A": rising()})
    upload = sent(world, BOTH, f"M-A,{DAYS},{dials}")
    assert doubts_of(upload) == doubts
    assert "its blocks add up to 1,00,800.000 kWh" in said(upload)
