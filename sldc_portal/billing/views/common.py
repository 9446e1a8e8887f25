from collections.abc import Sequence
from typing import Any

from django.core.paginator import Page, Paginator
from django.http import HttpRequest

from sldc_portal.billing.models import Bill
from sldc_portal.billing.models.issued import Issued
from sldc_portal.core import display
from sldc_portal.core.pages import ROWS_PER_PAGE
from sldc_portal.documents.standing import Verdict, standings_by


def standings(documents: Sequence[Issued]) -> dict[int, Verdict]:
    """By the id of each document. They are all of one kind."""
    return standings_by({each.pk: each.pdf_id for each in documents})


def standing(document: Issued) -> Verdict:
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
