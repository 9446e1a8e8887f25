"""Made-up stations and days, put straight into the tables, past the checks on input."""

from datetime import date
from itertools import cycle

import numpy as np

FROM_ON, TO_ON = date(2020, 7, 1), date(2020, 7, 31)
STATIONS_A_QCA, PLANTS_AT_STATION = 30, 10
PLANT_W = 10_000_000


def add_station(state, code, generators, buyer=None, from_on=FROM_ON):
    from sldc_portal.engine.blocks import block_start
    from sldc_portal.registry.models import Contract, Meter, MeteringPoint, Plant, Station

    station = Station.objects.create(state=state, code=code, name=code)
    at_station = {"state": state, "station": station}
    terms = {"technology": "wind", "installed_w": PLANT_W, "commissioned_on": from_on}
    codes = [f"{code}P{number}" for number in range(PLANTS_AT_STATION)]
    plants = Plant.objects.bulk_create(
        Plant(code=each, name=each, generator=generator, **at_station, **terms)
        for each, generator in zip(codes, cycle(generators))
    )
    sale = {"sale": "intra", "buyer": buyer, "capacity_w": PLANT_W, "from_on": from_on}
    Contract.objects.bulk_create(Contract(plant=each, code=each.code, **sale) for each in plants)
    points = MeteringPoint.objects.bulk_create(
        MeteringPoint(code=(each or station).code, plant=each, **at_station)
        for each in [None, *plants]
    )
    Meter.objects.bulk_create(
        Meter(point=each, serial=f"M-{each.code}", from_at=block_start(from_on, 1))
        for each in points
    )
    return station


def add_days(station, qca, upload, from_on, to_on):
    """Readings of every meter, and a day-ahead schedule. Gives the station's Wh by day."""
    from sldc_portal.engine.blocks import BLOCKS_PER_DAY, days_between
    from sldc_portal.engine.meter_counts import COUNTS_PER_WH
    from sldc_portal.engine.units import wh_from_w
    from sldc_portal.metering.blocks_read import readings_of
    from sldc_portal.metering.models import Reading
    from sldc_portal.registry.models import Meter

    random = np.random.default_rng([station.pk, from_on.toordinal()])
    days = days_between(from_on, to_on)
    shape = (PLANTS_AT_STATION, len(days), BLOCKS_PER_DAY)
    plants_wh = random.integers(0, wh_from_w(PLANT_W), shape)
    meters = Meter.objects.filter(point__station=station).order_by("pk")
    Reading.objects.bulk_create(
        Reading(
            meter=meter,
            day=day,
            channel="net",
            version=1,
            counts=wh * COUNTS_PER_WH,
            quality=np.zeros(BLOCKS_PER_DAY),
            total_wh=int(wh.sum()),
            upload=upload,
        )
        for meter, month_wh in zip(meters, [plants_wh.sum(0), *plants_wh], strict=True)
        for day, wh in zip(days, month_wh, strict=True)
    )
    for meter in meters:
        readings_of(meter).save()
    add_schedules(station, qca, days, upload.sent_at)
    return dict(zip(days, plants_wh.sum(0), strict=True))


def add_schedules(station, qca, days, at):
    from sldc_portal.engine.blocks import BLOCKS_PER_DAY
    from sldc_portal.engine.units import wh_from_w
    from sldc_portal.scheduling.models import FiledLine, Filing

    random = np.random.default_rng([days[0].toordinal(), station.pk])
    times = {"received_at": at, "recorded_at": at}
    what = {"kind": Filing.Kind.DAY_AHEAD, "source": Filing.Source.API, "first_block": 1}
    filings = Filing.objects.bulk_create(
        Filing(station=station, on=day, version=1, organisation=qca, **times, **what)
        for day in days
    )
    avc_wh = np.full(BLOCKS_PER_DAY, PLANTS_AT_STATION * wh_from_w(PLANT_W))
    FiledLine.objects.bulk_create(
        FiledLine(filing=each, sale="intra", schedule_wh=random.integers(0, avc_wh), avc_wh=avc_wh)
        for each in filings
    )
