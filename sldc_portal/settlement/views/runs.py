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
from sldc_portal.core.pages import ROWS_PER_PAGE, Link, confirm_page, list_page
from sldc_portal.core.seen import Seen, columns
from sldc_portal.settlement.kinds import KINDS, run_panels
from sldc_portal.settlement.models import Run
from sldc_portal.settlement.operations import approval
from sldc_portal.settlement.operations.runs import discard_run, repeat_run
from sldc_portal.settlement.permissions import APPROVE_RUN, DISCARD_RUN, START_RUN, VIEW_RUNS
from sldc_portal.settlement.queries import runs
from sldc_portal.settlement.tables import RunFilter, RunTable

DISCARDING = "This trial can never be approved, and any signatures on it count for nothing."


def start_links(actor: Actor) -> list[Link]:
    names = [kind.start_url_name for kind in KINDS.values() if kind.start_url_name]
    return [Link("Start a run", reverse(name)) for name in names if actor.can(START_RUN)]


@requires(VIEW_RUNS)
def run_list(request: HttpRequest, actor: Actor) -> HttpResponseBase:
    return list_page(
        request,
        runs.runs(actor),
        RunTable,
        RunFilter,
        title="Settlement runs",
        empty="Once a period’s schedules and readings are in, start a run.",
        actions=start_links(actor),
    )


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
            *(run_panels(actor, run) if run.status == Run.Status.APPROVED else []),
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
