"""One table in an editor: whom it is for, its bands, and what they make of example blocks."""

from collections.abc import Mapping
from datetime import date
from typing import Any

from django import forms

from sldc_portal.core.forms import DayField
from sldc_portal.engine import units
from sldc_portal.engine.blocks import within
from sldc_portal.engine.rules import Table, ZeroBase
from sldc_portal.engine.rules.parsing import parse_table
from sldc_portal.registry.bands import ShownTable
from sldc_portal.registry.forms.rules import VINTAGE_CHOICES
from sldc_portal.registry.models.plants import SALE_CHOICES, TECHNOLOGY_CHOICES
from sldc_portal.registry.rule_editor.cells import Cells, Typed, as_typed, number_field
from sldc_portal.registry.rule_editor.examples import USUAL_EXAMPLES, ExamplesForm, PricedExample
from sldc_portal.registry.rule_editor.scales import ScaleCells, typed_scale

_SETS = {"sales": SALE_CHOICES, "technologies": TECHNOLOGY_CHOICES}


def typed_table(table: Table | None, prefix: str) -> Typed:
    values: dict[str, Any] = {"title": "", "avc_weight_pct": 100}
    values |= {key: frozenset(dict(choices)) for key, choices in _SETS.items()}
    if table:
        values = {
            "title": table.title,
            "clause": table.reference,
            "sales": table.sales,
            "technologies": table.technologies,
            "vintage": table.vintage,
            "from": table.from_on,
            "to": table.to_on,
            "avc_weight_pct": table.avc_weight_pct,
            "zero_base_mw": units.mw_from_wh(table.zero_base_wh) or None,
            "zero_base": table.zero_base if table.zero_base is ZeroBase.FIRST_BAND else None,
        }
    own_excess = table.excess if table and table.excess != table.short else None
    return (
        as_typed(values, prefix)
        | typed_scale(table.short if table else None, f"{prefix}short-")
        | typed_scale(own_excess, f"{prefix}excess-")
        | as_typed(USUAL_EXAMPLES, f"{prefix}example-")
    )


def _table_fields(source: Mapping[str, forms.Field]) -> dict[str, forms.Field]:
    return {
        "title": forms.CharField(max_length=150, label="Title of the table"),
        **source,
        "to": DayField(label="Last day", required=False),
        **{
            key: forms.MultipleChoiceField(
                label=key.capitalize(), choices=choices, widget=forms.CheckboxSelectMultiple
            )
            for key, choices in _SETS.items()
        },
        "vintage": forms.ChoiceField(
            choices=[("", "Any"), *VINTAGE_CHOICES], required=False, label="Plant's age"
        ),
        "avc_weight_pct": number_field(
            "Weight of AvC in the base, %",
            100,
            required=True,
            help_text="The rest is the schedule: 0 measures the error against the schedule.",
        ),
        "zero_base": forms.ChoiceField(
            choices=[("", "All is in the last band"), ("first_band", "All is in the first band")],
            required=False,
            label="Where the base is zero",
        ),
        "zero_base_mw": number_field("Or it counts as, MW", units.MAX_MW),
    }


class TableCells(Cells):
    """`source` has the fields that differ between a regulation's table and an order's."""

    def __init__(self, form: forms.Form, prefix: str, source: Mapping[str, forms.Field]) -> None:
        super().__init__(form, prefix, _table_fields(source))
        self.scales = [
            ScaleCells(form, f"{prefix}short-", "A shortfall", is_optional=False),
            ScaleCells(form, f"{prefix}excess-", "An excess", is_optional=True),
        ]
        self.examples = ExamplesForm(form.data, prefix=f"{prefix}example")
        #: As far as it prices. None until its base and bands are free of mistakes.
        self.table: Table | None = None

    def check(self) -> dict[str, Any]:
        """Name each mistake at its cell. Gives the table as a file has it."""
        self.check_days(self.value("from"))
        if self.value("zero_base") and self.value("zero_base_mw") is not None:
            self.refuse("zero_base_mw", "Give this or the first band, but not both.")
        short, excess = (scale.check() for scale in self.scales)
        bands = {"short": short, "excess": excess} if excess else {"either": short}
        section = self.given | bands
        for key, choices in _SETS.items():
            if len(section.get(key, ())) == len(choices):
                del section[key]
        base = ("avc_weight_pct", "zero_base", "zero_base_mw")
        has_base = not any(self.prefix + key in self.form.errors for key in base)
        if short and has_base and not self.scales[1].is_faulty:
            priced = {key: it for key, it in section.items() if key not in ("plant", "order")}
            self.table = parse_table({"title": "Untitled", "clause": "None", **priced})
        return section

    @property
    def shown(self) -> ShownTable | None:
        return ShownTable(self.table) if self.table else None

    @property
    def priced(self) -> list[PricedExample]:
        return self.examples.priced(self.table) if self.table else []

    def hides(self, earlier: "TableCells") -> bool:
        """Whether it fits wherever that table does, which then prices nothing."""
        own, other = self.table, earlier.table
        if not own or not other or self.is_faulty or earlier.is_faulty:
            return False
        days = (other.from_on or date.min, other.to_on or date.max)
        return (
            own.sales >= other.sales
            and own.technologies >= other.technologies
            and own.vintage in (None, other.vintage)
            and all(within(day, own.from_on, own.to_on) for day in days)
        )
