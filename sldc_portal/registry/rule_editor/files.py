"""A rule set as a file, by which one State's work serves the next."""

from typing import Any

from django import forms
from django.http import FileResponse
from django.utils.datastructures import MultiValueDict

from sldc_portal.core import files
from sldc_portal.core.errors import Refused
from sldc_portal.engine.rules import RuleSet, RuleSetError, parse_rule_set
from sldc_portal.engine.rules.parsing import MAX_CHARACTERS
from sldc_portal.formats.sources.text import decode
from sldc_portal.registry.forms.rules import RulesForm
from sldc_portal.registry.models import StateRules
from sldc_portal.registry.rule_changes import RulesChange, without_added_tables
from sldc_portal.registry.rule_editor.cells import MEANT, as_typed
from sldc_portal.registry.rule_editor.forms import RuleSetEditor, procedure_fields

MOST_BANDS = 2000


def download(version: StateRules) -> FileResponse:
    """The regulation alone. Settings and the tables that orders added are the State's own."""
    rule_set = without_added_tables(version.rule_set)
    return files.download(f"{rule_set.id}.toml", rule_set.text.encode())


class RuleSetFileField(forms.FileField):
    """Cleans to a `RuleSet`. It refuses what an editor has no cell for, so nothing is dropped."""

    def clean(self, data: Any, initial: Any = None) -> RuleSet:
        file = super().clean(data, initial)
        text = decode(file.read()) if file.size <= MAX_CHARACTERS else None
        if text is None:
            raise forms.ValidationError("A rule set file is TOML text, of at most 1 MB.")
        try:
            rule_set = parse_rule_set(text)
        except RuleSetError as error:
            raise forms.ValidationError(str(error)) from error
        if sum(len(it.short.bands + it.excess.bands) for it in rule_set.tables) > MOST_BANDS:
            raise forms.ValidationError(f"A rule set may have at most {MOST_BANDS} bands.")
        if named := [table.title for table in rule_set.tables if table.plants]:
            raise forms.ValidationError(
                f"The table “{named[0]}” names plants. Take it out of the file, and add it as a "
                "plant's own table."
            )
        known = procedure_fields()
        for key, value in rule_set.procedure.items():
            if key not in known:
                raise forms.ValidationError(f"“{key}” is not a setting that [procedure] can have.")
            is_flag = isinstance(known[key], forms.BooleanField)
            if is_flag != isinstance(value, bool) or isinstance(value, list | dict):
                wanted = "true or false" if is_flag else "one number or text"
                raise forms.ValidationError(f"In [procedure], “{key}” must be {wanted}.")
        return rule_set


class RuleSetFileForm(forms.Form):
    file = RuleSetFileField(
        label="Or from a rule set file", widget=forms.FileInput({"accept": ".toml,.txt"})
    )


class RuleSetImportForm(RulesForm):
    """For the API, which has no editor to show: the file is put through it unseen."""

    file = RuleSetFileField()
    notified_on = RuleSetEditor.base_fields["notified_on"]
    unusual_is_meant = RuleSetEditor.base_fields[MEANT]

    def change(self) -> RulesChange:
        given = dict(self.cleaned_data)
        typed = RuleSetEditor.typed_from(given.pop("file")) | as_typed(given)
        editor = RuleSetEditor(actor=self.actor, data=MultiValueDict(typed))
        if not editor.is_valid():
            faults = [f"{name}: {each}" for name, own in editor.errors.items() for each in own]
            raise Refused("The rule set has mistakes.", details=faults, field="file")
        return editor.change()
