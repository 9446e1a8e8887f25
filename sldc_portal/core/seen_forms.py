"""Carries in a form the facts that its user saw, and keeps their typing if those have changed."""

from dataclasses import dataclass, field
from typing import Any

from django import forms
from django.core import signing
from django.core.exceptions import ValidationError
from django.http import QueryDict
from django.utils.html import format_html
from django.utils.safestring import SafeString

from sldc_portal.core.seen import Facts, Seen

FIELD = "seen"
SALT = "sldc_portal.seen"


@dataclass(frozen=True)
class Opened:
    """A page as it was opened."""

    #: None if the request carried no facts. It then matches no version.
    facts: Facts | None = None
    #: What each field was filled with, to tell it from what was typed.
    filled: dict[str, list[str]] = field(default_factory=dict)

    @classmethod
    def now(cls, seen: Seen[Any], blank_form: forms.BaseForm | None = None) -> "Opened":
        fields = blank_form.visible_fields() if blank_form is not None else []
        editable = [each for each in fields if not isinstance(each.field, forms.FileField)]
        return cls(seen.facts, {each.html_name: _as_sent(each.value()) for each in editable})

    @classmethod
    def sent_in(cls, sent: QueryDict) -> "Opened":
        try:
            return cls(*signing.loads(sent.get(FIELD, ""), salt=SALT))
        except signing.BadSignature:
            return cls()

    @property
    def input(self) -> SafeString:
        token = signing.dumps([self.facts, self.filled], salt=SALT, compress=True)
        return format_html('<input type="hidden" name="{}" value="{}">', FIELD, token)

    def typed_over(self, later: "Opened", form: forms.BaseForm, sent: QueryDict) -> QueryDict:
        """What was sent, with the later value in each field that the person left alone.

        Otherwise sending the form again would undo the other person's change.
        """
        merged = sent.copy()
        for each in form.visible_fields():
            name = each.html_name
            if name not in self.filled or name not in later.filled:
                continue
            if _reads_alike(each.field, self.filled[name], sent.getlist(name)):
                merged.setlist(name, later.filled[name])
        return merged


def _as_sent(value: Any) -> list[str]:
    values = value if isinstance(value, list | tuple | set) else [value]
    return [str(each) for each in values if each is not None]


def _reads_alike(form_field: forms.Field, filled: list[str], sent: list[str]) -> bool:
    if isinstance(form_field, forms.MultipleChoiceField | forms.ModelMultipleChoiceField):
        return set(filled) == set(sent)
    # A browser sends the lines of a text with CRLF.
    before, after = ("".join(texts).replace("\r\n", "\n") for texts in (filled, sent))
    try:
        return before == after or bool(form_field.to_python(before) == form_field.to_python(after))
    except ValidationError:
        return False
