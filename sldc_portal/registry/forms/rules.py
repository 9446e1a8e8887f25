"""The forms that change a State's rules. Each makes a proposal for a second officer."""

import re
from dataclasses import fields
from datetime import date, datetime, time
from decimal import Decimal
from typing import Any

from django import forms
from django.db.models import TextChoices

from sldc_portal.approvals.models import Proposal
from sldc_portal.core.errors import Refused
from sldc_portal.core.forms import DayField
from sldc_portal.engine.periods import Period
from sldc_portal.engine.rules import ZeroBase, shipped_rule_sets
from sldc_portal.registry import state_settings
from sldc_portal.registry.forms.fields import CodeField, RegistryForm
from sldc_portal.registry.models import StateRules
from sldc_portal.registry.models.plants import SALE_CHOICES, TECHNOLOGY_CHOICES
from sldc_portal.registry.operations.adoptions import AdoptionTerms, propose_adoption
from sldc_portal.registry.operations.rules import propose_rules
from sldc_portal.registry.queries import visible
from sldc_portal.registry.queries.adoptions import doubtful_days
from sldc_portal.registry.rule_changes import RulesChange, added_tables
from sldc_portal.registry.wording import STATUS_WORDS

LARGEST_SETTING = 10**9
VINTAGE_CHOICES = [("new", "New"), ("old", "Commissioned before notification")]
PRICE_KINDS = [
    ("pays_rs_per_kwh", "Pays, in Rs/kWh"),
    ("pays_rate_pct", "Pays, in % of the Fixed Rate"),
    ("receives_rs_per_kwh", "Receives, in Rs/kWh"),
    ("receives_rate_pct", "Receives, in % of the Fixed Rate"),
]


def rule_set_choices() -> list[tuple[str, str]]:
    choices = [("", "Choose…")]
    for each in shipped_rule_sets():
        status = STATUS_WORDS[each.status].lower()
        choices.append((each.id, each.title if status in each.title else f"{each.title}: {status}"))
    return choices


class RulesForm(RegistryForm):
    """`version` is the one whose page the user came from, and `group` the part of that page."""

    page_title = ""
    lead = ""

    from_on = DayField(label="From")
    reason = forms.CharField(
        widget=forms.Textarea, max_length=2000, help_text="For the officer who must approve it."
    )

    def __init__(
        self, *, version: StateRules | None = None, group: str = "", **options: Any
    ) -> None:
        super().__init__(**options)
        self.version, self.group = version, group
        self.prepare()
        self.fields["reason"] = self.fields.pop("reason")

    def prepare(self) -> None:
        """Add the fields and choices that depend on the State."""

    def change(self) -> RulesChange:
        raise NotImplementedError

    def propose(self, now: datetime) -> Proposal:
        reason = self.cleaned_data["reason"]
        return propose_rules(change=self.change(), reason=reason, by=self.actor, now=now)


class RuleSetForm(RulesForm):
    page_title = "Choose a rule set"
    lead = "The State's own settings and added tables are kept."
    rule_set = forms.ChoiceField(choices=rule_set_choices)
    notified_on = DayField(
        required=False, help_text="A draft's date of effect. Empty keeps what is on record."
    )

    def change(self) -> RulesChange:
        notified_on = self.cleaned_data.get("notified_on")
        return RulesChange(
            self.cleaned_data["from_on"],
            rule_set_id=self.cleaned_data["rule_set"],
            settings={"notified_on": notified_on} if notified_on else {},
        )


def setting_fields() -> dict[str, forms.Field]:
    """A field for each setting of each registered group."""
    made = {}
    for group in state_settings.GROUPS.values():
        kinds, optional = (
            state_settings.setting_types(group),
            state_settings.optional_settings(group),
        )
        for each in fields(group):
            shown = {
                key: value
                for key, value in each.metadata.items()
                if key not in ("cause", "needs_sldc")
            }
            made[each.name] = _setting_field(kinds[each.name], each.name in optional, **shown)
    return made


def _setting_field(
    kind: Any, optional: bool, minimum: Any, maximum: Any, **words: Any
) -> forms.Field:
    limits = {"min_value": minimum, "max_value": LARGEST_SETTING if maximum is None else maximum}
    options = {"required": not optional, **words}
    if kind is bool:
        return (
            forms.NullBooleanField(**words)
            if optional
            else forms.BooleanField(required=False, **words)
        )
    if issubclass(kind, TextChoices):
        choices = [("", "None"), *kind.choices] if optional else kind.choices
        return forms.TypedChoiceField(choices=choices, coerce=kind, empty_value=None, **options)
    if kind is int:
        return forms.IntegerField(**limits, **options)
    if kind is Decimal:
        return forms.DecimalField(decimal_places=5, **limits, **options)
    if kind is time:
        return forms.TimeField(widget=forms.TimeInput({"type": "time"}, "%H:%M"), **options)
    if kind is date:
        return DayField(**options)
    empty: Any = None if optional else ""
    return forms.CharField(max_length=500, required=False, empty_value=empty, **words)


class SettingsForm(RulesForm):
    page_title = "Change settings"
    lead = "Only what you alter here changes. All else stays as it is on each day."

    def prepare(self) -> None:
        every = setting_fields()
        groups = state_settings.settings_shown(has_sldc=not self.actor.state.is_qca_kept)
        shown = [groups[self.group]] if self.group in groups else groups.values()
        added = {each.name: every[each.name] for group in shown for each in group}
        self.fields.update(added)
        self.headings = {group[0].name: heading for heading, group in groups.items()}
        self.initial = self.version.every_setting() if self.version else dict.fromkeys(added)

    def change(self) -> RulesChange:
        altered = {
            name: value
            for name, value in self.cleaned_data.items()
            if name not in RulesForm.base_fields
            and (self.version is None or value != self.initial[name])
        }
        if not altered:
            raise Refused(
                "No setting has been altered. To give a value an earlier first day, open the "
                "version that held then, under Rules → Versions, and change its settings."
            )
        return RulesChange(self.cleaned_data["from_on"], settings=altered)


class NumbersField(forms.CharField):
    def clean(self, value: Any) -> list[str]:
        numbers = re.split(r"[\s,;]+", super().clean(value))
        if not all(re.fullmatch(r"([0-9]{1,4}(\.[0-9]{1,5})?)?", each) for each in numbers):
            raise forms.ValidationError("Give numbers with commas between them, as 0, 0.50, 1.")
        return list(filter(None, numbers))


def _edges() -> NumbersField:
    help_text = "Such as 15, 25, 35. Empty for a single band."
    return NumbersField(label="Band edges, %", required=False, max_length=200, help_text=help_text)


def _prices(*, required: bool, help_text: str) -> NumbersField:
    return NumbersField(
        label="Price of each band", required=required, max_length=200, help_text=help_text
    )


def _any_or(choices: list[tuple[str, str]], label: str) -> forms.ChoiceField:
    return forms.ChoiceField(choices=[("", "Any"), *choices], required=False, label=label)


class TableForm(RulesForm):
    """A table as the API takes it. Its page is `rule_editor.forms.TableEditor`."""

    to_on = DayField(label="To", required=False, help_text="Leave it empty for no end.")
    title = forms.CharField(max_length=150)
    order = forms.CharField(
        label="Reference of the order", max_length=200, help_text="Statements cite it."
    )
    plant = CodeField(required=False, help_text="For one plant's own table.")
    sale = _any_or(SALE_CHOICES, "Sale")
    technology = _any_or(TECHNOLOGY_CHOICES, "Technology")
    vintage = _any_or(VINTAGE_CHOICES, "Plant's age")
    avc_weight_pct = forms.DecimalField(
        label="Weight of AvC in the base, %",
        initial=100,
        min_value=0,
        max_value=100,
        decimal_places=5,
        help_text="The rest of the base is the schedule.",
    )
    zero_base = _any_or([(each, each) for each in ZeroBase], "Where the base is zero")
    zero_base_mw = forms.DecimalField(required=False, help_text="What a base of zero counts as.")
    short_edges_pct = _edges()
    short_prices = _prices(required=True, help_text="One more than the edges, as 0, 0.50, 1, 1.50.")
    short_price_kind = forms.ChoiceField(
        choices=PRICE_KINDS, initial=PRICE_KINDS[0][0], label="The generator"
    )
    excess_edges_pct = _edges()
    excess_prices = _prices(required=False, help_text="Empty prices it as a shortfall.")
    excess_price_kind = forms.ChoiceField(
        choices=PRICE_KINDS, initial=PRICE_KINDS[0][0], label="The generator"
    )

    def prepare(self) -> None:
        self.offer("plant", visible.plants(self.actor), visible.plants(self.actor))

    def change(self) -> RulesChange:
        given = self.cleaned_data
        if given.get("to_on") and given["to_on"] < given["from_on"]:
            raise Refused("It cannot end before it begins.", field="to_on")
        short = self._scale("short")
        has_own_excess = given.get("excess_prices") or given.get("excess_edges_pct")
        table = {
            "title": given["title"],
            "order": given["order"],
            "from": given["from_on"],
            "to": given.get("to_on"),
            "plants": [given["plant"].code] if given.get("plant") else None,
            "sales": [given["sale"]] if given.get("sale") else None,
            "technologies": [given["technology"]] if given.get("technology") else None,
            "vintage": given.get("vintage") or None,
            "avc_weight_pct": f"{given.get('avc_weight_pct', Decimal(100)):f}",
            "zero_base": given.get("zero_base") or None,
            "zero_base_mw": given.get("zero_base_mw"),
            "short": short,
            "excess": self._scale("excess") if has_own_excess else short,
        }
        return RulesChange(given["from_on"], added_table=table)

    def _scale(self, side: str) -> dict[str, list[str]]:
        edges, prices = (self.cleaned_data.get(f"{side}_{n}", []) for n in ("edges_pct", "prices"))
        if len(prices) != len(edges) + 1:
            message = f"Give one price more than there are edges: {len(edges) + 1}."
            raise Refused(message, field=f"{side}_prices")
        kind = self.cleaned_data.get(f"{side}_price_kind", PRICE_KINDS[0][0])
        return {"edges_pct": edges, kind: prices}


class WithdrawTableForm(RulesForm):
    page_title = "Withdraw a table"
    lead = "Earlier days stay under it. For a table entered by mistake, give its first day."
    table = forms.CharField(max_length=150, help_text="By its title.")

    def prepare(self) -> None:
        if self.version:
            titles = [table.title for table in added_tables(self.version.rule_set)]
            self.fields["table"] = forms.ChoiceField(choices=[(each, each) for each in titles])

    def change(self) -> RulesChange:
        return RulesChange(self.cleaned_data["from_on"], withdrawn_table=self.cleaned_data["table"])


class AdoptionForm(RulesForm):
    page_title = "Adopt a rule set for billing"
    lead = (
        "No bill goes out under a draft, lapsed or unverified rule set until two officers have "
        "adopted it. No figure changes, and an adoption cannot be taken back."
    )
    field_order = ["rule_set", "reference"]
    rule_set = forms.CharField(help_text="The id of a rule set that the State has on record.")
    reference = forms.CharField(
        label="Reference of the order or decision",
        max_length=200,
        help_text="Statements and bills cite it.",
    )
    to_on = DayField(label="To", required=False, help_text="Leave it empty for no end.")
    despite_lapse = forms.BooleanField(
        label="Also for days after the regulation has lapsed",
        required=False,
        help_text="If the Commission has extended it, record that under Change settings instead.",
    )

    def prepare(self) -> None:
        doubts = doubtful_days(self.actor.state, Period(date.min, None))
        titles = {doubt.rule_set_id: doubt.title for doubt in doubts}
        self.fields["rule_set"] = forms.ChoiceField(choices=list(titles.items()))

    def propose(self, now: datetime) -> Proposal:
        given = dict(self.cleaned_data)
        reason, rule_set_id = given.pop("reason"), given.pop("rule_set")
        terms = AdoptionTerms(rule_set_id, **given)
        return propose_adoption(terms=terms, reason=reason, by=self.actor, now=now)


#: By the name of the route.
RULES_FORMS: dict[str, type[RulesForm]] = {
    "choose_rule_set": RuleSetForm,
    "change_settings": SettingsForm,
    "withdraw_table": WithdrawTableForm,
}
