from datetime import timedelta
from decimal import Decimal

import pytest
from django.urls import reverse

from sldc_portal.core import display
from sldc_portal.core.errors import Refused
from sldc_portal.engine.meter_checks import Check
from sldc_portal.engine.periods import Period
from sldc_portal.metering.operations.registers import enter_registers
from sldc_portal.metering.queries import visible
from sldc_portal.metering.queries.checks import alarms
from sldc_portal.metering.queries.registers import compare_registers, current_registers
from sldc_portal.registry.operations.records import correct_record
from tests.metering.desk import DAY, NEXT_DAY, add_meter, confirm, rising, save, send
from tests.world import NOW

#: Plant A's 60 MW for a block.
FULL_KWH = 15_000


def found(upload):
    return [(each.check_name, each.message) for each in upload.findings.all()]


def checks(upload):
    return {check for check, _ in found(upload)}


def on_record(world, party="sldc"):
    actor = world.actor(party)
    return [each.check for each in alarms(actor, visible.points(actor), Period(DAY, DAY), NOW)]


def with_block(block, kwh, day=None):
    day = list(day or rising())
    day[block - 1] = kwh
    return day


def test_good_readings_raise_nothing(world):
    sums = [2 * each for each in rising()]
    assert found(send(world, {"M-A": rising(), "M-B": rising(), "M-PS1": sums})) == []


def test_a_gap_is_named_once_and_not_if_the_record_fills_it(world):
    days = {DAY: with_block(5, None), NEXT_DAY + timedelta(days=1): rising()}
    assert found(send(world, {"M-A": days})) == [
        (Check.GAP, "No reading for block 5."),
        (Check.GAP, "No reading for all blocks."),
    ]
    save(world, {"M-A": rising()})
    assert found(send(world, {"M-A": with_block(5, None)})) == []


def test_above_capacity_by_more_than_the_states_margin(world):
    assert found(send(world, {"M-A": with_block(9, 15_750)})) == []
    assert found(send(world, {"M-A": with_block(9, "15750.001")})) == [
        (Check.ABOVE_CAPACITY, "Above the installed capacity in block 9. Block 9: 15,750.001 kWh.")
    ]
    world.adopt(capacity_margin_pct=Decimal(0))
    assert checks(send(world, {"M-A": with_block(9, 15_001)})) == {Check.ABOVE_CAPACITY}


def test_solar_output_at_night(world):
    sunny = [*[-10] * 24, *rising()[:48], *[-10] * 24]
    assert found(send(world, {"M-PS2": sunny})) == []
    assert checks(send(world, {"M-PS2": with_block(81, 500, sunny)})) == {Check.NIGHT}
    assert found(send(world, {"M-A": with_block(81, 500, sunny)})) == []


def test_a_fault_that_lasts_is_one_alarm(world):
    days = {DAY - timedelta(days=back): with_block(9, 16_000) for back in range(4)}
    ((check, message),) = found(send(world, {"M-A": days}))
    assert check == Check.ABOVE_CAPACITY
    assert "in 4 days running: " in message
    assert message.endswith("(block 9) and 1 more day. Block 9: 16,000.000 kWh.")


def test_a_flat_line(world):
    assert found(send(world, {"M-A": [*[777] * 7, *rising()[7:]]})) == []
    ((check, message),) = found(send(world, {"M-A": [*[777] * 8, *rising()[8:]]}))
    assert (check, "blocks 1 to 8" in message) == (Check.FLAT, True)
    assert checks(send(world, {"M-A": [0] * 96})) == {Check.FLAT}
    stuck = {DAY + timedelta(days=n): [9000] * 96 for n in range(4)}
    ((_, message),) = found(send(world, {"M-A": stuck}))
    assert f"in all blocks of {display.period(DAY, max(stuck))}." in message


@pytest.mark.parametrize(
    ("times", "days", "said"),
    [
        (4, 1, "4 times too large"),
        (1000, 1, "1,000 times too large"),
        (Decimal("0.001"), 1, "1,000 times too small"),
        (Decimal("0.25"), 7, "4 times too small"),
    ],
)
def test_a_factor_against_capacity(world, times, days, said):
    day = [each * times for each in rising(FULL_KWH * 2 // 3)]
    upload = send(world, {"M-A": {DAY + timedelta(days=n): day for n in range(days)}})
    # A week of little wind is no ground for a doubt.
    assert said in dict(found(upload))[Check.FACTOR if days > 1 else "scale"]


def test_main_against_check_in_either_order_of_arrival(world):
    add_meter(world, world.meters["A"].point, "CHK", role="check")
    main = rising(10_000)
    save(world, {"M-A": main})
    assert found(send(world, {"CHK": with_block(1, 10_050, main)})) == []
    upload = send(world, {"CHK": with_block(1, 10_051, main)})
    assert (
        "Block 1: 10,000.000 kWh against 10,051.000 kWh." in dict(found(upload))[Check.CHECK_METER]
    )
    confirm(world, upload)
    assert on_record(world) == [Check.CHECK_METER]


def test_plants_against_the_station_but_not_for_the_discom(world):
    save(world, {"M-A": rising(5000), "M-B": rising(5000)})
    assert found(send(world, {"M-PS1": rising(9900)})) == []
    assert found(send(world, {"M-PS1": rising(9000)}, party="discom")) == []
    assert checks(save(world, {"M-PS1": rising(9000)})) == {Check.PLANTS_SUM}
    assert (on_record(world, "qca"), on_record(world, "discom")) == ([Check.PLANTS_SUM], [])


def enter(world, opening, closing, **fields):
    return enter_registers(
        **{"serial": "m-a", "from_on": DAY, "to_on": DAY, **fields},
        export_opening_kwh=Decimal(opening),
        export_closing_kwh=Decimal(closing),
        **world.acting("qca"),
    )


def test_blocks_against_the_register(world):
    def verdicts():
        compared = compare_registers(current_registers(world.actor("sldc")))
        return [(each.verdict, each.difference_wh) for each in compared]

    correct_record(world.meters["A"], ct_ratio=Decimal(2), **world.acting())
    enter(world, 0, 90_000)
    assert verdicts() == [("Blocks missing", None)]
    assert checks(save(world, {"M-A": rising()})) == {Check.REGISTER}
    assert verdicts() == [("Differs", 2 * (sum(rising()) - 90_000) * 1000)]

    with pytest.raises(Refused, match="went down"):
        enter(world, 999_000, sum(rising()) - 990)
    imported = {"import_opening_kwh": Decimal(5), "import_closing_kwh": Decimal(15)}
    enter(world, 999_000, sum(rising()) - 990, rolls_over_at_kwh=10**6, **imported)
    assert (verdicts(), on_record(world)) == ([("Agrees", 0)], [])


def test_registers_are_entered_only_for_ones_own_meters(world):
    with pytest.raises(Refused, match="no meter M-PS2"):
        enter(world, 0, 1, serial="M-PS2")


def test_the_list_of_registers_sorts_by_what_it_works_out(world, monkeypatch):
    monkeypatch.setattr("sldc_portal.metering.views.registers.ROWS_PER_PAGE", 2)
    save(world, {"M-A": rising(), "M-B": rising(), "M-PS1": rising()})
    for serial, short_kwh in [("M-A", 5), ("M-B", 9000), ("M-PS1", 0)]:
        enter(world, 0, sum(rising()) - short_kwh, serial=serial)
    query = {"sort": "-difference_wh", "export": "csv"}
    export = world.client("qca").get(reverse("metering:registers"), query).getvalue().decode()
    rows = [line.split(",") for line in export.splitlines()[1:]]
    assert [(row[0], *row[-2:]) for row in rows] == [
        ("M-B", "9000.000", "Differs"),
        ("M-A", "5.000", "Agrees"),
        ("M-PS1", "0.000", "Agrees"),
    ]
