from collections.abc import Mapping
from datetime import date
from typing import Any

from django import forms
from django.core.exceptions import BadRequest
from django.http import Http404, HttpRequest, HttpResponseBase
from django.shortcuts import render

from sldc_portal.accounts.policy import Actor
from sldc_portal.core.files import SHEET_FORMATS, download_sheets
from sldc_portal.engine.series import Marks
from sldc_portal.engine.wording import blocks_words
from sldc_portal.scheduling.block_tables import BlockTable
from sldc_portal.scheduling.lines import BLOCK_NUMBERS, in_any
from sldc_portal.scheduling.queries.station_days import StationDay
from sldc_portal.scheduling.queries.visible import own_days


def own_day_or_404(actor: Actor, pk: int, on: date) -> StationDay:
    for day in own_days(actor, [on], pk=pk):
        return day
    raise Http404


def chosen(form: forms.Form, **defaults: Any) -> dict[str, Any]:
    """A filter's valid values, with defaults for the rest. The form then shows these."""
    form.is_valid()
    values = defaults | {name: value for name, value in form.cleaned_data.items() if value}
    form.data = {**values, **{name: form.data.get(name) for name in form.errors}}
    return values


def required(form: forms.Form, **defaults: Any) -> dict[str, Any]:
    """`chosen`, for a form that no page shows with its errors."""
    if not form.is_valid():
        raise BadRequest(f"The address has a malformed {', '.join(form.errors)}.")
    return chosen(form, **defaults)


def blocks_page(
    request: HttpRequest, template: str, blocks: BlockTable, context: Mapping[str, Any]
) -> HttpResponseBase:
    """A page with a chart and its table, which it also exports."""
    if (file_format := request.GET.get("export", "")) in SHEET_FORMATS:
        return download_sheets(blocks.title, file_format, blocks.sheet)
    return render(request, template, {"title": blocks.title, "blocks": blocks, **context})


def open_blocks_words(by_sale: Mapping[str, Marks], first_open_block: int) -> str:
    """Those of the marked blocks that a filing can still reach; empty for none."""
    marks = in_any(by_sale.values()) & (first_open_block <= BLOCK_NUMBERS)
    return blocks_words(marks) if marks.any() else ""
