from datetime import date, timedelta
from decimal import Decimal
from importlib import import_module

import pytest
from django.apps import apps

from sldc_portal.engine.periods import Period
from sldc_portal.installation.verification import CHECKS
from sldc_portal.metering.models import BlocksRead
from sldc_portal.metering.queries.coverage import (
    counts_by_day,
    coverage,
    coverage_of,
)
from sldc_portal.metering.queries.points import LONGEST_PERIOD_DAYS, read_points
from sldc_portal.registry.models import MeteringPoint
from sldc_portal.registry.operations.records import change_record
from tests.metering.desk import DAY, add_feeder, add_meter, rising, save
from tests.world import ist

DAYS = [DAY + timedelta(days=n) for n in range(4)]


@pytest.mark.both_databases
def test_the_counted_blocks_are_those_that_the_readings_give(world):
    ten, whole = ist(2020, 7, 6, 10), rising()
    feeder = add_feeder(world, "F2", to_at=ten)
    add_meter(world, feeder.point, "NEW", from_at=ist(2020, 7, 7, 11))
    add_meter(world, world.meters["A"].point, "CHECK", role="check")
    change_record(world.meters["B"], from_at=ten, ct_ratio=Decimal(2), **world.acting())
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

    counted = dict(coverage(points, period))

    assert counted == {each.point.pk: coverage_of(each) for each in read_points(points, period)}
    assert {
        code: counts_by_day(counted[world.meters[code].point_id].settled, period)
        for code in ("PS1", "A", "B")
    } == {"PS1": [96, 10, 0, 96], "A": [0, 96, 60, 0], "B": [70, 0, 0, 0]}


def save_in_parts(world):
    june_30 = date(2020, 6, 30)
    save(world, {"M-A": {june_30: rising()[:40], DAY: rising()[:10]}, "M-B": rising()})
    save(world, {"M-A": {DAY: rising()[:25], DAYS[1]: rising()}})
    point_id, period = world.meters["A"].point_id, Period(june_30, DAYS[1])
    return lambda: counts_by_day(
        dict(coverage(MeteringPoint.objects, period))[point_id].settled, period
    )


def test_the_migration_notes_the_blocks_of_stored_readings(world):
    counts = save_in_parts(world)
    kept = set(BlocksRead.objects.values_list("meter", "month", "bits"))
    BlocksRead.objects.all().delete()
    assert not any(counts())

    migration = import_module("sldc_portal.metering.migrations.0007_note_blocks_read")
    migration.note_blocks_read(apps, None)

    assert set(BlocksRead.objects.values_list("meter", "month", "bits")) == kept
    assert counts() == [40, 0, 0, 0, 0, 0, 25, 96]


def test_verify_finds_a_month_whose_blocks_are_not_its_readings(world):
    save_in_parts(world)
    meters, faults = CHECKS["Meters' blocks read"]
    assert not [fault for meter in meters() for fault in faults(meter)]
    BlocksRead.objects.filter(month=date(2020, 6, 1)).delete()
    world.meters["B"].blocks_read.update(bits=bytes(372))
    assert [
        (meter.serial, len(list(faults(meter)))) for meter in meters() if any(faults(meter))
    ] == [
        ("M-A", 1),
        ("M-B", 1),
    ]


def test_days_are_counted_through_the_longest_period(world):
    rows = [0, 1, 62, 63, 64, LONGEST_PERIOD_DAYS - 1]
    period = Period(DAY - timedelta(days=LONGEST_PERIOD_DAYS - 1), DAY)
    outside = [period.from_on - timedelta(days=1), DAY + timedelta(days=1)]
    save(world, {"M-A": dict.fromkeys([*(period.days[row] for row in rows), *outside], rising())})
    save(world, {"M-A": {period.days[62]: rising(900)}}, reason="Read again")

    settled = dict(coverage(MeteringPoint.objects.all(), period))[
        world.meters["A"].point_id
    ].settled

    assert counts_by_day(settled, period) == [
        96 * (row in rows) for row in range(LONGEST_PERIOD_DAYS)
    ]
