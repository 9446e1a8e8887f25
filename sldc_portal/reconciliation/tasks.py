"""Settling the days of outside accounts, so that there is something to compare them with."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import date, datetime
from itertools import compress

from django.db import transaction
from django.db.models import QuerySet
from django.urls import reverse
from django.utils import timezone

from sldc_portal.accounts import audit
from sldc_portal.accounts.models import Role, User
from sldc_portal.accounts.policy import Actor
from sldc_portal.approvals.second_officer import works_alone
from sldc_portal.core import display
from sldc_portal.core.errors import Refused
from sldc_portal.engine.periods import Period, spans_of
from sldc_portal.engine.series import MISSING
from sldc_portal.jobs.handlers import job_handler
from sldc_portal.jobs.models import Job
from sldc_portal.jobs.operations import enqueue, report_progress
from sldc_portal.metering.queries.settled import station_readings
from sldc_portal.notices.operations import notify
from sldc_portal.reconciliation.models import OutsideAccount
from sldc_portal.reconciliation.permissions import SETTLE_ACCOUNTS
from sldc_portal.scheduling.queries.implemented import implemented_schedules
from sldc_portal.settlement.models import Run
from sldc_portal.settlement.operations.approval import RunNotApprovable, approve_run
from sldc_portal.settlement.operations.runs import discard_run, start_run
from sldc_portal.settlement.tasks import work_out_part


@transaction.atomic
def start_settling(*, accounts: Sequence[OutsideAccount], by: Actor, now: datetime) -> Job:
    by.require(SETTLE_ACCOUNTS)
    if not accounts:
        raise Refused("The days of all these accounts are settled already.")
    job = enqueue(
        settle,
        owner=by.organisation,
        label=f"Settle the days of {display.count_of(len(accounts), 'outside account')}",
        account_ids=[each.pk for each in accounts],
        user_id=by.user and by.user.pk,
        role=by.role,
    )
    audit.record("outside_accounts.settling", job, by=by, at=now)
    return job


def settling_jobs(actor: Actor) -> QuerySet[Job]:
    return Job.objects.filter(owner=actor.organisation, handler=settle.name).order_by("-pk")


@job_handler("reconciliation.settle")
def settle(job: Job, account_ids: list[int], user_id: int | None, role: str) -> None:
    """A run for each period. Where the firm has a second officer, the runs wait for them."""
    assert job.owner
    by, codes = (
        Actor(User.objects.get(pk=user_id) if user_id else None, job.owner, Role(role)),
        defaultdict(set),
    )
    for account in OutsideAccount.objects.filter(pk__in=account_ids).select_related("station"):
        for period in _whole_days(account):
            codes[period].add(account.station.code)
    for done, period in enumerate(sorted(codes)):
        report_progress(job, done, len(codes))
        try:
            _run(period, sorted(codes[period]), by, job)
        except Refused as refusal:
            subject, url = (
                f"Not settled: {display.period(*period)}",
                reverse("reconciliation:overview"),
            )
            notify(by.organisation, subject, body=str(refusal), url=url, now=timezone.now())


def _whole_days(account: OutsideAccount) -> Iterator[Period]:
    """A day that lacks a figure would hold the others. With no whole day, the run says why."""
    station, period = account.station, account.period
    schedules = implemented_schedules(station, *period).schedule_wh
    is_whole = (station_readings(station, *period).metered_wh != MISSING).all(axis=1)
    for schedule_wh in (it for sale, it in schedules.items() if sale == account.sale):
        is_whole &= (schedule_wh != MISSING).all(axis=1)
    days: Iterator[date] = compress(period.days, is_whole)
    yield from spans_of(days) or [period]


def _run(period: Period, codes: list[str], by: Actor, job: Job) -> None:
    alike = by.state.runs.filter(**period._asdict(), only_codes=codes)
    # A job that is tried again goes on with its own run. An earlier trial gives way.
    if not (run := alike.filter(started_at__gt=job.created_at).first()):
        for trial in alike.filter(status=Run.Status.TRIAL):
            discard_run(run=trial, by=by, now=timezone.now())
        run = start_run(**period._asdict(), stations=codes, by=by, now=timezone.now())
    # Done here, so that approval can follow. The run's own jobs then find nothing left to do.
    for code in dict(run.parts.values_list("job", "code")).values():
        work_out_part.work(job, run.pk, code)
    run.refresh_from_db()
    if run.status == Run.Status.TRIAL and works_alone(by):
        # One that is held stays among the runs to review, where it gives its causes.
        with suppress(RunNotApprovable):
            approve_run(run=run, by=by, now=timezone.now())
