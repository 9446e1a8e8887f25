from collections.abc import Sequence
from datetime import date
from typing import Any

from django.core.paginator import Page, Paginator
from django.http import FileResponse, Http404, HttpRequest
from django.urls import reverse
from django.utils import timezone

from sldc_portal.billing.models import Bill
from sldc_portal.billing.models.issued import Issued
from sldc_portal.core import display, turns
from sldc_portal.core.files import download_stored
from sldc_portal.core.pages import ROWS_PER_PAGE, Link
from sldc_portal.documents.models import IssuedPdf
from sldc_portal.documents.rendering import file_of
from sldc_portal.documents.standing import Standing, standings_of
from sldc_portal.engine.blocks import day_of


def today() -> date:
    return day_of(timezone.now())


def link(label: str, route: str, *args: object) -> Link:
    return Link(label, reverse(route, args=args))


def pdf_of(document: Issued) -> FileResponse:
    if document.pdf is None:
        raise Http404
    if document.pdf.file:
        return download_stored(document.pdf.file)
    with turns.a_turn():
        return download_stored(file_of(document.pdf))


def standings(documents: Sequence[Issued]) -> dict[int, Standing]:
    """By the id of each document. They are all of one kind."""
    papers = IssuedPdf.objects.filter(pk__in=[each.pdf_id for each in documents])
    judged = standings_of(papers.select_related("superseded_by"))
    return {each.pk: judged[each.pdf_id or 0] for each in documents}


def standing(document: Issued) -> Standing:
    return standings([document])[document.pk]


def asked(request: HttpRequest, **defaults: Any) -> dict[str, Any]:
    """The query, with defaults for what it leaves out or empty."""
    return {**defaults, **{name: value for name, value in request.GET.dict().items() if value}}


def page_of(request: HttpRequest, rows: Sequence[Any], field: str = "page") -> "Page[Any]":
    return Paginator(rows, ROWS_PER_PAGE).get_page(request.GET.get(field))


def issued_message(bills: Sequence[Bill]) -> str:
    if not bills:
        return "There was nothing left to bill."
    if len(bills) > 4:
        return f"Issued {display.count_of(len(bills), 'document')}."
    return f"Issued {', '.join(f'{it.get_kind_display().lower()} {it}' for it in bills)}."
