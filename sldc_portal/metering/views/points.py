"""One metering point: its days, and a day's blocks and versions."""

from datetime import date
from functools import partial
from typing import Any

import numpy as np
from django.http import Http404, HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils import timezone

from sldc_portal.accounts.access import requires
from sldc_portal.accounts.navigation import offered
from sldc_portal.accounts.policy import Actor
from sldc_portal.core import display
from sldc_portal.core.pages import Link, list_page
from sldc_portal.engine.blocks import block_label, day_of
from sldc_portal.engine.periods import Period, month_of
from sldc_portal.engine.series import known, total_of_known
from sldc_portal.metering.charts import block_chart
from sldc_portal.metering.forms import DaysForm
from sldc_portal.metering.permissions import (
    PROPOSE_SUBSTITUTION,
    SEE_DESK,
    SEE_READINGS,
    SEND_READINGS,
)
from sldc_portal.metering.queries import visible
from sldc_portal.metering.queries.checks import alarms
from sldc_portal.metering.queries.figures import (
    BESIDE,
    PointFigures,
    point_figures,
    quality_labels,
    versions,
)
from sldc_portal.metering.tables import lists as tables
from sldc_portal.metering.views.days import days_around
from sldc_portal.registry.models import MeteringPoint
from sldc_portal.registry.models.dated import during


@requires(SEE_READINGS)
def point_page(request: HttpRequest, actor: Actor, pk: int) -> HttpResponseBase:
    point = get_object_or_404(visible.points(actor), pk=pk)
    today = day_of(timezone.now())
    form = DaysForm(request.GET, today=today)
    figures = point_figures(actor, point, form.chosen() or Period(today, today))
    return list_page(
        request,
        [_day_row(point, figures, day) for day in figures.days if not form.errors],
        partial(tables.DaysTable, beside=list(figures.beside)),
        title=f"Readings at {point}",
        empty="Choose days on which this point is yours.",
        actions=_actions(actor, point, figures.period),
        template="metering/point.html",
        context={**_context(point, figures), "filters": {"form": form}},
    )


@requires(SEE_READINGS)
def day_page(request: HttpRequest, actor: Actor, pk: int, day: date) -> HttpResponseBase:
    point, period = get_object_or_404(visible.points(actor), pk=pk), Period(day, day)
    figures = point_figures(actor, point, period)
    if not figures.days:
        raise Http404
    labels = quality_labels(figures.settled.quality[0].tolist())
    rows = [
        {
            "block": place + 1,
            "time": block_label(place + 1),
            "quality": label,
            "wh": known(figures.settled.wh[0, place]),
            **{key: known(wh[0, place]) for key, wh in figures.beside.items()},
        }
        for place, label in enumerate(labels)
    ]
    history = list(versions(actor).filter(meter__point=point, day=day))
    own_uploads = visible.uploads(actor).filter(pk__in=[each.upload_id for each in history])
    is_at_desk = actor.can(SEE_DESK)
    month, own = month_of(day)._asdict(), visible.OwnDays(actor)
    steps = days_around(
        "metering:point_day", pk, day, lambda on: bool(own.to_see(point, Period(on, on)).any())
    )
    return list_page(
        request,
        rows,
        partial(tables.BlocksTable, beside=list(figures.beside)),
        title=f"Readings at {point}, {display.day(day)}",
        empty="",
        actions=[*_actions(actor, point, period), *steps],
        template="metering/point.html",
        context={
            **_context(point, figures),
            "back": Link(f"Readings at {point}", reverse("metering:point", args=[pk], query=month)),
            "versions": history,
            "is_at_desk": is_at_desk,
            "own_upload_ids": set(own_uploads.values_list("pk", flat=True)),
            "substitutions": visible.substitutions(actor).filter(during(day, day), point=point),
            "alarms": list(alarms(actor, [point], period, timezone.now())) if is_at_desk else [],
        },
    )


def _day_row(point: MeteringPoint, figures: PointFigures, day: date) -> dict[str, Any]:
    row, settled = figures.period.row(day), figures.settled
    present = settled.present[row]
    return {
        "day": day,
        "url": reverse("metering:point_day", args=[point.pk, day]),
        "blocks": int(present.sum()),
        "quality": "; ".join(quality_labels(np.unique(settled.quality[row][present]).tolist())),
        "wh": total_of_known(settled.wh[row]),
        **{key: total_of_known(wh[row]) for key, wh in figures.beside.items()},
    }


def _context(point: MeteringPoint, figures: PointFigures) -> dict[str, Any]:
    beside = {BESIDE[key]: wh for key, wh in figures.beside.items()}
    total_wh, lines = total_of_known(figures.settled.wh), {"For settlement": figures.settled.wh}
    chart = block_chart(f"Readings at {point}", figures.period, lines | beside)
    return {
        "back": Link("Readings calendar", reverse("metering:calendar")),
        "point": point,
        "meters": figures.meters,
        "total_wh": total_wh,
        "chart": chart if beside or total_wh is not None else None,
    }


def _actions(actor: Actor, point: MeteringPoint, period: Period) -> list[Link]:
    links = offered(actor, ("Upload readings", "metering:upload", SEND_READINGS))
    if actor.can(PROPOSE_SUBSTITUTION):
        query = {"point": point.code, "from_on": period.from_on, "to_on": period.to_on}
        links.append(Link("Substitute", reverse("metering:substitute", query=query)))
    return links
