"""Putting a period's inputs on record and settling it, by the operations that users call."""

from datetime import date

from sldc_portal.approvals.operations import approve
from sldc_portal.engine.blocks import BLOCKS_PER_DAY, days_between
from sldc_portal.imports.operations import confirm
from sldc_portal.imports.receiving import receive, take
from sldc_portal.imports.running import doubts_of
from sldc_portal.jobs.handlers import Priority
from sldc_portal.jobs.models import Job
from sldc_portal.jobs.runner import run_pending
from sldc_portal.metering.kinds import READINGS
from sldc_portal.registry.operations.records import appoint_qca
from sldc_portal.scheduling.uploads.past_schedules import PAST_SCHEDULES
from sldc_portal.settlement.models import Statement
from sldc_portal.settlement.operations import objections
from sldc_portal.settlement.operations.approval import approve_run
from sldc_portal.settlement.operations.finalising import finalise_due
from sldc_portal.settlement.operations.runs import start_run
from tests.world import ist

FIRST, LAST = date(2020, 7, 6), date(2020, 7, 7)
BLOCKS = range(1, BLOCKS_PER_DAY + 1)

#: With `usual_inputs`, a day of PS1 is 20 MW short of AvC 100 in every block: Rs 1,250 a block.
PS1_DAY_PAISE = 96 * 125_000
#: PS2 is 5 MW short in the morning and 5 MW over after noon, at Rs 4: Rs 5,000 a block each way.
PS2_DAY_PAISE = 48 * 500_000


def run_jobs(world):
    """All that is queued but the PDFs, which are made when a test asks for one."""
    run_pending(Priority.BULK)
    assert not Job.objects.exclude(error="").exclude(handler__startswith="tests.").exists()


def _rows(head, from_on, to_on, *figures):
    """A figure is a number, or a function of day and block. None leaves a gap."""
    for day in days_between(from_on, to_on):
        for block in BLOCKS:
            values = [each(day, block) if callable(each) else each for each in figures]
            if None not in values:
                yield ",".join(map(str, [*head, day, block, *values]))


def import_file(world, name, data, sldc="sldc", **options):
    acting = world.acting(sldc)
    effect, _ = take(PAST_SCHEDULES, [(name, data)], options, reason="Before the portal", **acting)
    approve(proposal=effect.proposal, **world.acting(sldc, "approver"))


def import_schedule(world, station, sale, mw, avc_mw, from_on=FIRST, to_on=LAST, sldc="sldc"):
    rows = _rows([station, sale], from_on, to_on, mw, avc_mw)
    text = "\n".join(["station,sale,date,block,schedule_mw,avc_mw", *rows])
    import_file(world, "schedules.csv", text.encode(), sldc)


def upload_file(world, name, data, sldc="sldc", **options):
    upload = receive(READINGS, [(name, data)], options, **world.acting(sldc))
    run_jobs(world)
    acting = world.acting(sldc)
    confirm(upload=upload, reason="As read again on site", accept=doubts_of(upload), **acting)
    run_jobs(world)


def upload_readings(world, kwh_by_serial, from_on=FIRST, to_on=LAST, sldc="sldc"):
    rows = (row for it, kwh in kwh_by_serial.items() for row in _rows([it], from_on, to_on, kwh))
    upload_file(world, "meters.csv", "\n".join(["meter,date,block,kwh", *rows]).encode(), sldc)


def usual_inputs(world, from_on=FIRST, to_on=LAST, without=()):
    """Both stations of the home State. `without` names meters whose readings are left out."""
    import_schedule(world, "PS1", "intra", 60, 100, from_on, to_on)
    import_schedule(world, "PS2", "inter", 25, 50, from_on, to_on)
    readings = {
        "M-PS1": 10_000,
        "M-A": 7_500,
        "M-B": 2_500,
        "M-PS2": lambda day, block: 5_000 if block <= 48 else 7_500,
    }
    kept = {serial: kwh for serial, kwh in readings.items() if serial not in without}
    upload_readings(world, kept, from_on, to_on)


def trial(world, from_on=FIRST, to_on=LAST, sldc="sldc", **options):
    started = start_run(from_on=from_on, to_on=to_on, **options, **world.acting(sldc))
    run_jobs(world)
    started.refresh_from_db()
    return started


def settle(world, from_on=FIRST, to_on=LAST, sldc="sldc", **options):
    """Run and approve. Gives the statements that were published, by party."""
    finished = trial(world, from_on, to_on, sldc, **options)
    published = approve_run(run=finished, **world.acting(sldc, "approver"))
    return {statement.party.code.lower(): statement for statement in published}


def correct_one_block(world, kwh=15_000):
    readings = {"M-PS1": lambda day, block: kwh if block == 5 else 10_000}
    upload_readings(world, readings, FIRST, FIRST)


def give_both_stations_to_one_qca(world):
    qca = world.organisations["qca"]
    appoint_qca(world.stations["PS2"], qca=qca, from_on=date(2020, 6, 1), **world.acting())


def object_to(world, statement, **changes):
    place = {"code": "PS1", "sale": "intra", "from_on": FIRST, "to_on": LAST, "blocks": [3, 4, 9]}
    return objections.raise_objection(
        statement=statement, grounds="Backed down", **place | changes, **world.acting("qca")
    )


def decide(world, objection, remedy):
    today = world.acting()["now"].date()
    objections.record_hearing(
        objection=objection, heard_on=today, hearing="Both were heard", **world.acting()
    )
    return objections.decide_objection(
        objection=objection, remedy=remedy, reasons="By the log", **world.acting("sldc", "approver")
    )


def status_at(statement, *instant):
    finalise_due(ist(*instant))
    return Statement.objects.get(pk=statement.pk).status


def again(row, **changes):
    """Insert a copy of a row, past every operation."""
    copy = type(row).objects.get(pk=row.pk)
    copy.pk, copy._state.adding = None, True
    for name, value in changes.items():
        setattr(copy, name, value)
    copy.save()
    return copy
