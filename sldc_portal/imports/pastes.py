"""Cells pasted into a page's grid, read as a file of them would be. Nothing is kept or saved.

`static/js/paste.js` posts them to the page's own address, whose view then returns `reply`.
"""

import csv
import io
from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeVar

from django import forms
from django.core.exceptions import BadRequest
from django.http import HttpRequest, JsonResponse
from django.utils import timezone

from sldc_portal.accounts.policy import Actor
from sldc_portal.core.errors import Refused
from sldc_portal.formats.errors import FileRefused
from sldc_portal.formats.options import ReadOptions
from sldc_portal.imports.forms import pasted_file
from sldc_portal.imports.models import Upload, UploadFile
from sldc_portal.imports.previews import ANSWER_LABELS
from sldc_portal.imports.sent import Sent, problems_of, stored_scope

Content = TypeVar("Content")

_SHOWN = 6


class _PasteForm(forms.Form):
    pasted = forms.CharField(strip=False, required=False, max_length=csv.field_size_limit())
    row = forms.IntegerField(min_value=0, max_value=10_000)
    column = forms.IntegerField(min_value=0, max_value=10_000)


class Paste:
    def __init__(self, request: HttpRequest, actor: Actor) -> None:
        form = _PasteForm(request.POST)
        if form.errors.keys() - {"pasted"}:
            raise BadRequest("A paste names the row and the column of its cell.")
        #: Of the cell that it was pasted into, from 0.
        self.row: int = form.cleaned_data["row"]
        self.column: int = form.cleaned_data["column"]
        self.errors = [
            f"The paste cannot be read. {each}" for each in form.errors.get("pasted", [])
        ]
        self.text: str = form.cleaned_data.get("pasted", "")
        #: As a spreadsheet copied them, blank rows and cells too.
        self.rows = list(csv.reader(io.StringIO(self.text, newline=""), delimiter="\t"))
        upload = Upload(organisation=actor.organisation)
        for name, answer in request.POST.items():
            scope, is_answer, key = name.partition("\t")
            if is_answer:
                upload.answers.setdefault(scope, {})[key] = answer
        self.sent = Sent(upload, [UploadFile()], {}, actor, timezone.now(), is_preview=True)

    def read(
        self,
        reader: Callable[[bytes, str, ReadOptions], Content],
        rows: Iterable[Sequence[str]] | None = None,
    ) -> Content:
        """`rows` stand in for the paste, as where the grid adds the headings that it lacks."""
        text, file = io.StringIO(), self.sent.rows[0]
        csv.writer(text, delimiter="\t").writerows(rows or ())
        file.held_name, file.held_content = pasted_file(text.getvalue() or self.text)
        return self.sent.read(reader)[0][1]


def reply(request: HttpRequest, actor: Actor, fill: Callable[[Paste], Any]) -> JsonResponse:
    """`fill` gives JSON for the grid's own script, or raises FileRefused or Refused."""
    paste = Paste(request, actor)
    cells, problems, notes = None, paste.errors, paste.sent.notes
    try:
        cells = None if problems else fill(paste)
    except (FileRefused, Refused) as refusal:
        problems = [] if paste.sent.is_asking(refusal) else list(map(str, problems_of(refusal)))
    asked = [
        {
            "text": each.text,
            "name": f"{stored_scope(0, each.scope)}\t{each.key}",
            "options": [[choice, ANSWER_LABELS.get(choice, choice)] for choice in each.choices],
        }
        for each in notes.open_questions
    ] + [
        {"text": str(found[0]), "name": f"accept {code}", "options": [["on", "It is right"]]}
        for code, found in notes.doubts.items()
        if f"accept {code}" not in request.POST
    ]
    if problems or asked:
        return JsonResponse({"problems": problems[:_SHOWN], "asked": [] if problems else asked})
    return JsonResponse({"cells": cells, "warnings": notes.warnings[:_SHOWN]})
