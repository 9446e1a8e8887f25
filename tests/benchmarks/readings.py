"""How long a month of readings takes to import: `python -m tests.benchmarks.readings [METERS...]`.

Each size gets an empty SQLite database, and its import a process of its own, so that the peak
memory is the import's. The time runs from receiving the file to its being on record, with the
preview and its checks.
"""

import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import django
import numpy as np

from tests.benchmarks.rows import FROM_ON, PLANT_W, PLANTS_AT_STATION, TO_ON, add_station


def main(sizes):
    for meters in sizes or ["330", "3300"]:
        with tempfile.TemporaryDirectory(prefix="sldc-benchmark-") as folder:
            environment = {
                **os.environ,
                "DJANGO_SETTINGS_MODULE": "sldc_portal.settings",
                "SLDC_DATA_DIR": folder,
                "DATABASE_URL": "",
                "REDIS_URL": "",
            }
            for step in STEPS:
                command = [sys.executable, "-m", __spec__.name, step, meters]
                subprocess.run(command, env=environment, check=True)


def prepare(meters, file):
    from django.core.management import call_command

    from sldc_portal.engine.blocks import BLOCKS_PER_DAY, days_between
    from sldc_portal.engine.units import wh_from_w
    from tests.world import PartyKind, World

    call_command("migrate", verbosity=0)
    world = World()
    state = world.add_state("sldc", "JH", "jh-2016-draft")
    generator = world.add_party("generator", PartyKind.GENERATOR)
    random = np.random.default_rng(1)
    blocks = [
        f"{day},{n + 1}" for day in days_between(FROM_ON, TO_ON) for n in range(BLOCKS_PER_DAY)
    ]
    with file.open("w") as out:
        out.write("meter,date,block,kwh\n")
        for number in range(meters // (PLANTS_AT_STATION + 1)):
            station = add_station(state, f"S{number}", [generator])
            codes = list(station.plants.order_by("pk").values_list("code", flat=True))
            plants_wh = random.integers(0, wh_from_w(PLANT_W), (len(codes), len(blocks)))
            series = {**dict(zip(codes, plants_wh, strict=True)), station.code: plants_wh.sum(0)}
            for code, series_wh in series.items():
                out.writelines(
                    f"M-{code},{block},{wh // 1000}.{wh % 1000:03}\n"
                    for block, wh in zip(blocks, series_wh.tolist(), strict=True)
                )


def measure(meters, file):
    from django.core.files.uploadedfile import UploadedFile
    from django.utils import timezone

    from sldc_portal.accounts.models import Membership
    from sldc_portal.accounts.policy import Actor
    from sldc_portal.imports.operations import confirm
    from sldc_portal.imports.receiving import receive
    from sldc_portal.jobs.runner import run_pending
    from sldc_portal.metering.kinds import READINGS
    from sldc_portal.metering.queries.completeness import readiness
    from sldc_portal.metering.queries.settled import station_readings
    from sldc_portal.registry.models import Station

    by = Actor.of(Membership.objects.get(organisation__is_sldc=True))
    started, processor_s = time.perf_counter(), time.process_time()
    # Django spools a large request's file to disk.
    with file.open("rb") as spooled:
        sent = UploadedFile(spooled, file.name, size=file.stat().st_size)
        upload = receive(READINGS, [sent], by=by, now=timezone.now())
    run_pending()
    previewed = time.perf_counter()
    confirm(upload=upload, by=by, now=timezone.now())
    run_pending()
    saved = time.perf_counter()
    processor_s = time.process_time() - processor_s
    usage = resource.getrusage(resource.RUSAGE_SELF)
    assert all(each.is_ready for each in readiness(by, FROM_ON, TO_ON))
    checked = time.perf_counter()
    for station in Station.objects.all():
        station_readings(station, FROM_ON, TO_ON)
    upload.refresh_from_db()
    print(
        f"{meters} meters, {upload.new_count:,} readings, {file.stat().st_size >> 20} MB: "
        f"imported in {saved - started:.1f} s (preview {previewed - started:.1f} s, saving "
        f"{saved - previewed:.1f} s; {processor_s:.1f} s of processor), peak "
        f"{usage.ru_maxrss >> 10} MB; readiness {checked - saved:.1f} s; read for settlement "
        f"{time.perf_counter() - checked:.1f} s"
    )


STEPS = {"prepare": prepare, "measure": measure}

if __name__ == "__main__":
    if sys.argv[1:2] and sys.argv[1] in STEPS:
        django.setup()
        STEPS[sys.argv[1]](int(sys.argv[2]), Path(os.environ["SLDC_DATA_DIR"]) / "month.csv")
    else:
        main(sys.argv[1:])
