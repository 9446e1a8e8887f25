from html import escape
from typing import Any

from django import forms
from django.forms.utils import flatatt
from django.utils.safestring import SafeString


class LongSelect(forms.Select):
    """For hundreds of ungrouped choices, which a template for each would make slow."""

    def render(self, name: str, value: Any, attrs: Any = None, renderer: Any = None) -> SafeString:
        chosen = self.format_value(value) or [""]
        choices: Any = self.choices
        options = "".join(
            f'<option value="{escape(str(key))}"{" selected" * (str(key) in chosen)}>'
            f"{escape(str(label))}</option>"
            for key, label in choices
        )
        own = flatatt({"name": name, **self.build_attrs(self.attrs, attrs)})
        return SafeString(f"<select{own}>{options}</select>")
