"""`python -m tests.benchmarks.state STATIONS` fills an empty portal with a month of a State.

Each station has ten plants, and each QCA thirty stations. The rows go straight into the tables.
API tokens are left in the data folder, as `tokens.json`.
"""

import json
import sys

import django
import numpy as np

from tests.benchmarks.readings import FROM_ON, PLANT_W, PLANTS_AT_STATION, TO_ON, register

STATIONS_A_QCA = 30


def fill(stations):
    from django.conf import settings
    from django.core.management import call_command
    from django.db import transaction

    from sldc_portal.accounts.operations.tokens import create_token
    from sldc_portal.metering.models import Upload
    from sldc_portal.registry.models import Appointment
    from tests.world import Capacity, World

    call_command("migrate", verbosity=0)
    with transaction.atomic():
        world = World()
        state = world.add_state("sldc", "JH", "jh-2016-draft", invoice_on_provisional=True)
        generator = world.add_party("generator", Capacity.GENERATOR)
        upload = Upload.objects.create(
            organisation=state.sldc, sent_at=world.acting()["now"], status=Upload.Status.SAVED
        )
        people = [("sldc", "operator"), ("sldc", "approver")]
        for number in range(stations):
            if number % STATIONS_A_QCA == 0:
                qca = world.add_party(f"qca{number // STATIONS_A_QCA}", Capacity.QCA)
                people.append((qca.code.lower(), "operator"))
            codes = [f"S{number}P{plant}" for plant in range(PLANTS_AT_STATION)]
            station = register(state, f"S{number}", codes, generator)
            Appointment.objects.create(station=station, qca=qca, from_on=FROM_ON)
            _add_month(station, qca, upload, np.random.default_rng(number))
        tokens = {
            f"{party}-{role}": create_token(name="Test", is_read_only=False, **acting)[1]
            for party, role in people
            for acting in [world.acting(party, role)]
        }
    (settings.DATA_DIR / "tokens.json").write_text(json.dumps(tokens))


def _add_month(station, qca, upload, random):
    from sldc_portal.engine.blocks import BLOCKS_PER_DAY, days_between
    from sldc_portal.engine.meter_counts import COUNTS_PER_WH
    from sldc_portal.engine.units import wh_from_w
    from sldc_portal.metering.models import Reading
    from sldc_portal.registry.models import Meter
    from sldc_portal.scheduling.models import FiledLine, Filing

    days, plant_wh = days_between(FROM_ON, TO_ON), wh_from_w(PLANT_W)
    plants_wh = random.integers(0, plant_wh, (PLANTS_AT_STATION, len(days), BLOCKS_PER_DAY))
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
    times = {"received_at": upload.sent_at, "recorded_at": upload.sent_at}
    what = {"kind": Filing.Kind.DAY_AHEAD, "source": Filing.Source.API, "first_block": 1}
    filings = Filing.objects.bulk_create(
        Filing(station=station, on=day, version=1, organisation=qca, **times, **what)
        for day in days
    )
    avc_wh = np.full(BLOCKS_PER_DAY, PLANTS_AT_STATION * plant_wh)
    FiledLine.objects.bulk_create(
        FiledLine(filing=each, sale="intra", schedule_wh=random.integers(0, avc_wh), avc_wh=avc_wh)
        for each in filings
    )


if __name__ == "__main__":
    django.setup()
    fill(int(sys.argv[1]))
