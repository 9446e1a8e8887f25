"""The kinds of page that every app has: a list, a form, and a button that acts."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from datetime import date
from http import HTTPStatus
from typing import Any, TypeVar

from django import forms
from django.contrib import messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render, resolve_url
from django.urls import reverse
from django.utils import timezone
from django_filters import FilterSet
from django_tables2 import RequestConfig

from sldc_portal.core.display import grouped
from sldc_portal.core.errors import Refused
from sldc_portal.core.files import SHEET_FORMATS, download_sheets
from sldc_portal.core.forms import show_refusal, showing_refusals
from sldc_portal.core.seen import Moved, Seen
from sldc_portal.core.seen_forms import FIELD, Opened
from sldc_portal.core.tables import Table
from sldc_portal.engine.blocks import day_of

ROWS_PER_PAGE = 50
#: The limit for a list that has filters, since an export is made while its user waits.
MOST_EXPORTED_ROWS = 100_000
#: What a list's address holds beside its filters. `answer` names the job that worked it out.
LIST_PARAMETERS = ("sort", "page", "export", "answer")

AnyForm = TypeVar("AnyForm", bound=forms.BaseForm)


@dataclass(frozen=True)
class Link:
    label: str
    url: str


def link(label: str, route: str, *args: object) -> Link:
    return Link(label, reverse(route, args=args))


def today() -> date:
    return day_of(timezone.now())


def malformed(request: HttpRequest, reason: str) -> HttpResponse:
    return render(request, "400.html", {"reason": reason}, status=HTTPStatus.BAD_REQUEST)


def list_page(
    request: HttpRequest,
    rows: QuerySet[Any] | Sequence[Any],
    table_class: Callable[..., Table],
    filter_class: type[FilterSet] | None = None,
    *,
    title: str,
    empty: str,
    lead: str = "",
    actions: Sequence[Link] = (),
    template: str = "core/list.html",
    context: Mapping[str, Any] | None = None,
    rows_per_page: int = ROWS_PER_PAGE,
) -> HttpResponseBase:
    """A list that filters, sorts and exports what it shows. `empty` shows if it has no rows."""
    filters = filter_class(request.GET, queryset=rows, request=request) if filter_class else None
    if filters is not None:
        rows = filters.qs if filters.is_valid() else filters.queryset.none()
    page = {"title": title, "lead": lead, "actions": actions, "filters": filters, **(context or {})}
    form = _filter_form(page["filters"])
    if form is not None and (unknown := request.GET.keys() - {*form.fields, *LIST_PARAMETERS}):
        return malformed(request, f"This list has no filter named {', '.join(sorted(unknown))}.")
    is_malformed = form is not None and bool(request.GET.keys() & form.errors.keys())
    narrowed = filters is not None and any(request.GET.get(name) for name in filters.filters)
    table = table_class(rows, empty_text="Nothing matches these filters." if narrowed else empty)
    RequestConfig(request, paginate=False).configure(table)
    if (file_format := request.GET.get("export", "")) in SHEET_FORMATS and not is_malformed:
        # Counted in the database: the table's own length would load every row.
        count = rows.count() if filters is not None and isinstance(rows, QuerySet) else 0
        if count <= MOST_EXPORTED_ROWS:
            return download_sheets(title, file_format, table.as_sheet(title))
        messages.error(
            request,
            f"An export holds at most {grouped(MOST_EXPORTED_ROWS)} rows, and this list has "
            f"{grouped(count)}. Narrow it with the filters.",
        )
    paginate(request, table, rows_per_page)
    status = HTTPStatus.BAD_REQUEST if is_malformed else HTTPStatus.OK
    return render(request, template, {"table": table, **page}, status=status)


def _filter_form(filters: Any) -> forms.BaseForm | None:
    """`filters` is a filter set, or `{"form": ...}` from a view that does its own filtering."""
    return filters["form"] if isinstance(filters, Mapping) else getattr(filters, "form", None)


def paginate(request: HttpRequest, table: Table, rows_per_page: int = ROWS_PER_PAGE) -> None:
    table.paginate(per_page=rows_per_page)
    table.page = table.paginator.get_page(request.GET.get(table.prefixed_page_field))


def form_page(
    request: HttpRequest,
    form_class: Callable[..., AnyForm],
    submit: Callable[[AnyForm], HttpResponse | None],
    *,
    title: str,
    button: str,
    lead: str = "",
    template: str = "core/form.html",
    context: Mapping[str, Any] | None = None,
    seen: Seen[Any] | None = None,
    **form_options: Any,
) -> HttpResponse:
    """Show a form; when it is sent and valid, return `submit(form)` or show its refusal.

    A form that edits or approves something gives it as `seen`, and its template has `seen_input`.
    If `submit` gives None, the form is shown again.
    """
    page: dict[str, Any] = {"title": title, "lead": lead, "button": button}
    opened = latest = Opened.now(seen, form_class(**form_options)) if seen else Opened()
    if request.method == "POST":
        form = form_class(data=request.POST, files=request.FILES, **form_options)
        sent = Opened.sent_in(request.POST)
        # A mistake in the form must not pass off a later version as seen.
        opened = latest if sent.facts is None else sent
        if form.is_valid():
            with showing_refusals(form):
                try:
                    with seen.unchanged_from(sent.facts) if seen else nullcontext():
                        if response := submit(form):
                            return response
                except Moved as moved:
                    typed, opened = sent.typed_over(latest, form, request.POST), latest
                    form = form_class(data=typed, files=request.FILES, **form_options)
                    show_refusal(form, moved)
    else:
        form = form_class(**form_options)
    page |= {"form": form, "seen_input": opened.input if seen else ""}
    return render(request, template, {**page, **(context or {})})


def submitting(
    request: HttpRequest,
    operation: Callable[..., Any],
    message: str = "",
    *,
    then: Any = None,
    **arguments: Any,
) -> Callable[[forms.BaseForm], HttpResponse]:
    """A `submit` that gives the form's fields to an operation, and opens `then` or its result."""

    def submit(form: forms.BaseForm) -> HttpResponse:
        done = operation(**arguments, **form.cleaned_data, now=timezone.now())
        if message:
            messages.success(request, message)
        return redirect(then or done)

    return submit


def confirm_page(
    request: HttpRequest,
    operation: Callable[[], str],
    *,
    seen: Seen[Any],
    title: str,
    button: str,
    effects: Sequence[str],
    then: Any,
    cancel: Any = None,
) -> HttpResponse:
    """`act`, for what cannot be undone: first say what it will do, and do only what was shown.

    A page that has itself said so skips this one, by giving `seen` to its `post_button`.
    """
    earlier, errors = Opened.sent_in(request.POST).facts, []
    if earlier is not None:
        try:
            with seen.unchanged_from(earlier):
                messages.success(request, operation())
            return redirect(then)
        except Moved as moved:
            errors = [moved.message, *moved.details]
        except Refused as refusal:
            messages.error(request, refusal.as_html())
            return redirect(cancel or then)
    carried = [
        (name, value)
        for name, values in request.POST.lists()
        for value in values
        if name not in (FIELD, "csrfmiddlewaretoken")
    ]
    page = {
        "title": title,
        "button": button,
        "effects": effects,
        "facts": seen.shown,
        "errors": errors,
        "carried": carried,
        "seen_input": Opened.now(seen).input,
        "cancel_url": resolve_url(cancel or then),
    }
    return render(request, "core/confirm.html", page)


def act(request: HttpRequest, operation: Callable[[], str], *, then: Any) -> HttpResponse:
    """Do what a button asks, and show the operation's message or its refusal on the next page."""
    try:
        messages.success(request, operation())
    except Refused as refusal:
        messages.error(request, refusal.as_html())
    return redirect(then)
