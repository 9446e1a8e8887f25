"""The bands of one direction, a row to each."""

from decimal import Decimal
from itertools import count, takewhile
from typing import Any

from django import forms

from sldc_portal.engine.rules import Column, Scale
from sldc_portal.engine.rules.parsing import MAX_PCT
from sldc_portal.engine.wording import number_words
from sldc_portal.registry.forms.rules import PRICE_KINDS
from sldc_portal.registry.rule_editor.cells import Cells, Typed, as_typed, number_field

#: No regulation that we ship charges more than Rs 1.50, and paise begin at about 10.
DOUBTFUL_RS_PER_KWH = 10
#: A share of the rate up to this was probably typed as a multiple, such as 1.1 for 110 %.
DOUBTFUL_RATE_PCT = 3
BLANK_ROWS = 4


def typed_scale(scale: Scale | None, prefix: str) -> Typed:
    if scale is None:
        rows = {f"{place}-price": "" for place in range(BLANK_ROWS)}
        return as_typed({"kind": PRICE_KINDS[0][0], **rows}, prefix)
    verb = "pays" if scale.column is Column.PAYABLE else "receives"
    typed = as_typed({"kind": f"{verb}_{'rate_pct' if scale.of_rate else 'rs_per_kwh'}"}, prefix)
    for place, band in enumerate(scale.bands):
        row = {"from": band.from_pct, "to": band.to_pct, "price": band.price}
        typed |= as_typed(row, f"{prefix}{place}-")
    return typed


def row_prefixes(typed: Any, prefix: str) -> list[str]:
    every = (f"{prefix}{place}-" for place in count())
    return list(takewhile(lambda row: f"{row}price" in typed, every))


class ScaleCells(Cells):
    """An empty row is no band. `is_optional` lets all of them be empty."""

    def __init__(self, form: forms.Form, prefix: str, side: str, *, is_optional: bool) -> None:
        kind = forms.ChoiceField(choices=PRICE_KINDS, label="The generator")
        super().__init__(form, prefix, {"kind": kind})
        self.side, self.is_optional = side, is_optional
        self.rows = [
            Cells(form, row, self._row_fields(number))
            for number, row in enumerate(row_prefixes(form.data, prefix), start=1)
        ]

    def _row_fields(self, number: int) -> dict[str, forms.Field]:
        labels = {"from": "from, %", "to": "to, %", "price": "price"}
        return {
            key: number_field(f"{self.side}, band {number}: {label}", MAX_PCT)
            for key, label in labels.items()
        }

    @property
    def is_faulty(self) -> bool:
        return super().is_faulty or any(row.is_faulty for row in self.rows)

    def check(self) -> dict[str, list[Decimal]] | None:
        """Name each mistake at its cell. Gives the scale as a file has it, if it has bands."""
        rows = [row for row in self.rows if row.given or row.is_faulty]
        if not rows and not self.is_optional:
            lacking, key = (self.rows[0], "price") if self.rows else (self, "kind")
            error = forms.ValidationError("Give at least one band.", code="required")
            self.form.add_error(lacking.prefix + key, error)
        reached: Decimal | None = Decimal(0)
        for row in rows:
            end, is_readable = row.value("to"), not row.is_faulty
            if is_readable:
                _check_edges(row, reached, is_last=row is rows[-1])
                self._check_price(row)
            reached = end if is_readable else None
        if not rows or self.is_faulty:
            return None
        return {
            "edges_pct": [row.value("to") for row in rows[:-1]],
            self.value("kind"): [row.value("price") for row in rows],
        }

    def _check_price(self, row: Cells) -> None:
        price, of_rate = row.value("price"), str(self.value("kind")).endswith("rate_pct")
        if price is None:
            row.refuse("price", "Give the price: 0 if the band is free.")
        elif of_rate and 0 < price <= DOUBTFUL_RATE_PCT:
            meant = number_words(price * 100)
            row.doubt("price", f"This is in % of the rate. Did you mean {meant}?")
        elif not of_rate and price >= DOUBTFUL_RS_PER_KWH:
            row.doubt("price", paise_words(price))


def paise_words(figure: Decimal) -> str:
    return f"Give it in rupees: {number_words(figure)} paise is {number_words(figure / 100)}."


def _check_edges(row: Cells, reached: Decimal | None, *, is_last: bool) -> None:
    """`reached` is where the band before it ends, if that is known. An empty From goes on there."""
    start, end = row.value("from"), row.value("to")
    if start is None:
        start = reached
    elif reached is not None and start != reached:
        low, high = (number_words(each) for each in sorted([start, reached]))
        if start < reached:
            row.refuse("from", f"It overlaps the band before, from {low} to {high} %.")
        else:
            row.refuse("from", f"It leaves a gap: no band has {low} to {high} %.")
    if end is None:
        if not is_last:
            row.refuse("to", "Only the last band has no end.")
    elif start is not None and end <= start:
        row.refuse("to", f"It must end above {number_words(start)} %, where it begins.")
    elif is_last:
        row.refuse("to", f"No band has errors beyond {number_words(end)} %. Add one, or clear it.")
    elif end < 1:
        row.doubt("to", f"This is in %. Did you mean {number_words(end * 100)}?")
