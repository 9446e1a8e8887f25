from datetime import timedelta
from decimal import Decimal

from sldc_portal.metering.queries.coverage import (
    counts_by_day,
    coverage,
    coverage_of,
    may_lack_readings,
)
from sldc_portal.metering.queries.points import LONGEST_PERIOD_DAYS, Period, read_points
from sldc_portal.registry.models import MeteringPoint
from sldc_portal.registry.operations.amendments import replace_meter
from tests.metering.desk import DAY, add_feeder, add_meter, rising, save
from tests.world import ist

DAYS = [DAY + timedelta(days=n) for n in range(4)]


def test_the_counted_blocks_are_those_that_the_readings_give(world):
    ten, whole = ist(2020, 7, 6, 10), rising()
    feeder = add_feeder(world, "F2", to_at=ten)
    add_meter(world, feeder.point, "NEW", from_at=ist(2020, 7, 7, 11))
    add_meter(world, world.meters["A"].point, "CHECK", role="check")
    replace_meter(meter=world.meters["B"], from_at=ten, ct_ratio=Decimal(2), **world.acting())
    first = {
        "M-PS1": {DAYS[0]: whole, DAYS[1]: whole[:10], DAYS[3]: whole},
        "M-A": {DAYS[1]: whole, DAYS[2]: whole[:50]},
        "CHECK": {DAYS[0]: [None, *whole[1:]]},
        "M-B": {DAYS[0]: whole[:70]},
        "F2": dict.fromkeys(DAYS, whole),
    }
    save(world, first)
    save(world, {"M-A": {DAYS[1]: rising(900)[:5], DAYS[2]: whole[:60]}}, reason="Read again")
    points, period = MeteringPoint.objects.all(), Period(DAYS[0], DAYS[-1])

    counted = coverage(points, period)

    assert counted == {each.point.pk: coverage_of(each) for each in read_points(points, period)}
    assert {
        code: counts_by_day(counted[world.meters[code].point_id].settled, period)
        for code in ("PS1", "A", "B")
    } == {"PS1": [96, 10, 0, 96], "A": [0, 96, 60, 0], "B": [70, 0, 0, 0]}


def test_only_a_main_meter_with_every_day_whole_is_beyond_doubt(world):
    whole = dict.fromkeys(DAYS[:2], rising())
    ended = add_feeder(world, "ENDED")
    add_meter(world, world.meters["B"].point, "CHECK", role="check")
    sent = {"M-PS1": whole, "ENDED": whole, "CHECK": whole, "M-PS2": {DAYS[0]: rising()}}
    save(world, sent | {"M-A": whole | {DAYS[1]: rising()[:95]}})
    ended.to_at = ist(2020, 7, 7, 23)
    ended.save()
    points = MeteringPoint.objects.filter(state=world.stations["PS1"].state)

    doubtful = may_lack_readings(points, Period(*DAYS[:2]))

    assert [point.code for point in points.exclude(pk__in=doubtful)] == ["PS1"]


def test_days_are_counted_through_the_longest_period(world):
    rows = [0, 1, 62, 63, 64, LONGEST_PERIOD_DAYS - 1]
    period = Period(DAY - timedelta(days=LONGEST_PERIOD_DAYS - 1), DAY)
    outside = [period.from_on - timedelta(days=1), DAY + timedelta(days=1)]
    save(world, {"M-A": dict.fromkeys([*(period.days[row] for row in rows), *outside], rising())})
    save(world, {"M-A": {period.days[62]: rising(900)}}, reason="Read again")

    settled = coverage(MeteringPoint.objects.all(), period)[world.meters["A"].point_id].settled

    assert counts_by_day(settled, period) == [
        96 * (row in rows) for row in range(LONGEST_PERIOD_DAYS)
    ]
