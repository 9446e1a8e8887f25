"""How long a registry takes to import: `python -m tests.benchmarks.registry [csv|xlsx] [N]`.

N stations (300) of ten plants, each plant with a generator, a contract and a meter of its own, go
into an empty SQLite database. Meanwhile another connection keeps asking for the write lock.
"""

import os
import resource
import sqlite3
import sys
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from datetime import date
from decimal import Decimal

import django

STATIONS, PLANTS_AT_STATION, QCAS = 300, 10, 12
FROM_ON = date(2020, 1, 1)


def rows(stations):
    for station in range(stations):
        code, qca = f"S{station}", station % QCAS
        common = {"station_code": code, "ct_ratio": "400/1", "meter_from": FROM_ON}
        yield common | {
            "station_name": f"Station {station}",
            "qca_code": f"Q{qca}",
            "qca_name": f"Agency {qca}",
            "qca_from": FROM_ON,
            "meter_serial": f"M-{code}",
        }
        for plant in (f"{code}P{number}" for number in range(PLANTS_AT_STATION)):
            yield common | {
                "plant_code": plant,
                "plant_name": f"Plant {plant}",
                "generator_code": f"G{plant}",
                "generator_name": f"Owner of {plant}",
                "technology": "wind",
                "installed_mw": Decimal("10.5"),
                "commissioned_on": FROM_ON,
                "contract_code": "PPA",
                "sale": "intra",
                "buyer_code": "D",
                "buyer_name": "The DISCOM",
                "contracted_mw": Decimal("10.5"),
                "contract_from": FROM_ON,
                "meter_serial": f"M-{plant}",
            }


@contextmanager
def timed(what):
    began, cpu_began = time.perf_counter(), time.process_time()
    yield
    seconds, cpu_seconds = time.perf_counter() - began, time.process_time() - cpu_began
    print(f"{what}: {seconds:.1f} s ({cpu_seconds:.1f} s of CPU)")


def longest_wait_for_the_lock(path, stop):
    database, longest = sqlite3.connect(path, timeout=600, isolation_level=None), 0.0
    while not stop.wait(0.05):
        began = time.perf_counter()
        database.execute("BEGIN IMMEDIATE")
        longest = max(longest, time.perf_counter() - began)
        database.execute("ROLLBACK")
    return longest


def measure(file_type="xlsx", stations=STATIONS):
    from django.conf import settings
    from django.core.management import call_command

    from sldc_portal.formats.writer import Sheet, write_csv, write_xlsx
    from sldc_portal.imports import operations, receiving
    from sldc_portal.registry.importing.columns import COLUMNS
    from sldc_portal.registry.models import Plant
    from sldc_portal.registry.uploads import REGISTRY_SHEET
    from tests.world import World

    call_command("migrate", verbosity=0)
    world = World()
    world.add_state("sldc", "JH", "jh-2016-draft")
    keys = [column.key for column in COLUMNS]
    sheet = Sheet("Registry", keys, [list(map(row.get, keys)) for row in rows(int(stations))])
    content = write_csv(sheet) if file_type == "csv" else write_xlsx([sheet])
    files, acting = [(f"registry.{file_type}", content)], {"at_once": True, **world.acting()}
    with timed("Preview"):
        upload = receiving.receive(REGISTRY_SHEET, files, **acting)
    with ThreadPoolExecutor(1) as pool, timed("Import"):
        stop = threading.Event()
        waited = pool.submit(longest_wait_for_the_lock, settings.DATABASES["default"]["NAME"], stop)
        try:
            operations.confirm(upload=upload, **acting)
        finally:
            stop.set()
    print(f"Another writer's longest wait: {waited.result():.1f} s")
    with timed("The same file again"):
        again = receiving.receive(REGISTRY_SHEET, files, **acting)
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
    print(f"{Plant.objects.count()} plants; the second time: {again.status}; peak {peak_mb} MB")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(prefix="sldc-benchmark-") as folder:
        os.environ.update(
            DJANGO_SETTINGS_MODULE="sldc_portal.settings",
            SLDC_DATA_DIR=folder,
            DATABASE_URL="",
            REDIS_URL="",
        )
        django.setup()
        measure(*sys.argv[1:])
