"""The 96-block grid. Its cells come back as one JSON field, a list of texts for each column."""

import hashlib
import json
import uuid
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from django import forms

from sldc_portal.core.charts import in_mw
from sldc_portal.core.forms import DayField
from sldc_portal.engine import units
from sldc_portal.engine.blocks import BLOCKS_PER_DAY
from sldc_portal.engine.series import MISSING, Series, missing_day
from sldc_portal.engine.wording import blocks_words, number_words
from sldc_portal.formats.grids import quoted
from sldc_portal.formats.numbers import parse_number
from sldc_portal.scheduling.checks import shortened
from sldc_portal.scheduling.forms.fields import ReasonField, ReceivedField
from sldc_portal.scheduling.lines import BLOCK_NUMBERS, Blocks, LineKey, Lines

FIGURES = ("schedule", "AvC")
#: The name of a button that shows the grid again with other columns, and files nothing.
REDRAW = "redraw"


@dataclass(frozen=True)
class GridColumn:
    key: LineKey
    figure: str
    texts: list[str]

    @property
    def name(self) -> str:
        return f"{self.figure} ({self.key.label})"


def sent_key(sent: Mapping[str, Any]) -> str:
    """An idempotency key. Going back to a page and sending other figures is a new request."""
    page = sent.get("key", "")
    return hashlib.sha256((page + sent.get("cells", "")).encode()).hexdigest() if page else ""


def _columns_in(text: str) -> dict[str, list[str]]:
    """Empty where it is not what a grid sends."""
    try:
        columns = {
            name: [each.strip() for each in texts] for name, texts in json.loads(text).items()
        }
    except (ValueError, TypeError, AttributeError, RecursionError):
        return {}
    return {name: texts for name, texts in columns.items() if len(texts) == BLOCKS_PER_DAY}


class GridForm(forms.Form):
    cells = forms.CharField(widget=forms.HiddenInput)
    #: Makes a second press of the button return the first receipt.
    key = forms.CharField(widget=forms.HiddenInput, max_length=40, initial=lambda: uuid.uuid4().hex)

    def __init__(
        self,
        *args: Any,
        start: Lines,
        first_open_block: int,
        has_moved: bool = False,
        **options: Any,
    ) -> None:
        """`has_moved` means that the schedule has changed since the page was opened."""
        super().__init__(*args, **options)
        self.first_open_block = first_open_block
        self.columns = [
            GridColumn(
                key, figure, ["" if mw is None else number_words(mw) for mw in in_mw(series)]
            )
            for key, blocks in start.items()
            for figure, series in zip(FIGURES, (blocks.schedule_wh, blocks.avc_wh), strict=True)
        ]
        #: What the cells were filled with. The page carries it, to tell that from what is typed.
        self.filled = {column.name: column.texts for column in self.columns}
        #: The blocks of the cells that were left alone, and now show a later figure.
        self.renewed = BLOCK_NUMBERS < 1
        self._typed = _columns_in(self.data.get("cells", ""))
        if self.is_bound:
            self._take_cells(has_moved)

    @property
    def filled_json(self) -> str:
        return json.dumps(self.filled)

    @property
    def renewed_words(self) -> str:
        return blocks_words(self.renewed) if self.renewed.any() else ""

    @property
    def line_labels(self) -> list[str]:
        return [column.key.label for column in self.columns[:: len(FIGURES)]]

    @property
    def rows(self) -> Iterator[tuple[int, list[tuple[GridColumn, str]]]]:
        for place in range(BLOCKS_PER_DAY):
            yield place + 1, [(column, column.texts[place]) for column in self.columns]

    def is_valid(self) -> bool:
        return REDRAW not in self.data and super().is_valid()

    def full_clean(self) -> None:
        super().full_clean()
        if REDRAW in self.data:
            self.errors.clear()

    def clean(self) -> dict[str, Any]:
        if set(self._typed) != {column.name for column in self.columns}:
            raise forms.ValidationError(
                "The grid has changed since it was opened. Check it, and send it again."
            )
        lines = {}
        problems: list[str] = []
        for schedule, avc in zip(self.columns[::2], self.columns[1::2], strict=True):
            # A line whose schedule is left empty is not being filed.
            if any(schedule.texts[self.first_open_block - 1 :]):
                lines[schedule.key] = Blocks(
                    self._series(schedule, problems), self._series(avc, problems)
                )
        if problems or not lines:
            raise forms.ValidationError(shortened(problems) or "Type or paste the schedule first.")
        own = self.cleaned_data.keys() - GridForm.base_fields.keys()
        return {"lines": lines, **{name: self.cleaned_data[name] for name in own}}

    def _take_cells(self, has_moved: bool) -> None:
        """Cells that the user left alone take the newer figures, so as not to undo them."""
        earlier = _columns_in(self.data.get("filled", ""))
        for place, column in enumerate(self.columns):
            texts = self._typed.get(column.name, column.texts)
            if has_moved and column.name in earlier:
                cells = zip(texts, earlier[column.name], column.texts, strict=True)
                merged = [later if typed == was else typed for typed, was, later in cells]
                self.renewed |= np.not_equal(merged, texts)
                texts = merged
            self.columns[place] = GridColumn(column.key, column.figure, texts)
        if not has_moved:
            self.filled |= earlier

    def _series(self, column: GridColumn, problems: list[str]) -> Series:
        series = missing_day()
        for place, text in enumerate(column.texts):
            mw = parse_number(text) if text else None
            if mw is not None and abs(mw) <= units.MAX_MW:
                series[place] = units.wh_from_mw(mw)
            elif text:
                problems.append(f"Block {place + 1}, {column.name}: {quoted(text)} is not MW.")
        is_empty = (series == MISSING) & [not text for text in column.texts]
        if (gaps := is_empty & (self.first_open_block <= BLOCK_NUMBERS)).any():
            problems.append(f"The {column.name} is empty in {blocks_words(gaps)}. Type 0 for none.")
        return series


class WeekAheadGridForm(GridForm):
    days = forms.IntegerField(
        label="Use it for this many days, from this one", min_value=1, max_value=7, initial=1
    )


class AlterationGridForm(GridForm):
    reason = ReasonField(help_text="The QCA sees this.")


class OnBehalfGridForm(GridForm):
    received_at = ReceivedField()
    reason = ReasonField(help_text="Why the QCA could not file it. The QCA sees this.")


class GridOptionsForm(forms.Form):
    """What the grid opens with."""

    copy = DayField(required=False)
    start = forms.ChoiceField(
        choices=[(name, name) for name in ("forecast", "generators", "week_ahead")], required=False
    )
    plants = forms.BooleanField(required=False)
    collective = forms.BooleanField(required=False)
