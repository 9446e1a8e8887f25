"""The measuring half of `python -m tests.benchmarks`."""

import json
import resource
import sys
from collections import Counter
from contextlib import contextmanager
from time import perf_counter, process_time

import django
from django.urls import get_resolver

from tests.benchmarks.rows import FROM_ON, TO_ON

seconds = Counter()


@contextmanager
def timed(name):
    started = perf_counter()
    yield
    seconds[name] += perf_counter() - started


def measure():
    from django.utils import timezone

    from sldc_portal.accounts.models import Membership
    from sldc_portal.accounts.policy import Actor
    from sldc_portal.deviation.inputs import inputs_of
    from sldc_portal.documents.rendering import file_of
    from sldc_portal.engine.settle import settle_station
    from sldc_portal.jobs.runner import run_pending
    from sldc_portal.settlement.operations.approval import approve_run
    from sldc_portal.settlement.operations.runs import start_run
    from tests.engine import reference

    operator, approver = (
        Actor.of(Membership.objects.get(organisation__is_sldc=True, role=role))
        for role in ("operator", "approver")
    )
    if "groups" in sys.argv:
        form_groups(operator)
    processor_s = process_time()
    with timed("settle_s"):
        run = start_run(from_on=FROM_ON, to_on=TO_ON, by=operator, now=timezone.now())
        run_pending()
    seconds["settle_processor_s"] = process_time() - processor_s
    parts = list(run.parts.defer("notes"))
    assert {part.status for part in parts} == {"settled"}
    assert {bool(part.together) for part in parts} == {"groups" in sys.argv}
    with timed("approve_s"):
        statements = approve_run(run=run, by=approver, now=timezone.now())
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss >> 10

    for part in parts:
        basis = inputs_of(part).basis
        with timed("engine_s"):
            settle_station(basis)
    with timed("reference_s"):
        reference.settle(basis)
    seconds["reference_s"] *= len(parts)
    floor(run, parts)

    # A process's first PDF also loads the renderer and the fonts.
    for name, statement in zip(("first_pdf_s", "pdf_s"), statements, strict=False):
        with timed(name):
            file_of(statement.pdf)
    figures = {name: round(value, 2) for name, value in seconds.items()}
    print(json.dumps({"stations": len(parts), **figures, "peak_mb": peak_mb}))


def form_groups(operator):
    from sldc_portal.registry.models import Appointment, GroupMembership

    rules = operator.state.rules.last()
    rules.pk, rules.rule_set_text = None, f"groups_allowed = true\n{rules.rule_set_text}"
    type(rules).objects.bulk_create([rules])
    GroupMembership.objects.bulk_create(
        GroupMembership(station_id=it.station_id, qca=it.qca, code=it.qca.code, from_on=FROM_ON)
        for it in Appointment.objects.select_related("qca")
    )


def floor(run, parts):
    """Read the same inputs and bulk-write the same results, a station at a time, with no sums."""
    from django.db import transaction

    from sldc_portal.metering.models import Reading
    from sldc_portal.scheduling.models import FiledLine
    from sldc_portal.settlement.models import AccountDay, ContractDay, MemberDay, RunPart

    run.pk = None
    run.save()
    for part in parts:
        copy = RunPart.objects.create(run=run, code=part.code)
        days = list(part.account_days.values())
        shares = {
            model: list(model.objects.filter(account_day__part=part).values())
            for model in (MemberDay, ContractDay)
        }
        with timed("floor_s"), transaction.atomic():
            readings = Reading.objects.filter(meter__point__station=part.station_id)
            list(readings.values_list("meter", "day", "counts", "quality"))
            lines = FiledLine.objects.filter(filing__station=part.station_id)
            list(lines.values_list("filing__on", "schedule_wh", "avc_wh"))
            new = {"id": None, "part_id": copy.pk, "is_current": False}
            saved = AccountDay.objects.bulk_create(AccountDay(**day | new) for day in days)
            ids = {day["id"]: row.pk for day, row in zip(days, saved, strict=True)}
            for model, rows in shares.items():
                model.objects.bulk_create(
                    model(**row | {"id": None, "account_day_id": ids[row["account_day_id"]]})
                    for row in rows
                )


if __name__ == "__main__":
    django.setup()
    # As a worker does when it starts.
    get_resolver().check()
    measure()
