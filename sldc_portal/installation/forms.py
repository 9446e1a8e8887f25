from collections.abc import Iterator
from typing import Any

from django import forms
from django.contrib.auth.password_validation import validate_password

from sldc_portal.accounts.models import State
from sldc_portal.core.forms import DayField
from sldc_portal.engine.rules import load_rule_set
from sldc_portal.installation.operations import Officer
from sldc_portal.onboarding.forms import IdentifierField
from sldc_portal.onboarding.validators import validate_account_number, validate_ifsc
from sldc_portal.registry.forms.rules import rule_set_choices

STATE = ("name", "code", "sldc_name", "address")
BANK = ("bank_name", "bank_account_name", "bank_account_number", "bank_ifsc")
OFFICERS = ("first", "second")


def _password_field(*, is_repeat: bool = False) -> forms.CharField:
    return forms.CharField(
        label="Password again" if is_repeat else "Password",
        strip=False,
        max_length=200,
        validators=[] if is_repeat else [validate_password],
        widget=forms.PasswordInput({"autocomplete": "new-password"}),
        help_text="" if is_repeat else "At least 10 characters.",
    )


class SetUpForm(forms.Form):
    wide_fields = ("sldc_name", "address", "rules", "invoice_on_provisional")

    name = forms.CharField(label="State", max_length=100)
    code = forms.RegexField(
        r"^[A-Za-z]{2,4}\Z",
        label="Its short code",
        help_text="Such as JH. Invoice numbers begin with it.",
        error_messages={"invalid": "Give two to four letters."},
    )
    sldc_name = forms.CharField(label="Name of the SLDC", max_length=200)
    address = forms.CharField(widget=forms.Textarea, max_length=500)
    bank_name = forms.CharField(label="Bank name", max_length=200)
    bank_account_name = forms.CharField(label="Account name", max_length=200)
    bank_account_number = IdentifierField(
        label="Account number", validators=[validate_account_number]
    )
    bank_ifsc = IdentifierField(label="IFSC", validators=[validate_ifsc])
    rules = forms.ChoiceField(
        label="Rule set",
        choices=rule_set_choices,
        help_text="The nearest to your regulations. You can add your own table of bands later.",
    )
    rules_from_on = DayField(
        label="Applies from", help_text="The first day that you may want to settle."
    )
    notified_on = DayField(
        label="Notified on",
        required=False,
        help_text="Needed for a draft, which names no date. Plants commissioned before it are old.",
    )
    invoice_on_provisional = forms.BooleanField(
        label="Allow invoices on the provisional statement",
        required=False,
        help_text="Otherwise an invoice waits until the time for objections is over.",
    )
    first_name = forms.CharField(label="Name", max_length=150)
    first_email = forms.EmailField(label="E-mail", max_length=254)
    first_password = _password_field()
    first_password_again = _password_field(is_repeat=True)
    second_name = forms.CharField(label="Name", max_length=150)
    second_email = forms.EmailField(label="E-mail", max_length=254)
    second_password = _password_field()
    second_password_again = _password_field(is_repeat=True)

    def sections(self) -> Iterator[tuple[str, list[forms.BoundField]]]:
        rules = ("rules", "rules_from_on", "notified_on", "invoice_on_provisional")
        first, second = ([name for name in self.fields if name.startswith(it)] for it in OFFICERS)
        for heading, names in (
            ("The State and its load despatch centre", STATE),
            ("The pool’s bank account, printed on invoices", BANK),
            ("Rules", rules),
            ("You, the first officer", first),
            ("The second officer, who should type their own password", second),
        ):
            yield heading, [self[name] for name in names]

    def clean_code(self) -> str:
        code: str = self.cleaned_data["code"].upper()
        if State.objects.filter(code=code).exists():
            raise forms.ValidationError("A State on this portal already has this code.")
        return code

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        is_undated = not data.get("notified_on") and "notified_on" not in self.errors
        if is_undated and data.get("rules") and load_rule_set(data["rules"]).needs_notified_on:
            self.add_error("notified_on", "This rule set needs the date of its notification.")
        if data.get("first_email", "?").lower() == data.get("second_email", "").lower():
            self.add_error("second_email", "The second officer must be another person.")
        for officer in OFFICERS:
            password, again = data.get(f"{officer}_password"), f"{officer}_password_again"
            if password and data.get(again, password) != password:
                self.add_error(again, "The two passwords differ.")
        return data

    def arguments(self) -> dict[str, Any]:
        """What `set_up_state` takes."""
        data = self.cleaned_data
        return {
            "state": {name: data[name] for name in STATE + BANK},
            "rule_set": load_rule_set(data["rules"]),
            "rules_from_on": data["rules_from_on"],
            "settings": {
                name: data[name] for name in ("notified_on", "invoice_on_provisional") if data[name]
            },
            "officers": [
                Officer(data[f"{it}_name"], data[f"{it}_email"], data[f"{it}_password"])
                for it in OFFICERS
            ],
        }
