"""What the metering tests do again and again."""

import re
from datetime import date, timedelta
from decimal import Decimal

from sldc_portal.approvals.operations import approve
from sldc_portal.engine.blocks import block_start
from sldc_portal.imports import operations, receiving
from sldc_portal.imports.kinds import KINDS
from sldc_portal.imports.running import doubts_of
from sldc_portal.jobs.runner import run_pending
from sldc_portal.metering.queries.settled import station_readings
from sldc_portal.registry.models import Meter, MeteringPoint
from sldc_portal.registry.operations.records import add_record, appoint_qca
from tests.world import START

DAY = date(2020, 7, 6)
NEXT_DAY = DAY + timedelta(days=1)


def rising(first_kwh=1000):
    """A day in kWh that goes up and down, so that it is neither flat nor a register."""
    return [first_kwh + block + 5 * (block % 2) for block in range(96)]


def in_wh(kwh):
    return [int(Decimal(each) * 1000) for each in kwh]


def meter_file(days_by_name, filename="readings.csv"):
    """From {name: {day: [kWh or None]}}; a bare list is of `DAY`."""
    lines = ["meter,date,block,kwh"]
    for name, days in days_by_name.items():
        for day, blocks in (days if isinstance(days, dict) else {DAY: days}).items():
            lines += [
                f"{name},{day},{block},{kwh}"
                for block, kwh in enumerate(blocks, start=1)
                if kwh is not None
            ]
    return filename, "\n".join([*lines, ""]).encode()


def send(world, *files, party="sldc", kind="readings", **given):
    files = [meter_file(each) if isinstance(each, dict) else each for each in files]
    upload = receiving.receive(KINDS[kind], files, given, **world.acting(party))
    return finished(upload)


def finished(upload):
    run_pending()
    upload.refresh_from_db()
    return upload


def confirm(world, upload, party="sldc", reason=""):
    """Vouching for the figures, which in many tests are tiny beside the capacity."""
    given = {"upload": upload, "reason": reason, "accept": doubts_of(upload)}
    return finished(operations.confirm(**given, **world.acting(party)))


def save(world, *files, party="sldc", reason="", **given):
    return confirm(world, send(world, *files, party=party, **given), party, reason)


def _topic(question):
    return re.match(r"\w+", question["key"])[0]


def questions(upload):
    return {_topic(each): each for each in upload.preview["questions"]}


def answer(world, upload, party="sldc", **by_topic):
    asked = upload.preview["questions"]
    answers = {each["id"]: by_topic[_topic(each)] for each in asked if _topic(each) in by_topic}
    return finished(operations.answer(upload=upload, answers=answers, **world.acting(party)))


def decide(world, subject):
    return approve(proposal=subject.proposal, **world.acting("sldc", "approver"))


def settled(world, station="PS1", from_on=DAY, to_on=DAY):
    return station_readings(world.stations[station], from_on, to_on)


def said(upload):
    return " | ".join(str(finding) for finding in upload.findings.all())


def add_feeder(world, code, station="PS1", **meter):
    """Another interface point, with a main meter whose serial is its code after "M-"."""
    point = add_record(MeteringPoint, code=code, station=world.stations[station], **world.acting())
    return add_meter(world, point, f"M-{code}", **meter)


def add_meter(world, point, serial, from_at=None, **fields):
    from_at = from_at or block_start(START, 1)
    return add_record(
        Meter, point=point, serial=serial, from_at=from_at, **fields, **world.acting()
    )


def hand_over(world, station, party, from_on):
    """The station's QCA gives way to another from this day."""
    station = world.stations[station]
    station.appointments.update(to_on=from_on - timedelta(days=1))
    qca = world.organisations[party]
    appoint_qca(station, qca=qca, from_on=from_on, **world.acting())
