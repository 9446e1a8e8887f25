"""Runs, approves and invoices every settled period again. Run it in `manage.py shell`."""

import json

from django.utils import timezone

from sldc_portal.accounts.models import Membership
from sldc_portal.accounts.policy import Actor
from sldc_portal.billing.models import Bill
from sldc_portal.deviation.operations.invoicing import invoice_all
from sldc_portal.jobs.runner import run as run_job
from sldc_portal.settlement.models import Run, RunPart, Statement
from sldc_portal.settlement.operations.approval import approve_run
from sldc_portal.settlement.operations.runs import repeat_run
from sldc_portal.wheeling.models import WHEELING, BankEntry
from sldc_portal.wheeling.operations.months import record_signature
from sldc_portal.wheeling.queries import committee


def acting(run, user):
    membership = Membership.objects.get(organisation=run.state.sldc, user=user)
    return {"by": Actor.of(membership), "now": timezone.now()}


def run_again(earlier):
    run = repeat_run(run=earlier, **acting(earlier, earlier.started_by))
    for job_id in run.parts.values_list("job", flat=True):
        run_job(job_id)
    assert {*run.parts.values_list("status", flat=True)} == {RunPart.Status.SETTLED}
    for member in committee.members(run) if run.kind == WHEELING else ():
        signature = {"member": member.organisation.code, "signatory": "A member"}
        record_signature(run=run, **signature, **acting(run, earlier.started_by))
    approve_run(run=run, **acting(run, earlier.decided_by))
    invoice_all(run=run, **acting(run, earlier.decided_by))
    return run.kind


def issued():
    return {model.__name__: model.objects.count() for model in (Statement, Bill, BankEntry)}


def main():
    before = issued()
    approved = Run.objects.filter(status=Run.Status.APPROVED).order_by("pk")
    kinds = [run_again(run) for run in list(approved)]
    print(json.dumps({"kinds": kinds, "before": before, "after": issued()}))
