from django import forms
from django.test.html import parse_html

from sldc_portal.core.widgets import LongSelect


def test_a_long_select_is_drawn_as_an_ordinary_one():
    choices = [("", "All"), (1, "<b>Wind & sun</b>"), ('"2', "Second")]
    for value in (None, 1, "1", '"2'):
        drawn = [
            parse_html(widget(choices=choices).render("at", value, {"id": "x", "required": True}))
            for widget in (LongSelect, forms.Select)
        ]
        assert drawn[0] == drawn[1]
