from datetime import date

from sldc_portal.engine.blocks import block_start
from sldc_portal.engine.periods import Period
from sldc_portal.metering.queries import visible
from sldc_portal.metering.queries.calendar import calendar
from sldc_portal.registry.operations.records import appoint_qca, change_record
from tests.world import MW, NOW

HANDED_OVER_ON = date(2020, 7, 1)


def test_a_former_qca_is_not_told_of_plants_and_meters_that_came_after_it(world):
    station, acting = world.stations["PS1"], world.acting()
    appoint_qca(station, qca=world.organisations["rival_qca"], from_on=HANDED_OVER_ON, **acting)
    world.add_plant(
        station, "LATE", "neighbour", MW, "wind", HANDED_OVER_ON, metered_from=HANDED_OVER_ON
    )
    change_record(world.meters["A"], from_at=block_start(HANDED_OVER_ON, 1), serial="NEW", **acting)
    former, present = world.actor("qca"), world.actor("rival_qca")
    assert {point.code for point in visible.points(former)} == {"PS1", "A", "B"}
    assert visible.codes_to_send_for(former) == ["A", "B", "M-A", "M-B", "M-PS1", "PS1"]
    assert not visible.points_like(former, None, "NEW")
    across = Period(date(2020, 6, 30), HANDED_OVER_ON)
    rows = calendar(former, visible.points(former), across, NOW)
    assert sorted(row.serials for row in rows) == ["M-A", "M-B", "M-PS1"]
    codes = visible.codes_to_send_for(present)
    assert ("LATE" in codes, "NEW" in codes, "M-A" in codes) == (True, True, False)
