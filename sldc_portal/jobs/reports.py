"""Reports and files too large to make while a page loads: a job answers, and the page waits.

The address then names the job, so sorting, paging and exporting reuse its answer. An app declares
its reports in its `reports` module, which is imported at start.
"""

import re
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import partial
from http import HTTPStatus
from typing import Any, Generic, TypeVar
from urllib.parse import urlencode

import msgspec
from django.db import transaction
from django.db.models import QuerySet
from django.forms import BaseForm
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.utils import timezone
from django_htmx.http import HttpResponseClientRefresh
from rest_framework.request import Request

from sldc_portal.accounts.models import Organisation
from sldc_portal.accounts.policy import Actor
from sldc_portal.core import files, turns
from sldc_portal.core.errors import Refused, TooLong
from sldc_portal.core.forms import showing_refusals
from sldc_portal.core.seen import version_of
from sldc_portal.jobs import queries
from sldc_portal.jobs.handlers import Handler, Priority, job_handler, periodic
from sldc_portal.jobs.models import Answer, Job
from sldc_portal.jobs.operations import enqueue
from sldc_portal.jobs.runner import UNFINISHED

Asked = TypeVar("Asked")
Content = TypeVar("Content")

PARAMETER = "answer"
KEPT_FOR = timedelta(days=1)
FILES_KEPT_FOR = timedelta(days=7)
#: For each organisation. The oldest is deleted to make room.
MOST_FILES_KEPT = 20
#: A program's request waits this long for its file, and can then ask again.
LONGEST_WAIT_SECONDS, POLL_SECONDS = 600, 0.5
#: For one organisation, so that none can fill the queue.
MOST_WAITING = 5


@dataclass(frozen=True)
class Report(Generic[Asked, Content]):
    """msgspec must be able to write both types as JSON. A file's content type is `bytes`."""

    name: str
    title: str
    asked_type: type[Asked]
    content_type: type[Content]
    #: `work(actor, asked, at_once)`. With `at_once` it raises TooLong if the report is large. It
    #: must depend only on the actor's organisation, because its people share the answer.
    work: Callable[[Actor, Asked, bool], Content]

    def __post_init__(self) -> None:
        _REPORTS[self.name] = self


_REPORTS: dict[str, Report[Any, Any]] = {}


@dataclass(frozen=True)
class Answered(Generic[Content]):
    #: None where it was refused.
    report: Content | None = None
    #: None where it was worked out for this request.
    as_at: datetime | None = None


def ask(
    request: HttpRequest,
    actor: Actor,
    report: Report[Asked, Content],
    asked: Asked,
    form: BaseForm,
    at_once: Callable[[], Content] | None = None,
) -> Answered[Content] | HttpResponse:
    """The report, or a waiting page while a job makes it. A refusal is put on the form.

    `at_once` stands in for the report's own quick attempt.
    """
    with showing_refusals(form):
        quickly = at_once or partial(report.work, actor, asked, True)
        return _answer(request, actor, report, asked, quickly)
    return Answered()


def _answer(
    request: HttpRequest,
    actor: Actor,
    report: Report[Asked, Content],
    asked: Asked,
    at_once: Callable[[], Content],
) -> Answered[Content] | HttpResponse:
    arguments = {"question": report.name, "asked": msgspec.to_builtins(asked)}
    job = _named_job(request, actor, work_out, arguments)
    if "HX-Request" in request.headers and (job is None or job.is_finished):
        if job and "export" in request.GET:
            return _waiting_page(request, job)
        return HttpResponseClientRefresh()
    if job and (answered := _kept(job, report)):
        return answered
    if job and job.status != Job.Status.DONE:
        return _waiting_page(request, job)
    with suppress(TooLong):
        return Answered(at_once())
    page = _page_of(request)
    return redirect(f"{page}{_job_for(actor, work_out, report.title, arguments, page).pk}")


def ask_for_file(
    request: HttpRequest,
    actor: Actor,
    report: Report[Asked, bytes],
    asked: Asked,
    file_name: str,
    version: object = None,
) -> HttpResponseBase:
    """The file, or a waiting page while a job makes it. An API request waits for the file.

    `version` is whatever changes when the file would. With one, a large file is made once and
    kept; without, it is made anew for each who asks after its job has begun.
    """
    arguments = {
        "question": report.name,
        "asked": msgspec.to_builtins(asked),
        "version": None if version is None else version_of(version),
    }
    is_program = isinstance(request, Request)
    try:
        job = None if is_program else _named_job(request, actor, make_file, arguments)
        if job is None and "HX-Request" in request.headers:
            return HttpResponseClientRefresh()
        if job is None:
            with suppress(TooLong), turns.a_turn():
                return files.download(file_name, report.work(actor, asked, True))
            page = "" if is_program else _page_of(request)
            job = _job_for(actor, make_file, file_name, arguments, page)
            if is_program:
                _wait_for(job)
            elif job.status != Job.Status.DONE:
                return redirect(f"{page}{job.pk}")
        if job.status != Job.Status.DONE or "HX-Request" in request.headers:
            return _waiting_page(request, job)
        answer = Answer.objects.get(job=job)
        if answer.refusal:
            raise Refused(answer.refusal)
        return files.download(file_name, bytes(answer.content))
    except Refused as refusal:
        if is_program:
            raise
        context = {"title": file_name, "refusal": refusal}
        return render(request, "jobs/refused.html", context, status=HTTPStatus.CONFLICT)


def _named_job(
    request: HttpRequest, actor: Actor, handler: Handler, arguments: dict[str, Any]
) -> Job | None:
    named = request.GET.get(PARAMETER, "")
    if not re.fullmatch("[0-9]{1,18}", named):
        return None
    job = queries.jobs(actor).filter(handler=handler.name, pk=named).first()
    return job if job and _asks(job, arguments) else None


def _page_of(request: HttpRequest) -> str:
    """The page's address, ready for a job's id to be added at its end."""
    query = [(name, value) for name, value in request.GET.items() if name != PARAMETER]
    return f"{request.path}?{urlencode([*query, (PARAMETER, '')])}"


def _waiting_page(request: HttpRequest, job: Job) -> HttpResponse:
    return render(request, "jobs/waiting.html", {"title": job.label, "job": job})


def _job_for(
    actor: Actor, handler: Handler, label: str, arguments: dict[str, Any], page: str
) -> Job:
    """An existing job for the same report if it can be used, or else a new one."""
    own = queries.jobs(actor).filter(handler=handler.name).exclude(status=Job.Status.FAILED)
    # Without a version, one that has begun may have read figures which have since changed.
    usable = own if arguments.get("version") else own.filter(attempts=0)

    def same() -> Job | None:
        return next((job for job in usable.all() if _asks(job, arguments)), None)

    if job := same():
        return job
    with transaction.atomic():
        # Those who ask at the same moment get the same job.
        Organisation.objects.select_for_update(no_key=True).get(pk=actor.organisation.pk)
        if job := same():
            return job
        if own.filter(status__in=UNFINISHED).count() >= MOST_WAITING:
            raise Refused(
                f"{MOST_WAITING} large reports are being worked out for your organisation. "
                "Ask again when one is done, or choose less."
            )
        return enqueue(handler, owner=actor.organisation, label=label, page=page, **arguments)


def _wait_for(job: Job) -> None:
    if job.status == Job.Status.DONE:
        return
    with turns.a_place():
        deadline = time.monotonic() + LONGEST_WAIT_SECONDS
        while not job.is_finished:
            if time.monotonic() > deadline:
                raise turns.Busy
            time.sleep(POLL_SECONDS)
            job.refresh_from_db()
    if job.status == Job.Status.FAILED:
        raise Refused(f"The file could not be made. {job.error}")


def _asks(job: Job, arguments: dict[str, Any]) -> bool:
    return all(job.arguments[name] == value for name, value in arguments.items())


def _kept(job: Job, report: Report[Any, Content]) -> Answered[Content] | None:
    if (answer := Answer.objects.filter(job=job).first()) is None:
        return None
    if answer.refusal:
        raise Refused(answer.refusal)
    # One that an earlier release kept in another shape is worked out again.
    with suppress(msgspec.ValidationError):
        content = msgspec.json.decode(answer.content, type=report.content_type)
        return Answered(content, answer.as_at)
    return None


@job_handler("jobs.answer", Priority.PROMPT)
def work_out(job: Job, *, question: str, asked: Any, page: str) -> None:
    """`page`, with the job's id after it, is where the job's own page leads."""
    _keep_answer(job, question, asked, msgspec.json.encode)


@job_handler("jobs.file", Priority.EXPORTS)
def make_file(job: Job, *, question: str, asked: Any, page: str, version: str | None) -> None:
    _keep_answer(job, question, asked, bytes)
    made = Job.objects.filter(handler=job.handler, owner=job.owner_id, status=Job.Status.DONE)
    oldest = made.values_list("pk", flat=True)[MOST_FILES_KEPT - 1 :]
    _forget(Job.objects.filter(pk__in=list(oldest)))


def _keep_answer(job: Job, question: str, asked: Any, encode: Callable[[Any], bytes]) -> None:
    report, answer = _REPORTS[question], Answer(job=job, as_at=timezone.now())
    try:
        asked = msgspec.convert(asked, report.asked_type)
        answer.content = encode(report.work(Actor.portal(job.owner), asked, False))
    except Refused as refusal:
        answer.refusal = str(refusal)
    answer.save()


@periodic("jobs.forget_answers", every=timedelta(hours=1))
def forget_answers(now: datetime) -> None:
    for handler, kept_for in ((work_out, KEPT_FOR), (make_file, FILES_KEPT_FOR)):
        _forget(Job.objects.filter(handler=handler.name, finished_at__lte=now - kept_for))


@transaction.atomic
def _forget(jobs: QuerySet[Job]) -> None:
    Answer.objects.filter(job__in=jobs).delete()
    jobs.delete()
