"""Filters and tags that every template has without loading them."""

from decimal import Decimal
from typing import Any

from django import forms, template
from django.utils.safestring import SafeString

from sldc_portal.core import display
from sldc_portal.core.pdf_charts import bar_drawing
from sldc_portal.core.seen import Seen
from sldc_portal.core.seen_forms import Opened
from sldc_portal.core.tables import badge_html
from sldc_portal.engine.blocks import block_label

register = template.Library()

for _name in ("amount", "block_mw", "grouped", "kwh", "mw", "mwh", "rate", "rupees", "period"):
    register.filter(_name, getattr(display, _name))
for _name in ("rupees_in_words", "rough_mw", "signed_mw"):
    register.filter(_name, getattr(display, _name))
register.filter("block_label", block_label)


@register.filter
def exact(value: Decimal, places: int = 0) -> str:
    """With at least these decimals, and every further one that is not zero."""
    return display.grouped(value, places, up_to=12)


@register.filter
def every_error(form: forms.BaseForm | None) -> list[str]:
    """For a page that has stopped showing its form, and so shows no field's own errors."""
    return [str(error) for errors in form.errors.values() for error in errors] if form else []


@register.filter
def was_file_dropped(field: forms.BoundField) -> bool:
    """A browser empties a file field when its form comes back, with a mistake or a preview."""
    return field.html_name in field.form.files and not field.errors


@register.filter
def control(field: forms.BoundField) -> SafeString:
    """The field's widget, dressed for the stylesheet."""
    widget = field.field.widget
    if isinstance(widget, forms.RadioSelect):
        return field.as_widget()
    style = "form-control"
    if isinstance(widget, forms.CheckboxInput):
        style = "form-check-input"
    elif isinstance(widget, forms.Select):
        style = "form-select"
    elif isinstance(widget, forms.DateInput):
        widget.input_type, widget.format = "date", "%Y-%m-%d"
    elif isinstance(widget, forms.DateTimeInput):
        widget.input_type, widget.format = "datetime-local", "%Y-%m-%dT%H:%M"
    elif isinstance(widget, forms.Textarea) and widget.attrs.get("rows") == "10":
        widget.attrs["rows"] = "3"
    classes = [style, widget.attrs.get("class", ""), "is-invalid" if field.errors else ""]
    return field.as_widget(attrs={"class": " ".join(filter(None, classes))})


@register.inclusion_tag("core/chart.html")
def chart(spec: Any) -> dict[str, Any]:
    return {"chart": spec}


@register.inclusion_tag("pdf/chart.html")
def pdf_chart(spec: Any) -> dict[str, Any]:
    return bar_drawing(spec)


@register.simple_tag(takes_context=True)
def panel(context: Any, template_and_values: tuple[str, dict[str, Any]]) -> SafeString:
    """Another app's part of this page."""
    name, values = template_and_values
    with context.push(values):
        return SafeString(context.template.engine.get_template(name).render(context))


@register.simple_tag
def badge(text: str, tone: str = "secondary") -> SafeString:
    return badge_html(text, tone)


@register.inclusion_tag("core/post_button.html", takes_context=True)
def post_button(
    context: Any, url: str, label: str, style: str = "primary", seen: Seen[Any] | None = None
) -> dict[str, Any]:
    button = {"url": url, "label": label, "style": style, "csrf_token": context.get("csrf_token")}
    return {**button, "seen_input": seen_field(seen) if seen else ""}


@register.simple_tag
def seen_field(seen: Seen[Any]) -> SafeString:
    """For a form that is sent to another view than the one that shows it."""
    return Opened.now(seen).input
