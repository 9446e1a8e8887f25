"""What an upload keeps of its preview: the sender's sheets, the questions, and the effect."""

import json
from collections.abc import Iterator
from datetime import date
from typing import Any

from django.core.serializers.json import DjangoJSONEncoder

from sldc_portal.core.seen import version_of
from sldc_portal.formats.errors import Question
from sldc_portal.formats.notes import COLUMNS_SHOWN, FILE_SCOPE, Choice, SheetView
from sldc_portal.formats.options import DECIMAL_MARKS, READINGS, STAMPS
from sldc_portal.imports.kinds import Effect
from sldc_portal.imports.models import Finding, Upload
from sldc_portal.imports.sent import Sent, SentFile, stored_scope

Severity = Finding.Severity
Json = dict[str, Any]

SHEETS_SHOWN = 6
MOST_FINDINGS = 10_000
ANSWER_LABELS = STAMPS | DECIMAL_MARKS | READINGS


def describe(sent: Sent, effect: Effect | None) -> Json:
    preview: Json = {"sheets": _sheets(sent), "questions": _questions(sent)}
    return _as_stored(preview) | (describe_effect(effect) if effect else {})


def describe_effect(effect: Effect) -> Json:
    described = {
        "version": effect.version,
        "facts": effect.facts,
        "listings": [vars(each) for each in effect.listings if each.rows],
        "chart": effect.chart and {"title": effect.chart.title, "data": effect.chart.data},
        "needs_reason": effect.needs_reason,
        "details": effect.details,
        "links": [vars(each) for each in effect.links],
    }
    return _as_stored(described)


def _as_stored(described: Json) -> Json:
    return dict(json.loads(json.dumps(described, cls=DjangoJSONEncoder)))


def findings_of(sent: Sent, effect: Effect | None) -> list[Finding]:
    found = [
        *(Finding.of(Severity.DOUBT, it, code) for code, own in sent.doubts.items() for it in own),
        *(Finding.of(Severity.LEFT_OUT, each) for each in (effect.left_out if effect else [])),
        *(Finding.of(Severity.WARNING, each) for each in sent.warnings),
        *(each for each in sent.findings if each.severity != Severity.ERROR),
        *sent.errors,
    ]
    found = sorted(found, key=lambda finding: finding.severity)[:MOST_FINDINGS]
    for finding in found:
        finding.upload, finding.place = sent.upload, finding.place[:500]
    return found


def answerable(upload: Upload) -> dict[str, Json]:
    """Each question, and each choice that can be overruled, by its id."""
    choices = (each for sheet in upload.preview.get("sheets", []) for each in sheet["choices"])
    return {each["id"]: each for each in [*upload.preview.get("questions", []), *choices]}


def _entry(sent: Sent, file: SentFile, asked: Question | Choice, value: str, found: str) -> Json:
    scope = stored_scope(file.place, asked.scope)
    is_given = asked.key in sent.upload.answers.get(scope, {})
    return {
        "id": version_of([scope, asked.key])[:12],
        "scope": scope,
        "key": asked.key,
        "found": found,
        "value": value,
        "is_remembered": not is_given and sent.remembered(scope).get(asked.key) == value,
    }


def _questions(sent: Sent) -> list[Json]:
    """Files of one layout share a question, so it is asked once."""
    entries: dict[str, Json] = {}
    for file in sent.files:
        for question in file.notes.questions.values():
            entry = _entry(sent, file, question, question.answer, "")
            options = [[each, ANSWER_LABELS.get(each, each)] for each in question.choices]
            entry |= {"text": question.text, "options": options, "files": []}
            name = question.scope.removeprefix(FILE_SCOPE)
            entries.setdefault(entry["id"], entry)["files"].append(
                file.name if name == question.scope else name
            )
    return list(entries.values())


def _sheets(sent: Sent) -> list[Json]:
    """One for all the tables that were read in the same way, with the dates of them all."""
    alike: dict[tuple[str, ...], list[tuple[SentFile, SheetView]]] = {}
    for file in sent.files:
        for view in file.notes.sheets:
            keys = (each.key for each in view.choices if each.options)
            alike.setdefault((view.layout, *keys), []).append((file, view))
    shown = [tables for tables in alike.values() if tables[0][1].rows][:SHEETS_SHOWN]
    return [_sheet(sent, *tables[0], [view for _, view in tables]) for tables in shown]


def _sheet(sent: Sent, file: SentFile, view: SheetView, alike: list[SheetView]) -> Json:
    days: list[date] = [day for it in alike for day in (it.first_day, it.last_day) if day]
    return {
        "file": view.file,
        "sheet": view.sheet,
        "tables": len(alike),
        "rows": view.rows,
        "first_data_row": view.first_data_row,
        "from_on": min(days, default=None),
        "to_on": max(days, default=None),
        "choices": list(_choices(sent, file, view)),
    }


def _choices(sent: Sent, file: SentFile, view: SheetView) -> Iterator[Json]:
    for choice in view.choices:
        if (choice.column or 0) < COLUMNS_SHOWN:
            # Pairs, since PostgreSQL does not keep the order of an object's keys.
            options = list(choice.options.items())
            about = {"name": choice.name, "column": choice.column, "options": options}
            yield _entry(sent, file, choice, choice.value, choice.found) | about
