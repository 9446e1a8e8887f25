"""The two editors: of a whole rule set, and of one table that an order adds."""

import re
from dataclasses import fields
from typing import Any

from django import forms
from django.utils.datastructures import MultiValueDict

from sldc_portal.core.forms import DayField
from sldc_portal.engine import units
from sldc_portal.engine.rules import DeficitBearer, RuleSet, Table
from sldc_portal.engine.rules.editing import from_document
from sldc_portal.engine.rules.parsing import FORMAT
from sldc_portal.registry.forms.fields import CodeField
from sldc_portal.registry.forms.rules import RulesForm, setting_fields
from sldc_portal.registry.queries import visible
from sldc_portal.registry.rule_changes import RulesChange, id_fault
from sldc_portal.registry.rule_editor.cells import MEANT, Cells, Typed, as_typed, number_field
from sldc_portal.registry.rule_editor.scales import paise_words, row_prefixes
from sldc_portal.registry.rule_editor.tables import TableCells, typed_table
from sldc_portal.registry.state_settings import RegulationSettings
from sldc_portal.registry.wording import BEARER_WORDS, STATUS_WORDS

#: Django takes 1,000 values in a request. This leaves room for one more table.
MOST_VALUES = 900
#: The caps that States have set are a few paise.
DOUBTFUL_CAP_RS_PER_KWH = 1


class EditorForm(RulesForm):
    """Always bound, to what was typed or else to `start`, so that its tables can be priced.

    A request with `edit` changes or checks the form, and proposes nothing.
    """

    use_required_attribute = False
    tables: list[TableCells]

    unusual_is_meant = forms.BooleanField(
        label="The unusual figures are as the regulation or order gives them", required=False
    )

    def __init__(self, *, start: Any = None, data: Any = None, **options: Any) -> None:
        edit = "start" if data is None else data.get("edit", "")
        typed = self.typed_from(start) if edit == "start" else dict(data.lists())
        self.is_sent = not edit
        self.is_full = sum(map(len, typed.values())) > MOST_VALUES
        self.edit(typed, *edit.partition(":")[::2])
        super().__init__(data=MultiValueDict(typed), **options)

    @staticmethod
    def typed_from(start: Any) -> Typed:
        raise NotImplementedError

    def edit(self, typed: Typed, verb: str, prefix: str) -> None:
        if verb == "add-band" and not self.is_full:
            typed[f"{prefix}{len(row_prefixes(typed, prefix))}-price"] = [""]

    def full_clean(self) -> None:
        super().full_clean()
        if not self.is_sent:
            # What is yet to be typed is no mistake.
            for name in [name for name in self.errors if self.has_error(name, "required")]:
                del self.errors[name]

    def is_valid(self) -> bool:
        return super().is_valid() and self.is_sent

    @property
    def has_doubts(self) -> bool:
        doubted = any(self.has_error(name, "doubt") for name in self.errors)
        return doubted or bool(self.cleaned_data.get(MEANT))


def _rule_set_fields() -> dict[str, forms.Field]:
    def flag(label: str) -> forms.Field:
        return forms.BooleanField(label=label, required=False)

    return {
        "title": forms.CharField(max_length=150, label="Title", help_text="Such as “Goa, 2026”."),
        "id": forms.RegexField(
            r"^[a-z0-9]+(-[a-z0-9]+)*\Z",
            max_length=60,
            label="Short name",
            help_text="Bundles and files carry it.",
            error_messages={"invalid": "Use small letters, digits and hyphens, as in ga-2026."},
        ),
        "citation": forms.CharField(max_length=500, label="The regulation's full title"),
        "status": forms.ChoiceField(
            choices=[("", "Choose…"), *STATUS_WORDS.items()],
            label="Status",
            help_text="A draft or unverified one must also be adopted for billing.",
        ),
        "from": DayField(label="First day that it can settle", required=False),
        "to": DayField(label="Last day that it can settle", required=False),
        "lapses_on": DayField(label="Lapses after, unless extended", required=False),
        "min_station_mw": number_field("Least station that is charged, MW", units.MAX_MW),
        "min_plant_mw": number_field("Least plant that is charged, MW", units.MAX_MW),
        "yearly_cap_rs_per_kwh": number_field(
            "Yearly cap, Rs/kWh generated", units.MAX_RS_PER_KWH, help_text="Empty for none."
        ),
        "deficit_borne_by": forms.ChoiceField(
            choices=list(BEARER_WORDS.items()), label="The boundary deficit is borne by"
        ),
        "groups_allowed": flag("A QCA may settle its stations as a group"),
        "starts_when_notified": flag("It takes effect on its date of notification"),
        "keeps_negative_readings": flag("A net import is settled as it stands"),
    }


def procedure_fields() -> dict[str, forms.Field]:
    """The settings that a regulation can lay down. Each may be left unsaid."""
    found = setting_fields()
    for name, field in found.items():
        if isinstance(field, forms.BooleanField):
            found[name] = forms.NullBooleanField(label=field.label, help_text=field.help_text)
            found[name].widget.choices = [("unknown", ""), ("true", "Yes"), ("false", "No")]
        elif isinstance(field, forms.ChoiceField):
            choices: Any = field.choices
            field.choices = [("", ""), *(each for each in choices if each[0] != "")]
        found[name].required = False
    # These tell of one State's own acts, so they do not travel in a rule set.
    own = {each.name for each in fields(RegulationSettings)}
    return {name: field for name, field in found.items() if name not in own}


def _table_prefixes(typed: Typed) -> list[str]:
    found = (re.fullmatch("table([0-9]{1,5})-title", name) for name in typed)
    return [f"table{number}-" for number in sorted({int(each[1]) for each in found if each})]


class RuleSetEditor(EditorForm):
    page_title = "Enter a rule set"
    lead = "The State's own settings and added tables are kept."

    notified_on = DayField(
        required=False,
        help_text="Where it tells old plants from new. Empty keeps what is on record.",
    )

    @staticmethod
    def typed_from(start: RuleSet | None) -> Typed:
        if start is None:
            bearer = {"deficit_borne_by": DeficitBearer.NATIONAL_FUNDS}
            return as_typed(bearer) | typed_table(None, "table1-")
        cap = start.yearly_cap_rate
        values = {key: getattr(start, key, None) for key in _rule_set_fields()} | {
            "from": start.from_on,
            "to": start.to_on,
            "min_station_mw": units.mw_from_w(start.min_station_w) or None,
            "min_plant_mw": units.mw_from_w(start.min_plant_w) or None,
            "yearly_cap_rs_per_kwh": None if cap is None else units.rs_per_kwh_from_rate(cap),
        }
        typed = as_typed(values) | as_typed(start.procedure, "procedure-")
        for number, table in enumerate(start.tables, start=1):
            typed |= typed_table(table, f"table{number}-")
        return typed

    def edit(self, typed: Typed, verb: str, prefix: str) -> None:
        super().edit(typed, verb, prefix)
        prefixes = _table_prefixes(typed)
        if verb == "remove-table" and prefix in prefixes:
            del typed[f"{prefix}title"]
        elif verb == "add-table" and not self.is_full:
            last = int(prefixes[-1].strip("table-")) if prefixes else 0
            typed |= typed_table(None, f"table{last + 1}-")

    def prepare(self) -> None:
        self.head = Cells(self, "", _rule_set_fields())
        self.procedure = Cells(self, "procedure-", procedure_fields())
        self.tables = [
            TableCells(
                self,
                prefix,
                {
                    "clause": forms.CharField(label="Clause", max_length=300),
                    "from": DayField(label="First day", required=False),
                },
            )
            for prefix in _table_prefixes(dict(self.data))
        ]

    def clean(self) -> None:
        self.head.check_days(self.head.value("from"))
        if (cap := self.head.value("yearly_cap_rs_per_kwh")) and cap >= DOUBTFUL_CAP_RS_PER_KWH:
            self.head.doubt("yearly_cap_rs_per_kwh", paise_words(cap))
        sections = [table.check() for table in self.tables]
        if not sections:
            self.add_error(None, "Give at least one table.")
        for place, table in enumerate(self.tables):
            if any(later.hides(table) for later in self.tables[place + 1 :]):
                table.refuse(
                    "sales", "It would price nothing: a later table has the same plants and days."
                )
        if self.errors.keys() - {"from_on", "reason"}:
            return
        head = {key: value for key, value in self.head.given.items() if value is not False}
        self.rule_set = from_document(
            {"format": FORMAT, **head, "procedure": self.procedure.given, "tables": sections}
        )
        if fault := id_fault(self.actor.state.rules.all(), self.rule_set):
            self.head.refuse("id", fault)

    def change(self) -> RulesChange:
        notified_on = self.cleaned_data.get("notified_on")
        return RulesChange(
            self.cleaned_data["from_on"],
            rule_set_text=self.rule_set.text,
            settings={"notified_on": notified_on} if notified_on else {},
        )


class TableEditor(EditorForm):
    page_title = "Add a table of bands"
    lead = "On its days it overrides the rule set's tables. A plant's own table overrides all."

    @staticmethod
    def typed_from(start: Table | None) -> Typed:
        return typed_table(start, "") | {"to": [""]}

    def prepare(self) -> None:
        source = {
            "order": forms.CharField(
                label="Reference of the order", max_length=200, help_text="Statements cite it."
            ),
            "plant": CodeField(required=False, label="Plant", help_text="Empty for all plants."),
        }
        self.tables = [TableCells(self, "", source)]
        self.offer("plant", visible.plants(self.actor), visible.plants(self.actor))

    def clean(self) -> None:
        self.tables[0].check_days(self.cleaned_data.get("from_on"))
        self.section = self.tables[0].check()

    def change(self) -> RulesChange:
        from_on, table = self.cleaned_data["from_on"], dict(self.section)
        if plant := table.pop("plant", None):
            table["plants"] = [plant.code]
        return RulesChange(from_on, added_table=table | {"from": from_on})
