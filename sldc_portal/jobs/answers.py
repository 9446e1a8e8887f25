"""Reports too large to work out while a page loads: a job answers them, and the page waits.

The address then names the job, so sorting, paging and exporting reuse its answer.
"""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import partial
from typing import Any, Generic, TypeVar
from urllib.parse import urlencode

import msgspec
from django.forms import BaseForm
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django_htmx.http import HttpResponseClientRefresh

from sldc_portal.accounts.policy import Actor
from sldc_portal.core.errors import Refused, TooLong
from sldc_portal.core.forms import showing_refusals
from sldc_portal.jobs import queries
from sldc_portal.jobs.handlers import Priority, job_handler, periodic
from sldc_portal.jobs.models import Answer, Job
from sldc_portal.jobs.operations import enqueue
from sldc_portal.jobs.runner import UNFINISHED

Asked = TypeVar("Asked")
Report = TypeVar("Report")

PARAMETER = "answer"
KEPT_FOR = timedelta(days=1)
#: For one organisation, so that none can fill the queue.
MOST_WAITING = 5


@dataclass(frozen=True)
class Question(Generic[Asked, Report]):
    """Both types are such as msgspec can write as JSON."""

    name: str
    title: str
    asked_type: type[Asked]
    report_type: type[Report]
    #: `work(actor, asked, at_once)`. At once, it raises TooLong rather than take long. It must
    #: go by the actor's organisation alone, whose people share the answer.
    work: Callable[[Actor, Asked, bool], Report]

    def __post_init__(self) -> None:
        _QUESTIONS[self.name] = self


_QUESTIONS: dict[str, Question[Any, Any]] = {}


@dataclass(frozen=True)
class Answered(Generic[Report]):
    #: None where it was refused.
    report: Report | None = None
    #: None where it was worked out for this request.
    as_at: datetime | None = None


def ask(
    request: HttpRequest,
    actor: Actor,
    question: Question[Asked, Report],
    asked: Asked,
    form: BaseForm,
    at_once: Callable[[], Report] | None = None,
) -> Answered[Report] | HttpResponse:
    """The report, or the reply to give until a job has it. A refusal is put on the form.

    `at_once` stands in for the question's own quick attempt.
    """
    with showing_refusals(form):
        quickly = at_once or partial(question.work, actor, asked, True)
        return _answer(request, actor, question, asked, quickly)
    return Answered()


def _answer(
    request: HttpRequest,
    actor: Actor,
    question: Question[Asked, Report],
    asked: Asked,
    at_once: Callable[[], Report],
) -> Answered[Report] | HttpResponse:
    arguments = {"question": question.name, "asked": msgspec.to_builtins(asked)}
    own = queries.jobs(actor).filter(handler=work_out.name)
    named = request.GET.get(PARAMETER, "")
    job = own.filter(pk=named).first() if re.fullmatch("[0-9]{1,18}", named) else None
    if job and not _asks(job, arguments):
        job = None
    if "HX-Request" in request.headers and (job is None or job.is_finished):
        return HttpResponseClientRefresh()
    if job and (answered := _kept(job, question)):
        return answered
    if "export" in request.GET:
        return Answered(question.work(actor, asked, False))
    if job and job.status != Job.Status.DONE:
        return render(request, "jobs/waiting.html", {"title": question.title, "job": job})
    with suppress(TooLong):
        return Answered(at_once())
    query = [(name, value) for name, value in request.GET.items() if name != PARAMETER]
    page = f"{request.path}?{urlencode([*query, (PARAMETER, '')])}"
    waiting = list(own.filter(status__in=UNFINISHED))
    # One that has begun may have read figures which have since changed.
    same = (e for e in waiting if _asks(e, arguments) and not e.attempts)
    if (job := next(same, None)) is None:
        if len(waiting) >= MOST_WAITING:
            raise Refused(
                f"{MOST_WAITING} large reports are being worked out for your organisation. "
                "Ask again when one is done, or choose less."
            )
        job = enqueue(
            work_out, owner=actor.organisation, label=question.title, page=page, **arguments
        )
    return redirect(f"{page}{job.pk}")


def _asks(job: Job, arguments: dict[str, Any]) -> bool:
    return all(job.arguments[name] == value for name, value in arguments.items())


def _kept(job: Job, question: Question[Any, Report]) -> Answered[Report] | None:
    if (answer := Answer.objects.filter(job=job).first()) is None:
        return None
    if answer.refusal:
        raise Refused(answer.refusal)
    # One that an earlier release kept in another shape is worked out again.
    with suppress(msgspec.ValidationError):
        report = msgspec.json.decode(answer.content, type=question.report_type)
        return Answered(report, answer.as_at)
    return None


@job_handler("jobs.answer", Priority.PROMPT)
def work_out(job: Job, *, question: str, asked: Any, page: str) -> None:
    """`page`, with the job's id after it, is where the job's own page leads."""
    put, answer = _QUESTIONS[question], Answer(job=job, as_at=timezone.now())
    try:
        report = put.work(Actor.portal(job.owner), msgspec.convert(asked, put.asked_type), False)
        answer.content = msgspec.json.encode(report)
    except Refused as refusal:
        answer.refusal = str(refusal)
    answer.save()


@periodic("jobs.forget_answers", every=timedelta(hours=1))
def forget_answers(now: datetime) -> None:
    old = Job.objects.filter(handler=work_out.name, finished_at__lte=now - KEPT_FOR)
    Answer.objects.filter(job__in=old).delete()
    old.delete()
