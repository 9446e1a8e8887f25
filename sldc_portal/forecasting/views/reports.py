from collections.abc import Callable
from dataclasses import asdict
from functools import partial
from typing import TypeVar

from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.utils import timezone
from django_tables2 import Column

from sldc_portal.accounts.access import requires
from sldc_portal.accounts.policy import Actor
from sldc_portal.core.charts import Chart, Line
from sldc_portal.core.pages import ROWS_PER_PAGE, list_page
from sldc_portal.engine import units
from sldc_portal.engine.blocks import day_of
from sldc_portal.engine.terms import Sale
from sldc_portal.forecasting import tables
from sldc_portal.forecasting.forms import AccuracyForm, ReportForm, WhatIfForm
from sldc_portal.forecasting.permissions import SEE_PATTERNS, SEE_REPORTS
from sldc_portal.forecasting.queries.accuracy import AccuracyBy
from sldc_portal.forecasting.queries.settled import last_settled_on
from sldc_portal.forecasting.queries.what_if import Level, WhatIf, WhatIfRow
from sldc_portal.forecasting.reports import ACCURACY, PATTERNS, WHAT_IF, OtherTerms, WhatIfResult
from sldc_portal.jobs.reports import Answered, Report, ask

Asked = TypeVar("Asked")
Content = TypeVar("Content")

#: Each can be a station to price again.
PRICED_ROWS_PER_PAGE = 15

_NOTHING_SETTLED = "Nothing is settled for these days. A run must be approved first."
_CHOOSE_TERMS = (
    "These are the real amounts. Choose another rule set, grouping, de-pooling method, or date "
    "from which plants count as new, to see what they would have been."
)


def _asked(request: HttpRequest, actor: Actor, form_class: type[ReportForm]) -> ReportForm:
    """What the address leaves out is the last settled month, and each field's first choice."""
    to_on = last_settled_on(actor) or day_of(timezone.now())
    usual = {name: field.initial for name, field in form_class.base_fields.items()}
    usual |= {"from_on": to_on.replace(day=1), "to_on": to_on}
    return form_class(usual | request.GET.dict(), actor=actor)


def _answer(
    request: HttpRequest,
    actor: Actor,
    report: Report[Asked, Content],
    form: ReportForm,
    at_once: Callable[[Asked], Content] | None = None,
) -> Answered[Content] | HttpResponse:
    if not form.is_valid():
        return Answered()
    asked = report.asked_type(**form.cleaned_data)
    return ask(request, actor, report, asked, form, at_once and partial(at_once, asked))


@requires(SEE_REPORTS)
def accuracy_page(request: HttpRequest, actor: Actor) -> HttpResponseBase:
    form = _asked(request, actor, AccuracyForm)
    answer = _answer(request, actor, ACCURACY, form)
    if isinstance(answer, HttpResponse):
        return answer
    rows = answer.report or []
    lines = [
        Line("MAE", [row.mae_pct for row in rows], "bars"),
        Line("Bias", [row.bias_pct for row in rows], "bars"),
    ]
    heading = AccuracyBy(form.cleaned_data.get("by", AccuracyBy.STATION)).label
    return list_page(
        request,
        rows,
        partial(tables.AccuracyTable, extra_columns=[("label", Column(heading))]),
        title=ACCURACY.title,
        lead="Schedules against settled actuals, in the blocks that had either. MAE is the mean "
        "size of the error. A bias above zero means that more was scheduled than generated.",
        empty=_NOTHING_SETTLED,
        template="forecasting/report.html",
        context={
            "filters": {"form": form},
            "report_chart": Chart("Errors", "% of AvC", [row.label for row in rows], lines),
            "as_at": answer.as_at,
        },
    )


@requires(SEE_PATTERNS)
def pattern_page(request: HttpRequest, actor: Actor) -> HttpResponseBase:
    form = _asked(request, actor, ReportForm)
    answer = _answer(request, actor, PATTERNS, form)
    if isinstance(answer, HttpResponse):
        return answer
    return list_page(
        request,
        answer.report or [],
        tables.PatternTable,
        title=PATTERNS.title,
        lead="Gaming is a matter of intent, and each of these has innocent causes too. They are "
        "reasons to ask. No penalty follows from them, and the QCA does not see this page.",
        empty="No such pattern shows in the settled days of this period.",
        template="forecasting/report.html",
        context={"filters": {"form": form}, "as_at": answer.as_at},
    )


@requires(SEE_REPORTS)
def what_if_page(request: HttpRequest, actor: Actor) -> HttpResponseBase:
    form = _asked(request, actor, WhatIfForm)
    answer = _answer(request, actor, WHAT_IF, form, partial(_price_those_shown, request, actor))
    if isinstance(answer, HttpResponse):
        return answer
    found = answer.report or WhatIfResult()
    rows, notes = found.rows, found.notes
    is_by_plant = form.cleaned_data.get("by") == Level.PLANT
    is_asked = form.is_valid() and OtherTerms(**form.cleaned_data).has_any
    if form.cleaned_data.get("depooling") and not is_by_plant:
        notes.append("De-pooling changes only the plants' shares. Show each plant to see it.")
    left_out = [] if is_by_plant else ["plant"]
    left_out += [] if is_asked else ["payable", "receivable", "difference_paise"]
    return list_page(
        request,
        rows,
        partial(tables.WhatIfTable, exclude=left_out),
        title=WHAT_IF.title,
        lead="The same schedules and readings, priced under other terms. Nothing is saved or "
        "billed. A rule set is applied as if it had been in force on those days.",
        empty=_NOTHING_SETTLED,
        template="forecasting/report.html",
        context={
            "filters": {"form": form},
            "notes": notes,
            "prompt": "" if is_asked or not rows else _CHOOSE_TERMS,
            "report_chart": is_asked and _comparison_chart(_shown(request, rows)),
            "as_at": answer.as_at,
        },
        rows_per_page=PRICED_ROWS_PER_PAGE if is_asked else ROWS_PER_PAGE,
    )


def _price_those_shown(request: HttpRequest, actor: Actor, asked: OtherTerms) -> WhatIfResult:
    found = WhatIf(actor, **asdict(asked), at_once=True)
    if asked.has_any:
        found.price(_shown(request, found.rows))
    return WhatIfResult(found.rows, found.notes)


def _shown(request: HttpRequest, rows: list[WhatIfRow]) -> list[WhatIfRow]:
    """This page's rows. A sort needs them all."""
    if request.GET.get("sort"):
        return rows
    return list(Paginator(rows, PRICED_ROWS_PER_PAGE).get_page(request.GET.get("page")))


def _comparison_chart(rows: list[WhatIfRow]) -> Chart:
    sides = {
        "Real": [row.real.net_paise for row in rows],
        "What if": [row.what_if.net_paise for row in rows],
    }
    lines = [
        Line(side, [units.rupees_if_known(each) for each in net], "bars")
        for side, net in sides.items()
    ]
    # The chart leaves out labels that do not fit, so only the rarer kind of sale is named.
    labels = [(row.plant or row.station) + " inter" * (row.sale == Sale.INTER) for row in rows]
    return Chart("Payable less receivable", "₹, net payable", labels, lines)
