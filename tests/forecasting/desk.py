"""Telemetry and schedules for the world's stations, in MW."""

from datetime import date, timedelta
from decimal import Decimal

from django.utils import timezone

from sldc_portal.engine.blocks import block_start
from sldc_portal.formats.telemetry import OUTPUT, Point
from sldc_portal.metering.operations.telemetry import receive_points
from tests.scheduling.desk import file
from tests.world import ist

DAY = date(2020, 8, 9)
ONE_DAY = timedelta(days=1)
MORNING = ist(2020, 8, 9, 10, 7)


def send(world, mw_by_block, on=DAY, station="PS1"):
    points = [
        Point(station, block_start(on, block), {OUTPUT: Decimal(str(mw))}, "")
        for block, mw in mw_by_block.items()
    ]
    receive_points(points=points, by=world.actor("sldc"), now=timezone.now())


def file_ahead(world, mw, avc_mw=100, on=DAY, **more):
    return file(world, mw, avc_mw, on, now=block_start(on - ONE_DAY, 37), **more)


def falling_short(world, clock, at=MORNING, mw=30, **account):
    """60 MW is scheduled. On the days before, each error lasted half a day; today's is `mw`."""
    clock.move_to(at)
    station = account.get("station", "PS1")
    scale = 1 if station == "PS1" else 0.5
    for back, levels in enumerate([(35, 85), (80, 40), (30, 65)], start=1):
        on = DAY - back * ONE_DAY
        file_ahead(world, 60 * scale, 100 * scale, on, **account)
        send(world, {n: levels[n > 48] * scale for n in range(1, 97)}, on, station)
    file_ahead(world, 60 * scale, 100 * scale, **account)
    ended = (at - block_start(DAY, 1)) // timedelta(minutes=15)
    send(world, dict.fromkeys(range(1, ended + 1), mw * scale), station=station)
