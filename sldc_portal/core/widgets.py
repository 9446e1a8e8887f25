from collections.abc import Mapping
from html import escape
from typing import Any

from django.utils.html import format_html
from django.utils.safestring import SafeString
from django.utils.text import capfirst


def badge_html(text: Any, tone: str) -> SafeString:
    return format_html('<span class="tag-label tone-{}">{}</span>', tone, capfirst(text))


def select_html(widget: Mapping[str, Any]) -> str:
    """What Django's select template draws. Its template for each option makes a long list slow."""
    parts = [f"<select{_attributes({'name': widget['name'], **widget['attrs']})}>"]
    for group, options, _ in widget["optgroups"]:
        drawn = "".join(
            f"<option{_attributes({'value': str(each['value']), **each['attrs']})}>"
            f"{escape(str(each['label']))}</option>"
            for each in options
        )
        parts.append(
            f"<optgroup{_attributes({'label': group})}>{drawn}</optgroup>" if group else drawn
        )
    return "".join([*parts, "</select>"])


def _attributes(attributes: Mapping[str, Any]) -> str:
    return "".join(
        f" {name}" if value is True else f' {name}="{escape(str(value))}"'
        for name, value in attributes.items()
        if value is not False
    )
