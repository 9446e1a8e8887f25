"""The pages that show the 96-block grid."""

from collections.abc import Callable
from datetime import date, datetime, timedelta
from functools import partial
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils import timezone

from sldc_portal.accounts.access import requires
from sldc_portal.accounts.policy import Actor
from sldc_portal.core import display
from sldc_portal.core.arrival import arrived_at
from sldc_portal.core.charts import block_labels
from sldc_portal.core.pages import Link, form_page
from sldc_portal.core.seen import Seen
from sldc_portal.core.seen_forms import Opened
from sldc_portal.engine.blocks import BLOCKS_PER_DAY
from sldc_portal.imports import pastes
from sldc_portal.registry.models import Station
from sldc_portal.scheduling import permissions
from sldc_portal.scheduling.forms import grid as forms
from sldc_portal.scheduling.lines import BLOCK_NUMBERS, DaySchedule, keeping
from sldc_portal.scheduling.models import Filing
from sldc_portal.scheduling.operations.alterations import alter_schedule
from sldc_portal.scheduling.operations.filing import Delivery, OnBehalf, file_lines, file_week_ahead
from sldc_portal.scheduling.operations.submissions import send_plant_schedule
from sldc_portal.scheduling.queries import drafts, starts, visible
from sldc_portal.scheduling.queries.board import WEEK_DAYS, board_rows
from sldc_portal.scheduling.queries.forecasts import forecast_lines, latest_forecast
from sldc_portal.scheduling.queries.implemented import (
    altered_blocks,
    filed_schedule,
    schedule_in_force,
)
from sldc_portal.scheduling.queries.seen import (
    generators_facts,
    plant_day_seen,
    schedule_facts,
    week_ahead_facts,
)
from sldc_portal.scheduling.queries.starts import Start
from sldc_portal.scheduling.queries.station_days import StationDay, station_day
from sldc_portal.scheduling.uploads.pastes import grid_cells
from sldc_portal.scheduling.views.shared import open_blocks_words, own_day_or_404, required

ALL_FROZEN = BLOCKS_PER_DAY + 1


@requires(permissions.FILE_SCHEDULE)
def grid(request: HttpRequest, actor: Actor, pk: int, on: date) -> HttpResponse:
    now, day = arrived_at(request), own_day_or_404(actor, pk, on)
    options, key = _options(request), forms.sent_key(request.POST)
    is_from_generators = options["start"] == "generators"
    seen = Seen(
        day.station,
        lambda station: {
            **schedule_facts(day, key),
            **(generators_facts(day) if is_from_generators else {}),
        },
    )
    row, altered = board_rows([day], now)[0], altered_blocks(day)
    first_block = row.first_open_block or ALL_FROZEN
    start = _start(request, actor, day, filed_schedule(day.station, on), now)
    standing = starts.in_force(day, start)
    draft = drafts.draft(day) if is_from_generators else []
    start = keeping(start, standing, altered)
    start |= {line.key: line.blocks.over(starts.blank(day, line.key)) for line in draft}
    # Frozen blocks show what is in force, whatever the open ones start from.
    is_open = first_block <= BLOCK_NUMBERS
    start = {k: start[k].only(is_open).over(standing[k].only(~is_open)) for k in start}

    def file(form: forms.GridForm) -> HttpResponse:
        source = Filing.Source.PLANTS if draft else Filing.Source.GRID
        delivery = Delivery(source, idempotency_key=form.cleaned_data["key"])
        lines = form.cleaned_data["lines"]
        return redirect(
            file_lines(
                station=day.station, on=on, lines=lines, delivery=delivery, by=actor, now=now
            )
        )

    context = {
        "row": row,
        "now": now,
        "draft": draft,
        "offers_starts": True,
        "altered": open_blocks_words(altered, first_block),
    }
    return _page(
        request, actor, day, seen, forms.GridForm, file, row.next_step, start, first_block, context
    )


@requires(permissions.FILE_SCHEDULE)
def week_ahead(request: HttpRequest, actor: Actor, pk: int, on: date) -> HttpResponse:
    now, day = arrived_at(request), own_day_or_404(actor, pk, on)
    week = [on + timedelta(days=offset) for offset in range(WEEK_DAYS)]
    own = [each.on for each in visible.own_days(actor, week, pk=pk)]
    seen = Seen(
        day.station, partial(week_ahead_facts, days=own, own_key=forms.sent_key(request.POST))
    )

    def file(form: forms.GridForm) -> HttpResponse:
        values = form.cleaned_data
        made = file_week_ahead(
            station=day.station,
            days=week[: values["days"]],
            lines=values["lines"],
            delivery=Delivery(Filing.Source.GRID, idempotency_key=values["key"]),
            by=actor,
            now=now,
        )
        messages.success(request, f"Week-ahead filed for {display.period(on, made[-1].on)}.")
        return redirect(made[0])

    start = _start(request, actor, day, starts.week_ahead(day), now)
    # It offers the days from this one that have nothing yet.
    uncovered, days = board_rows([day], now)[0].uncovered_days, 1
    while on + timedelta(days=days) in uncovered:
        days += 1
    form_class = partial(forms.WeekAheadGridForm, initial={"days": min(days, WEEK_DAYS)})
    return _page(
        request,
        actor,
        day,
        seen,
        form_class,
        file,
        "File week-ahead",
        start,
        1,
        {"offers_forecast": True},
    )


@requires(permissions.ALTER_SCHEDULE)
def alter(request: HttpRequest, actor: Actor, pk: int, on: date) -> HttpResponse:
    now, day = timezone.now(), own_day_or_404(actor, pk, on)
    seen = Seen(day.station, lambda station: schedule_facts(day))

    def change(form: forms.GridForm) -> HttpResponse:
        return redirect(
            alter_schedule(
                station=day.station,
                on=on,
                lines=form.cleaned_data["lines"],
                reason=form.cleaned_data["reason"],
                source=Filing.Source.GRID,
                by=actor,
                now=now,
            )
        )

    start = _start(request, actor, day, schedule_in_force(day.station, on), now)
    lead = "Only the blocks that you change are altered. Frozen and past blocks can be too."
    if day.settings.alteration_needs_acceptance:
        lead += " It counts once the QCA accepts it."
    return _page(
        request,
        actor,
        day,
        seen,
        forms.AlterationGridForm,
        change,
        "Alter",
        start,
        1,
        {"lead": lead},
    )


@requires(permissions.ALTER_SCHEDULE)
def enter(request: HttpRequest, actor: Actor, pk: int, on: date) -> HttpResponse:
    now, day = timezone.now(), own_day_or_404(actor, pk, on)
    seen = Seen(day.station, lambda station: schedule_facts(day, forms.sent_key(request.POST)))

    def file(form: forms.GridForm) -> HttpResponse:
        values = form.cleaned_data
        on_behalf = OnBehalf(values["received_at"], values["reason"])
        delivery = Delivery(Filing.Source.GRID, idempotency_key=values["key"], on_behalf=on_behalf)
        return redirect(
            file_lines(
                station=day.station,
                on=on,
                lines=values["lines"],
                delivery=delivery,
                by=actor,
                now=now,
            )
        )

    start = _start(request, actor, day, filed_schedule(day.station, on), now)
    lead = "For a schedule that the QCA sent another way while it could not use the portal."
    return _page(
        request,
        actor,
        day,
        seen,
        forms.OnBehalfGridForm,
        file,
        "Enter for the QCA",
        start,
        1,
        {"lead": lead},
    )


@requires(permissions.SEND_TO_QCA)
def plant_grid(request: HttpRequest, actor: Actor, pk: int, on: date) -> HttpResponse:
    now, plant = timezone.now(), get_object_or_404(visible.own_plants(actor), pk=pk)
    day, copy = station_day(plant.station, on), _options(request)["copy"]
    seen = plant_day_seen(plant, on)

    def send(form: forms.GridForm) -> HttpResponse:
        by_sale = {key.sale: blocks for key, blocks in form.cleaned_data["lines"].items()}
        made = send_plant_schedule(plant=plant, on=on, by_sale=by_sale, by=actor, now=now)
        messages.success(request, "Sent to your QCA. It counts once the QCA files it.")
        return redirect("scheduling:submission", made[0].pk)

    start = starts.own_lines(day, station_day(plant.station, copy) if copy else day, plant.code)
    context = {
        "title": f"Schedule of plant {plant.code} for {display.day(on)}",
        "lead": plant.name,
        "back": Link("Sent to the QCA", reverse("scheduling:submissions")),
        "plant": plant,
    }
    first_block = day.first_open_block(now) or ALL_FROZEN
    return _page(
        request,
        actor,
        day,
        seen,
        forms.GridForm,
        send,
        "Send to the QCA",
        start,
        first_block,
        context,
    )


def _options(request: HttpRequest) -> dict[str, Any]:
    form = forms.GridOptionsForm(request.GET)
    return required(form, copy=None, start="", plants=False, collective=False)


def _start(
    request: HttpRequest, actor: Actor, day: StationDay, schedule: DaySchedule, now: datetime
) -> Start:
    """The lines of `schedule`, or of whatever the user asked to start from."""
    options, source = _options(request), day
    if options["copy"]:
        source = next(iter(visible.own_days(actor, [options["copy"]], pk=day.station.pk)), day)
        copied = filed_schedule(day.station, source.on)
        if source is not day and copied.lines:
            schedule = copied
        else:
            source = day
            messages.warning(
                request, f"There is nothing to copy on {display.day(options['copy'])}."
            )
    elif options["start"] == "week_ahead":
        if (week := starts.week_ahead(day)).lines:
            schedule = week
        else:
            messages.warning(request, "No week-ahead schedule was filed for this day.")
    elif options["start"] == "forecast":
        if forecast := latest_forecast(day.station, day.on, now):
            schedule = schedule.with_lines(forecast_lines(forecast, day, schedule))
        else:
            messages.warning(request, "The SLDC has published no forecast for this day.")
    lines = starts.account_lines(day, schedule, options["collective"])
    if options["plants"] or options["start"] == "generators":
        collective = {key: blocks for key, blocks in lines.items() if key.collective}
        return starts.by_plant(day, source, schedule) | collective
    return lines


def _page(
    request: HttpRequest,
    actor: Actor,
    day: StationDay,
    seen: Seen[Station],
    form_class: Callable[..., forms.GridForm],
    submit: Callable[[forms.GridForm], HttpResponse],
    verb: str,
    start: Start,
    first_open_block: int = 1,
    context: dict[str, Any] | None = None,
) -> HttpResponse:
    if "pasted" in request.POST:
        plant = (context or {}).get("plant")
        return pastes.reply(
            request, actor, partial(grid_cells, day=day, keys=list(start), plant=plant)
        )
    back = Link(str(day), reverse("scheduling:day", args=[day.station.pk, day.on]))
    page = {
        "back": back,
        "day": day,
        "day_before": day.on - timedelta(days=1),
        "times": block_labels(),
        "options": _options(request),
    }
    return form_page(
        request,
        form_class,
        submit,
        title=f"{verb}: {day}",
        lead=day.station.name,
        button=verb,
        template="scheduling/grid.html",
        context={**page, "is_open": first_open_block != ALL_FROZEN, **(context or {})},
        seen=seen,
        has_moved=Opened.sent_in(request.POST).facts != seen.facts,
        start=start,
        first_open_block=first_open_block,
    )
