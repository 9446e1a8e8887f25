"""How long an open-access month takes, database to database: `python -m tests.benchmarks.wheeling`.

200 generators and 2,000 consumers: one group of 50 and 500, and 150 groups of 1 and 10. Every
other generator banks, and has a drawal for each consumer. The rest file ranked schedules daily, as
do half of their consumers, and a year of such filings is on record.
The groups are shared with a second process, as `serve` does, on an empty SQLite database. The run
is approved and its bundle made, and then each page is timed. Name a folder to keep the data there:
a second call times only the pages. `--generators` scales everything.
"""

import argparse
import os
import resource
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from datetime import date
from importlib import import_module
from pathlib import Path

import django
import numpy as np

FROM_ON, TO_ON = date(2020, 7, 1), date(2020, 7, 31)
FILED_FROM_ON = date(2019, 8, 1)
CONSUMERS_EACH = 10


@contextmanager
def timed(what):
    wall, processor = time.perf_counter(), time.process_time()
    yield
    wall, processor = time.perf_counter() - wall, time.process_time() - processor
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
    print(f"{what}: {wall:.1f} s, of which {processor:.1f} s on the processor; peak {peak_mb} MB")


def add_parties(world, generators):
    """Straight into the tables: the checks of records and uploads are not what is measured."""
    from sldc_portal.accounts.models import Organisation
    from sldc_portal.engine.blocks import block_start
    from sldc_portal.registry.models import Meter, MeteringPoint
    from sldc_portal.wheeling import models

    state, parties = world.state, {}
    codes = [f"G{n:03}" for n in range(generators)]
    codes += [f"C{n:04}" for n in range(generators * CONSUMERS_EACH)]
    for number, code in enumerate(codes):
        is_generator = number < generators
        owner = Organisation.objects.create(
            state=state,
            code=code,
            name=code,
            is_generator=is_generator,
            is_consumer=not is_generator,
        )
        point = MeteringPoint.objects.create(state=state, code=code, consumer=owner)
        Meter.objects.create(point=point, serial=code, from_at=block_start(FROM_ON, 1))
        own = {"service_number": code}
        if is_generator:
            own = {"source": ("thermal", "solar")[number % 2], "commissioned_on": date(2019, 1, 1)}
        party = parties[code] = models.Party.objects.create(
            state=state, code=code, name=code, organisation=owner, point=point, **own,
            discom=world.organisations["discom"],
        )  # fmt: skip
        terms = {"party": party, "from_on": FROM_ON}
        if is_generator:
            models.Generator.objects.create(**terms, voltage_v=132_000, installed_w=10**8)
        else:
            kind = ("scheduled", "open_access")[number % 2]
            models.Consumer.objects.create(**terms, voltage_v=11_000, kind=kind, category="HT-I")
    return list(parties.values())


def add_schedules(world, parties, random):
    from django.utils import timezone

    from sldc_portal.wheeling import models

    generators = [each for each in parties if each.is_generator]
    now, consumers, in_large_group = (
        timezone.now(),
        parties[len(generators) :],
        len(generators) // 4,
    )
    for number, generator in enumerate(generators):
        places = range(number * CONSUMERS_EACH, (number + 1) * CONSUMERS_EACH)
        if number < in_large_group:
            # Each of these consumers has three generators, which chains them all together.
            reach = range(places.start, places.start + 3 * CONSUMERS_EACH)
            places = [place % (in_large_group * CONSUMERS_EACH) for place in reach]
        ends = [
            {"generator": generator, "consumer": consumers[p], "from_on": FROM_ON} for p in places
        ]
        terms = {"number": "OA", "capacity_w": 10**6, "holder": "generator", "reading_day": 1}
        models.Agreement.objects.bulk_create(models.Agreement(**each, **terms) for each in ends)
        models.ConsumerOrder.objects.bulk_create(
            models.ConsumerOrder(**each, rank=number % 3 + 1) for each in ends
        )
        if generator.banks:
            models.Share.objects.bulk_create(
                models.Share(**each, share_ppm=30_000) for each in ends
            )
            lot = {"on": FROM_ON, "discom": generator.discom, "measured": "entry", "wh": 5 * 10**8}
            models.OpeningBalance.objects.create(generator=generator, **lot)
            days = {"from_on": FROM_ON, "to_on": TO_ON}
            drawal = generator.drawal_schedules.create(**days, scheduled_wh=0, received_at=now)
            blocks = {"from_block": 1, "to_block": 72, "exit_w": 100_000}
            for each in ends:
                drawal.lines.create(consumer=each["consumer"], **days, **blocks)
        else:
            add_filings(generator, [each["consumer"] for each in ends], random, now)


def add_filings(generator, consumers, random, now):
    from sldc_portal.engine.blocks import BLOCKS_PER_DAY, days_between
    from sldc_portal.registry.models import InputChange
    from sldc_portal.wheeling.models import Schedule, ScheduleLine

    filings, lines = [], []
    for day in days_between(FILED_FROM_ON, TO_ON):
        filed = {"generator": generator, "day": day, "received_at": now}
        available_w = np.full(BLOCKS_PER_DAY, len(consumers) * 10**6)
        own = Schedule(
            **filed, kind="generator", organisation=generator.organisation, available_w=available_w
        )
        filings.append(own)
        for number, consumer in enumerate(consumers):
            line = {"consumer": consumer, "entry_w": random.integers(0, 10**6, BLOCKS_PER_DAY)}
            rank = int(random.integers(1, 6))
            lines.append(ScheduleLine(schedule=own, generator_rank=rank, **line))
            if number % 2:
                filings.append(
                    Schedule(**filed, kind="consumer", organisation=consumer.organisation)
                )
                lines.append(ScheduleLine(schedule=filings[-1], **line))
    Schedule.objects.bulk_create(filings)
    ScheduleLine.objects.bulk_create(lines)
    change = {"state": generator.state, "point_id": generator.point_id, "cause": "schedule_filed"}
    InputChange.objects.bulk_create(InputChange(**change, from_on=each.day) for each in filings)


def add_readings(desk, parties, random):
    from sldc_portal.engine.blocks import BLOCKS_PER_DAY, days_between
    from sldc_portal.engine.meter_counts import COUNTS_PER_WH
    from sldc_portal.metering.blocks_read import readings_of
    from sldc_portal.metering.models import Quality, Reading

    upload = desk.upload(b"meter,date,block,kwh\nG000,2020-08-01,1,5\n")
    quality = np.full(BLOCKS_PER_DAY, Quality.MAIN.value)
    for party in parties:
        meter, readings = party.point.meters.get(), []
        for day in days_between(FROM_ON, TO_ON):
            wh = random.integers(0, 4 * 10**6 if party.is_generator else 400_000, BLOCKS_PER_DAY)
            channels = {"net": wh} if party.is_generator else {"net": wh, "apparent": wh * 21 // 20}
            place = {"meter": meter, "day": day, "version": 1, "quality": quality, "upload": upload}
            readings += [
                Reading(**place, channel=name, counts=own * COUNTS_PER_WH, total_wh=own.sum())
                for name, own in channels.items()
            ]
        Reading.objects.bulk_create(readings)
        readings_of(meter).save()


def settle_month(generators):
    from django.db import transaction

    from sldc_portal.jobs.handlers import Priority
    from sldc_portal.jobs.runner import run_pending
    from sldc_portal.jobs.second_process import help_with_jobs
    from sldc_portal.wheeling.models import Account
    from sldc_portal.wheeling.operations.months import start_month
    from sldc_portal.wheeling.queries.blocks import bundle_of
    from tests.wheeling.desk import Desk
    from tests.world import build_world

    random = np.random.default_rng(1)
    with transaction.atomic():
        desk = Desk(build_world())
        desk.add_tariff_order()
        parties = add_parties(desk.world, generators)
        add_schedules(desk.world, parties, random)
        add_readings(desk, parties, random)
    with timed("The run"), ThreadPoolExecutor(1) as beside:
        run = start_month(from_on=FROM_ON, **desk.world.acting())
        beside.submit(help_with_jobs)
        run_pending(Priority.BULK)
    second = resource.getrusage(resource.RUSAGE_CHILDREN)
    print(f"Its second process: {second.ru_utime + second.ru_stime:.1f} s on the processor")
    run.refresh_from_db()
    assert Account.objects.count() == len(parties) and run.status == "trial"
    desk.sign(run)
    with timed(f"Approval, which issues {len(parties):,} statements and queues their PDFs"):
        desk.approve(run)
    assert desk.account("G001").month.drawn_wh
    with timed("The bundle"):
        size = len(bundle_of(run))
    print(f"The bundle has {size / 10**6:.0f} MB")


def pages():
    """Where there is a choice, those of the large group."""
    from sldc_portal.wheeling.models import Account, DrawalSchedule

    accounts = Account.objects.filter(party__code__in=["G000", "G001", "C0001"], is_current=True)
    consumer, thermal, solar = accounts.order_by("party__code")
    for account in (consumer, thermal, solar):
        url = account.get_absolute_url()
        yield from (url, f"{url}days/", f"{url}days/{TO_ON}/?block=40")
        yield account.stated_in.get_absolute_url()
    yield from ("/", consumer.part.run.get_absolute_url())
    yield DrawalSchedule.objects.filter(generator=solar.party).get().get_absolute_url()
    day = f"schedules/{thermal.party_id}/{TO_ON}/"
    for route in (
        *(f"schedules/?day={TO_ON}", day, f"{day}file/", f"{day}change/", "schedules/upload/"),
        *("months/", "months/new/", "accounts/", f"billing-file/?month={FROM_ON}"),
        *("billing-file/banked-energy/", "bank/", f"bank/{solar.party_id}/"),
        *(f"bank/{solar.party_id}/draw/", "records/", "records/consumers/"),
        *("records/percentages/", "records/agreements/new/"),
    ):
        yield f"/open-access/{route}"


def time_pages(urls):
    from django.test import Client

    from sldc_portal.accounts.models import User

    import_module("sldc_portal.wsgi")
    client = Client(SERVER_NAME="127.0.0.1")
    client.force_login(User.objects.filter(memberships__organisation__is_sldc=True).earliest("pk"))
    print("The SLDC's pages: the middle of three times on the processor")
    for url in urls:
        ms = []
        for _ in range(3):
            started = time.process_time()
            reply = client.get(url)
            ms.append(round(1000 * (time.process_time() - started)))
            assert reply.status_code == 200, url
        print(f"{sorted(ms)[1]:6} ms  {len(reply.content) // 1024:4} kB  {url}")


def measure(generators):
    from django.core.management import call_command

    from sldc_portal.wheeling.models import Account

    call_command("migrate", verbosity=0)
    if not Account.objects.exists():
        settle_month(generators)
    with timed("The pages"):
        time_pages(pages())


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m tests.benchmarks.wheeling")
    parser.add_argument("folder", nargs="?")
    parser.add_argument("--generators", type=int, default=200)
    asked = parser.parse_args()
    with tempfile.TemporaryDirectory(prefix="sldc-benchmark-") as temporary:
        folder = Path(asked.folder or temporary)
        folder.mkdir(exist_ok=True)
        os.environ.update(
            DJANGO_SETTINGS_MODULE="sldc_portal.settings",
            SLDC_DATA_DIR=str(folder),
            DATABASE_URL="",
            REDIS_URL="",
        )
        django.setup()
        measure(asked.generators)
