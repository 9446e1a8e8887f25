import pytest
from django import forms
from django.forms.renderers import DjangoTemplates
from pytest_django.asserts import assertHTMLEqual

CHOICES = [("", "All"), (1, "<b>One</b>"), ('A "&" group', [('"2"', "Two & 'a half'"), (3, "3")])]


@pytest.mark.parametrize("widget", [forms.Select, forms.SelectMultiple])
@pytest.mark.parametrize("value", [None, 1, ['"2"', 3]])
def test_a_select_is_drawn_as_django_draws_it(widget, value):
    select = widget({"required": True, "disabled": False, "title": '"<'}, CHOICES)
    assertHTMLEqual(
        select.render("station", value), select.render("station", value, None, DjangoTemplates())
    )
