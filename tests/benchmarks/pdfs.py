"""`python -m tests.benchmarks.pdfs [--stations N] [--beside CHECKOUT]`: a State-month's PDFs.

The month is settled, invoiced, billed to the generators and accounted to the DISCOMs. The papers
are then made and signed as the embedded server does it: each QCA's statement and invoice, each
generator's statement and bill, and the energy accounts. With the checkout of release 0.1.0, this
file is also run there, where papers are unsigned and have one process.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, time, timedelta
from pathlib import Path
from time import perf_counter

import django
import time_machine

from sldc_portal.engine.blocks import IST
from tests.benchmarks import year

HERE = Path(__file__).resolve().parents[2]


def issue_papers(stations, is_release):
    from django.core.management import call_command
    from django.db import transaction

    call_command("migrate", verbosity=0)
    month = year.MONTHS[0]
    with time_machine.travel(datetime.combine(month.to_on + timedelta(days=2), time(11), IST)):
        with transaction.atomic():
            world = year.add_parties(stations, *([] if is_release else [month.from_on]))
            year.add_inputs(world, *month)
        year.settle_and_bill(world, month)
    if not is_release:
        give_certificates()


def give_certificates():
    from cryptography.hazmat.primitives.asymmetric import rsa
    from django.utils import timezone

    from sldc_portal.demo.signing import self_signed
    from sldc_portal.documents.certificates import keys
    from sldc_portal.documents.models import IssuedPdf, SigningCertificate

    now = timezone.now()
    ends_at = now + timedelta(days=365)
    for owner_id in set(IssuedPdf.objects.values_list("issuer", flat=True)):
        key = rsa.generate_private_key(65537, 2048)
        sealed = keys.seal(keys.Credentials(key, self_signed("Test", key, now, ends_at), []))
        SigningCertificate.objects.create(
            owner_id=owner_id, installed_at=now, expires_at=ends_at, sealed_key=sealed
        )


def processor_s():
    return sum(os.times()[:4])


def make_pdfs(is_release):
    from django.urls import get_resolver

    from sldc_portal.documents.models import IssuedPdf
    from sldc_portal.jobs.runner import run_pending

    # A server has loaded its views by now.
    get_resolver().check()
    waiting = IssuedPdf.objects.filter(file=None)
    count = waiting.count()
    wall, processor = perf_counter(), processor_s()
    with ThreadPoolExecutor(1) as beside:
        if not is_release:
            from sldc_portal.jobs.second_process import help_with_jobs

            beside.submit(help_with_jobs)
        run_pending()
    wall, processor = perf_counter() - wall, processor_s() - processor
    assert not waiting.exists()
    assert is_release or not IssuedPdf.objects.filter(signed_with=None).exists()
    return {"pdfs": count, "clock_s": round(wall, 1), "processor_s": round(processor, 1)}


def step(name, checkout, folder, stations):
    """In a process of its own, on that checkout's code."""
    is_release = checkout != HERE
    settings = "sldc_portal" if is_release else "tests.quick_tables"
    environment = os.environ | {
        "PYTHONPATH": str(checkout),
        "DJANGO_SETTINGS_MODULE": f"{settings}.settings",
        "SLDC_DATA_DIR": str(folder),
        "SLDC_BASE_URL": "https://portal.example",
        "SECRET_KEY": "so that each process can read the signing keys",
        "DATABASE_URL": "",
        "REDIS_URL": "",
    }
    command = [sys.executable, "-P", __file__, "--step", name, "--stations", str(stations)]
    command += ["--is-release"] * is_release
    return subprocess.check_output(command, env=environment, cwd=checkout, text=True)


def compare(stations, beside):
    checkouts = {"here": HERE} | ({"release": beside.resolve()} if beside else {})
    with tempfile.TemporaryDirectory(prefix="sldc-benchmark-") as folder:
        places = {name: (it, Path(folder, name), stations) for name, it in checkouts.items()}
        for place in places.values():
            place[1].mkdir()
            step("issue", *place)
        made = {name: json.loads(step("make", *place)) for name, place in places.items()}
    if beside:
        made["of_release"] = round(made["here"]["clock_s"] / made["release"]["clock_s"], 2)
    return made


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m tests.benchmarks.pdfs")
    parser.add_argument("--stations", type=int, default=300)
    parser.add_argument("--beside", type=Path, help="the checkout of release 0.1.0")
    parser.add_argument("--step", choices=["issue", "make"], help=argparse.SUPPRESS)
    parser.add_argument("--is-release", action="store_true", help=argparse.SUPPRESS)
    asked = parser.parse_args()
    if asked.step is None:
        print(json.dumps(compare(asked.stations, asked.beside)))
    else:
        django.setup()
        if asked.step == "issue":
            issue_papers(asked.stations, asked.is_release)
        else:
            print(json.dumps(make_pdfs(asked.is_release)))
