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
from sldc_portal.core.charts import Chart, Line, block_labels, place_of_now
from sldc_portal.core.pages import Link, form_page
from sldc_portal.core.seen import Seen
from sldc_portal.core.seen_forms import Opened
from sldc_portal.engine.blocks import BLOCKS_PER_DAY
from sldc_portal.engine.series import MISSING
from sldc_portal.imports import pastes
from sldc_portal.registry.models import Station
from sldc_portal.scheduling import permissions
from sldc_portal.scheduling.forms import grid as forms
from sldc_portal.scheduling.lines import BLOCK_NUMBERS, DaySchedule, Lines, keeping
from sldc_portal.scheduling.models import Filing
from sldc_portal.scheduling.operations.alterations import alter_schedule
from sldc_portal.scheduling.operations.filing import Delivery, OnBehalf, file_days, file_lines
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
from sldc_portal.scheduling.tables import day_url
from sldc_portal.scheduling.uploads.pastes import grid_cells
from sldc_portal.scheduling.views.shared import open_blocks_words, own_day_or_404, required

ALL_FROZEN = BLOCKS_PER_DAY + 1

#: The page's script fills these in.
_TYPED = [
    Line("Total schedule", [None] * BLOCKS_PER_DAY, "steps"),
    Line("Total AvC", [None] * BLOCKS_PER_DAY, "dashed"),
]


class _GridPage:
    """What the five pages share: the figures that a grid opens with, and how it is shown."""

    def __init__(self, request: HttpRequest, actor: Actor, day: StationDay) -> None:
        self.request, self.actor, self.day = request, actor, day
        self.key, self.now = forms.sent_key(request.POST), arrived_at(request)
        form = forms.GridOptionsForm(request.GET)
        self.options = required(form, copy=None, start="", plants=False, collective=False)

    def start(self, schedule: DaySchedule) -> Start:
        """The lines of `schedule`, or of whatever the user asked to start from."""
        request, options, day, source = self.request, self.options, self.day, self.day
        if on := options["copy"]:
            own = visible.own_days(self.actor, [on], pk=day.station.pk)
            if own and (copied := filed_schedule(day.station, on)).lines:
                source, schedule = own[0], copied
            else:
                messages.warning(request, f"There is nothing to copy on {display.day(on)}.")
        elif options["start"] == "week_ahead":
            if (week := starts.week_ahead(day)).lines:
                schedule = week
            else:
                messages.warning(request, "No week-ahead schedule was filed for this day.")
        elif options["start"] == "forecast":
            if forecast := latest_forecast(day.station, day.on, self.now):
                schedule = schedule.with_lines(forecast_lines(forecast, day, schedule))
            else:
                messages.warning(request, "No forecast has been published for this day.")
        lines = starts.account_lines(day, schedule, options["collective"])
        if options["plants"] or options["start"] == "generators":
            collective = {key: blocks for key, blocks in lines.items() if key.collective}
            return starts.by_plant(day, source, schedule) | collective
        return lines

    def file(self, lines: Lines, source: Filing.Source, on_behalf: OnBehalf | None) -> Filing:
        delivery = Delivery(source, idempotency_key=self.key, on_behalf=on_behalf)
        where: dict[str, Any] = {"station": self.day.station, "on": self.day.on}
        return file_lines(**where, lines=lines, delivery=delivery, by=self.actor, now=self.now)

    def show(
        self,
        verb: str,
        form_class: Callable[..., forms.GridForm],
        submit: Callable[..., Filing | str],
        seen: Seen[Station],
        start: Start,
        first_open_block: int = 1,
        **context: Any,
    ) -> HttpResponse:
        """`submit` takes the lines and the form's own fields, and says where to go next."""
        request, day = self.request, self.day
        if "pasted" in request.POST:
            cells = partial(grid_cells, day=day, keys=list(start), plant=context.get("plant"))
            return pastes.reply(request, self.actor, cells)
        page = {
            "back": Link(str(day), day_url(day)),
            "day": day,
            "day_before": day.on - timedelta(days=1),
            "blank_chart": Chart("", "MW", block_labels(), _TYPED, now=place_of_now([day.on])),
            "options": self.options,
            "is_open": first_open_block != ALL_FROZEN,
        }
        return form_page(
            request,
            form_class,
            lambda form: redirect(submit(**form.cleaned_data)),
            title=f"{verb}: {day}",
            lead=day.station.name,
            button=verb,
            template="scheduling/grid.html",
            context=page | context,
            seen=seen,
            has_moved=Opened.sent_in(request.POST).facts != seen.facts,
            start=start,
            first_open_block=first_open_block,
        )


@requires(permissions.FILE_SCHEDULE)
def grid(request: HttpRequest, actor: Actor, pk: int, on: date) -> HttpResponse:
    day = own_day_or_404(actor, pk, on)
    page = _GridPage(request, actor, day)
    is_from_generators = page.options["start"] == "generators"
    seen = Seen(
        day.station,
        lambda station: {
            **schedule_facts(day, page.key),
            **(generators_facts(day) if is_from_generators else {}),
        },
    )
    row, altered = board_rows([day], page.now)[0], altered_blocks(day)
    first_block = row.first_editable_block or ALL_FROZEN
    start = page.start(filed_schedule(day.station, on))
    standing = starts.in_force(day, start)
    draft = drafts.draft(day) if is_from_generators else []
    start = keeping(start, standing, altered)
    start |= {line.key: line.blocks.over(starts.blank(day, line.key)) for line in draft}
    # Frozen blocks show what is in force, whatever the open ones start from.
    is_open = first_block <= BLOCK_NUMBERS
    start = {k: start[k].only(is_open).over(standing[k].only(~is_open)) for k in start}
    source = Filing.Source.PLANTS if draft else Filing.Source.GRID
    file = partial(page.file, source=source, on_behalf=None)
    context: dict[str, Any] = {
        "row": row,
        "now": page.now,
        "draft": draft,
        "offers_starts": True,
        "altered": open_blocks_words(altered, first_block),
    }
    return page.show(row.next_step, forms.GridForm, file, seen, start, first_block, **context)


@requires(permissions.FILE_SCHEDULE)
def week_ahead(request: HttpRequest, actor: Actor, pk: int, on: date) -> HttpResponse:
    day = own_day_or_404(actor, pk, on)
    page, week = _GridPage(request, actor, day), [on + timedelta(n) for n in range(WEEK_DAYS)]
    own = [each.on for each in visible.own_days(actor, week, pk=pk)]
    seen = Seen(day.station, partial(week_ahead_facts, days=own, own_key=page.key))

    def file(lines: Lines, days: int) -> Filing:
        delivery = Delivery(Filing.Source.GRID, week_ahead=True, idempotency_key=page.key)
        made = file_days(day.station, week[:days], lines, delivery, by=actor, now=page.now)
        messages.success(request, f"Week-ahead filed for {display.period(on, made[-1].on)}.")
        return made[0]

    start = page.start(starts.week_ahead(day))
    # It offers the days from this one that have nothing yet.
    uncovered, days = board_rows([day], page.now)[0].uncovered_days, 1
    while on + timedelta(days=days) in uncovered:
        days += 1
    form_class = partial(forms.WeekAheadGridForm, initial={"days": min(days, WEEK_DAYS)})
    return page.show("File week-ahead", form_class, file, seen, start, offers_forecast=True)


@requires(permissions.ALTER_SCHEDULE)
def alter(request: HttpRequest, actor: Actor, pk: int, on: date) -> HttpResponse:
    now, day = timezone.now(), own_day_or_404(actor, pk, on)
    page, seen = _GridPage(request, actor, day), Seen(day.station, lambda at: schedule_facts(day))
    change = partial(
        alter_schedule, station=day.station, on=on, source=Filing.Source.GRID, by=actor, now=now
    )
    start = page.start(schedule_in_force(day.station, on))
    lead = "Only the blocks that you change are altered. Frozen and past blocks can be too."
    if day.settings.alteration_needs_acceptance:
        lead += " It counts once the QCA accepts it."
    return page.show("Alter", forms.AlterationGridForm, change, seen, start, lead=lead)


@requires(permissions.ALTER_SCHEDULE)
def enter(request: HttpRequest, actor: Actor, pk: int, on: date) -> HttpResponse:
    day = own_day_or_404(actor, pk, on)
    page = _GridPage(request, actor, day)
    seen = Seen(day.station, lambda station: schedule_facts(day, page.key))

    def file(lines: Lines, received_at: datetime, reason: str) -> Filing:
        return page.file(lines, Filing.Source.GRID, OnBehalf(received_at, reason))

    start = page.start(filed_schedule(day.station, on))
    lead = "For a schedule that the QCA sent another way while it could not use the portal."
    return page.show("Enter for the QCA", forms.OnBehalfGridForm, file, seen, start, lead=lead)


@requires(permissions.SEND_TO_QCA)
def plant_grid(request: HttpRequest, actor: Actor, pk: int, on: date) -> HttpResponse:
    plant = get_object_or_404(visible.own_plants(actor), pk=pk)
    day = station_day(plant.station, on)
    page, seen = _GridPage(request, actor, day), plant_day_seen(plant, on)

    def send(lines: Lines) -> str:
        by_sale = {key.sale: blocks for key, blocks in lines.items()}
        made = send_plant_schedule(plant=plant, on=on, by_sale=by_sale, by=actor, now=page.now)
        messages.success(request, "Sent to your QCA. It counts once the QCA files it.")
        return reverse("scheduling:submission", args=[made[0].pk])

    source = station_day(plant.station, page.options["copy"] or on)
    start = starts.own_lines(day, source, plant.code)
    if page.options["copy"] and all((it.schedule_wh == MISSING).all() for it in start.values()):
        messages.warning(request, f"You sent nothing for {display.day(source.on)} to copy.")
    context: dict[str, Any] = {
        "title": f"Schedule of plant {plant.code} for {display.day(on)}",
        "lead": plant.name,
        "back": Link("Sent to the QCA", reverse("scheduling:submissions")),
        "plant": plant,
    }
    first_block = day.first_open_block(page.now) or ALL_FROZEN
    return page.show("Send to the QCA", forms.GridForm, send, seen, start, first_block, **context)
