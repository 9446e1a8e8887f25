from dataclasses import replace
from functools import partial
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.views.decorators.http import require_POST

from sldc_portal.accounts.access import requires
from sldc_portal.accounts.models import State
from sldc_portal.accounts.policy import Actor
from sldc_portal.approvals.second_officer import is_author
from sldc_portal.core import display
from sldc_portal.core.display import count_of
from sldc_portal.core.errors import Refused
from sldc_portal.core.forms import PeriodForm
from sldc_portal.core.pages import ROWS_PER_PAGE, Link, confirm_page, form_page, list_page
from sldc_portal.core.seen import Seen, columns
from sldc_portal.engine.blocks import day_of
from sldc_portal.engine.periods import financial_year_label
from sldc_portal.metering.queries.completeness import readiness
from sldc_portal.settlement import panels
from sldc_portal.settlement.forms import StartRunForm
from sldc_portal.settlement.kinds import KINDS
from sldc_portal.settlement.models import Run
from sldc_portal.settlement.operations import approval
from sldc_portal.settlement.operations.runs import discard_run, repeat_run, start_run
from sldc_portal.settlement.permissions import APPROVE_RUN, DISCARD_RUN, START_RUN, VIEW_RUNS
from sldc_portal.settlement.queries import calendar, runs
from sldc_portal.settlement.tables import CalendarTable, RunFilter, RunTable
from sldc_portal.settlement.views.malformed import malformed

DISCARDING = "This trial can never be approved, and any signatures on it count for nothing."


def _start_link(actor: Actor) -> list[Link]:
    return [Link("Start a run", reverse("settlement:start_run"))] if actor.can(START_RUN) else []


@requires(VIEW_RUNS)
def period_list(request: HttpRequest, actor: Actor) -> HttpResponseBase:
    today = day_of(timezone.now())
    years = {
        financial_year_label(year.from_on.year): year
        for year in calendar.financial_years(actor.state, today)
    }
    chosen = request.GET.get("year", "")
    if chosen and chosen not in years:
        return malformed(request, f"year: Give one of {', '.join(years)}.")
    periods = calendar.calendar(actor.state, today, years.get(chosen))
    if not actor.can(START_RUN):
        periods = [
            replace(it, next_step=None) if it.stage in calendar.TO_START else it for it in periods
        ]
    return list_page(
        request,
        periods,
        CalendarTable,
        title="Settlement calendar",
        lead="Each period goes from a trial run, through a second officer’s approval and the time "
        "for objections, to a final statement.",
        empty="Periods appear once the State’s rules are in force.",
        actions=_start_link(actor),
        template="settlement/calendar.html",
        context={"years": years, "chosen": chosen},
    )


@requires(VIEW_RUNS)
def run_list(request: HttpRequest, actor: Actor) -> HttpResponseBase:
    return list_page(
        request,
        runs.runs(actor),
        RunTable,
        RunFilter,
        title="Settlement runs",
        empty="Once a period’s schedules and readings are in, start a run.",
        actions=_start_link(actor),
    )


@requires(START_RUN)
def start(request: HttpRequest, actor: Actor) -> HttpResponse:
    def submit(form: StartRunForm) -> HttpResponse:
        return redirect(start_run(**form.cleaned_data, by=actor, now=timezone.now()))

    last = calendar.last_ended_period(actor.state, day_of(timezone.now()))
    initial = {**(last._asdict() if last else {}), **request.GET.dict()}
    period = PeriodForm(request.POST or initial)
    return form_page(
        request,
        partial(StartRunForm, actor=actor),
        submit,
        title="Start a settlement run",
        lead="A run is a trial: nothing is published until a second officer approves it.",
        button="Start the run",
        template="settlement/start_run.html",
        context={
            "back": Link("Runs", reverse("settlement:runs")),
            "period": period.cleaned_data if period.is_valid() else None,
            "readiness": lambda: _readiness(actor, period),
        },
        initial={**initial, "stations": request.GET.getlist("stations")},
    )


def _readiness(actor: Actor, period: PeriodForm) -> dict[str, object]:
    stations = readiness(actor, **period.cleaned_data)
    return {"count": len(stations), "unready": [each for each in stations if not each.is_ready]}


@requires(VIEW_RUNS)
def run_detail(request: HttpRequest, actor: Actor, pk: int) -> HttpResponse:
    run = get_object_or_404(runs.runs(actor), pk=pk)
    is_trial, is_running = run.status == Run.Status.TRIAL, run.status == Run.Status.RUNNING
    obstacles = approval.obstacles(run) if is_trial else []
    kind = KINDS[run.kind]
    context = {
        "title": str(run),
        "run": run,
        "kind": kind,
        "obstacles": obstacles,
        "unanswered": approval.unanswered(run) if is_trial else [],
        "failed": runs.failed_parts(run) if is_running else [],
        "statements": run.statements.select_related("party").order_by("pk")[:ROWS_PER_PAGE],
        "statement_count": run.statements.count,  # Lazy: a running run's page is polled.
        "panels": [
            *(panels.run_panels(actor, run) if run.status == Run.Status.APPROVED else []),
            *([] if is_running else [kind.run_panel(actor, run)]),
        ],
        "can_approve": is_trial
        and not obstacles
        and actor.can(APPROVE_RUN)
        and not is_author(run.started_by_id, actor),
        "can_discard": (is_trial or is_running) and actor.can(DISCARD_RUN),
        "can_repeat": not is_running and actor.can(START_RUN),
    }
    return render(request, "settlement/run.html", context)


@require_POST
@requires(APPROVE_RUN)
def approve(request: HttpRequest, actor: Actor, pk: int) -> HttpResponse:
    run = get_object_or_404(runs.runs(actor), pk=pk)

    def publish() -> str:
        statements = approval.approve_run(run=run, by=actor, now=timezone.now())
        return f"The run is approved: {count_of(len(statements), 'statement')} published."

    return confirm_page(
        request,
        publish,
        seen=_seen(actor, run),
        title=f"Approve {run}",
        button="Approve and publish",
        effects=approval.effects(run),
        then=run,
    )


def _seen(actor: Actor, run: Run) -> Seen[State]:
    def describe(_: State) -> dict[str, object]:
        now: Any = runs.runs(actor).get(pk=run.pk)
        return {
            "Status": now.get_status_display(),
            "Settled": f"{now.settled_count} of {now.part_count}",
            "Payable": display.rupees(now.payable_paise),
            "Receivable": display.rupees(now.receivable_paise),
            "Last run approved for these days": now.last_approved_run or "None",
        }

    return Seen(run.state, describe)


@require_POST
@requires(DISCARD_RUN)
def discard(request: HttpRequest, actor: Actor, pk: int) -> HttpResponse:
    run = get_object_or_404(runs.runs(actor), pk=pk)

    def set_aside() -> str:
        discard_run(run=run, by=actor, now=timezone.now())
        return "The run is discarded."

    return confirm_page(
        request,
        set_aside,
        seen=Seen(run, columns("status")),
        title=f"Discard {run}",
        button="Discard the run",
        effects=[DISCARDING, "What is already approved stands."],
        then=run,
    )


@require_POST
@requires(START_RUN)
def repeat(request: HttpRequest, actor: Actor, pk: int) -> HttpResponse:
    run = get_object_or_404(runs.runs(actor), pk=pk)
    if run.status != Run.Status.TRIAL:
        try:
            return redirect(repeat_run(run=run, by=actor, now=timezone.now()))
        except Refused as refusal:
            messages.error(request, str(refusal))
            return redirect(run)
    started: list[Run] = []

    def replace_trial() -> str:
        started.append(repeat_run(run=run, by=actor, now=timezone.now()))
        return f"{run} is discarded, and this one takes its place."

    reply = confirm_page(
        request,
        replace_trial,
        seen=Seen(run, columns("status")),
        title=f"Run {run.period} again",
        button="Run again",
        effects=[DISCARDING, "A new trial starts, from the inputs as they now stand."],
        then=run,
    )
    return redirect(started[0]) if started else reply
