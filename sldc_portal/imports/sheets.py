"""A preview's tables, laid out for the page: the sender's sheets, and what would change."""

import re
from collections.abc import Iterator
from datetime import date
from typing import Any

from sldc_portal.formats.grids import column_letters
from sldc_portal.imports.models import Upload

Json = dict[str, Any]

DATA_ROWS_SHOWN = 6
MOST_FAULTS_MARKED = 500
LABELS = {
    "stamp": "A time marks",
    "readings": "The figures are",
    "role": "Taken for",
    "sign": "Sign of the charge",
}
_FIGURE = re.compile(r"[-−–₹\d,.% ]*")


def shown_listings(upload: Upload) -> Iterator[Json]:
    """Each heading and cell with whether its column holds figures."""
    for listing in upload.preview.get("listings", []):
        columns = zip(*listing["rows"], strict=False)
        figures = [all(_FIGURE.fullmatch(str(cell)) for cell in column) for column in columns]
        headings, *rows = (
            list(zip(row, figures + [False] * len(row), strict=False))
            for row in [listing["headings"], *listing["rows"]]
        )
        yield listing | {"headings": headings, "rows": rows}


def shown_sheets(upload: Upload) -> Iterator[Json]:
    placed = upload.findings.filter(cell__isnull=False)[:MOST_FAULTS_MARKED]
    faults = {tuple(each.cell): each.message for each in placed}
    for sheet in upload.preview.get("sheets", []):
        first, at = sheet["first_data_row"], (sheet["file"], sheet["sheet"])
        choices = [{**each, "label": _label(each["name"])} for each in sheet["choices"]]
        letters = [column_letters(n) for n in range(max(len(row) for _, row in sheet["rows"]))]
        rows = [
            {
                "number": number,
                "is_heading": number < first,
                "cells": [
                    {"text": text, "fault": faults.get((*at, number, letter), "")}
                    for letter, text in zip(letters, cells + [""] * len(letters), strict=False)
                ],
            }
            for number, cells in sheet["rows"]
        ]
        last = sum(row["is_heading"] for row in rows) + DATA_ROWS_SHOWN if first else len(rows)
        faulty = [row for row in rows[last:] if any(cell["fault"] for cell in row["cells"])]
        yield sheet | {
            "days": [date.fromisoformat(it) for it in (sheet["from_on"], sheet["to_on"]) if it],
            "settings": [each for each in choices if each["column"] is None],
            "columns": [
                {"letter": letter, "choices": [each for each in choices if each["column"] == place]}
                for place, letter in enumerate(letters)
            ],
            "rows": rows[:last] + faulty,
        }


def _label(name: str) -> str:
    return LABELS.get(name) or name.replace("_", " ").capitalize()
