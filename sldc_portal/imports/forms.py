from collections.abc import Mapping
from dataclasses import fields as dataclass_fields
from typing import Any

from django import forms

from sldc_portal.accounts.policy import Actor
from sldc_portal.core.forms import ManyFilesField
from sldc_portal.formats.options import ReadOptions
from sldc_portal.imports.kinds import UploadKind

PASTE_NAME = "Pasted cells.tsv"
READER_OPTIONS = [each.name for each in dataclass_fields(ReadOptions) if each.name != "notes"]


def pasted_file(text: str) -> tuple[str, bytes]:
    """A paste is whole, so it gets the line end whose lack would suggest a file cut off."""
    return PASTE_NAME, (text.rstrip("\r\n") + "\n").encode("utf-8-sig", "replace")


def as_typed(given: Mapping[str, Any], fields: Mapping[str, forms.Field]) -> dict[str, str]:
    """The kind's fields and the reader's options, as a form would send them."""
    values = {name: given.get(name) for name in READER_OPTIONS}
    values |= {name: field.prepare_value(given.get(name)) for name, field in fields.items()}
    return {
        name: str(it) for name, it in values.items() if it not in (None, "") and it is not False
    }


class DetailsForm(forms.Form):
    def __init__(self, *args: Any, kind: UploadKind, actor: Actor, **options: Any) -> None:
        super().__init__(*args, **options)
        self.fields.update(kind.fields(actor))


class UploadForm(DetailsForm):
    sent = ManyFilesField(
        label="Files",
        required=False,
        allow_empty_file=True,
        help_text="CSV, text or a workbook, in your own layout. Many files, or a ZIP, go at once.",
    )
    pasted = forms.CharField(
        label="Or paste the cells, with their headings",
        required=False,
        strip=False,
        widget=forms.Textarea({"rows": 3, "spellcheck": "false", "wrap": "off"}),
    )

    def clean(self) -> None:
        sent, pasted = self.cleaned_data.get("sent", []), self.cleaned_data.get("pasted", "")
        self.sent_files = [*sent, *([pasted_file(pasted)] if pasted.strip() else [])]
        if not self.sent_files and not self.errors:
            self.add_error("sent", "Choose a file, or paste the cells.")


class ConfirmForm(forms.Form):
    reason = forms.CharField(required=False, max_length=2000, widget=forms.Textarea({"rows": 2}))
