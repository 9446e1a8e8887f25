"""Every sample schedule, by upload."""

from datetime import date
from decimal import Decimal

import pytest
from sldc_portal.scheduling.operations.uploads import file_upload

from sldc_portal.engine.units import mw_from_wh
from sldc_portal.scheduling.queries.implemented import implemented_schedules
from tests.metering.samples import FILES, expected_rows, index_rows
from tests.world import MW, ist

ON = date(2026, 3, 12)


@pytest.mark.parametrize("row", index_rows("schedule"), ids=lambda row: row["file"])
def test_sample_gives_its_expected_result(world, clock, row):
    for code, name, sale in [
        ("HILL", "Hillside 132kV", "intra"),
        ("RIDGE", "Ridge 220kV", "inter"),
    ]:
        station = world.add_station(code, "qca")
        station.name = name
        station.save(update_fields=["name"])
        plant = world.add_plant(station, f"{code}-1", "generator", 100 * MW)
        world.add_contract(plant, sale, rate=400_000)
    clock.move_to(ist(2026, 3, 11, 9))

    outcome = file_upload(
        filename=row["file"],
        data=(FILES / row["file"]).read_bytes(),
        station=None if "maharashtra" in row["file"] else world.stations["PS1"],
        **world.acting("qca"),
    )

    if row["expected"].startswith("refused: "):
        told = " ".join(map(str, outcome.refusals)).replace(row["file"], "")
        assert (outcome.receipts, row["expected"].removeprefix("refused: ") in told) == ([], True)
        return
    assert [
        (mw_from_wh(schedule_wh), mw_from_wh(avc_wh))
        for receipt in outcome.receipts
        for filed in [implemented_schedules(receipt.station, ON, ON)]
        for sale, days in filed.schedule_wh.items()
        for schedule_wh, avc_wh in zip(days[0], filed.avc_wh[sale][0], strict=True)
    ] == [(Decimal(each["schedule_mw"]), Decimal(each["avc_mw"])) for each in expected_rows(row)]
