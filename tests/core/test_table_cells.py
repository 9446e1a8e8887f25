from datetime import UTC, date, datetime
from types import SimpleNamespace

import django_tables2 as tables
import pytest
from django.template import Context, Template
from django.utils.html import format_html
from hypothesis import given
from hypothesis import strategies as st

from sldc_portal.core.tables import DayColumn, RupeesColumn, SecondColumn, Table
from sldc_portal.registry.models import Plant

LIBRARY_ROW = Template(
    "{% for column, cell in row.items %}"
    "<td {{ column.attrs.td.as_html }}>{{ cell }}</td>"
    "{% endfor %}"
)
WORDS = st.none() | st.text("a <>&\"'{%", max_size=6)
ROWS = st.lists(
    st.fixed_dictionaries(
        {
            "name": WORDS,
            "note": WORDS,
            "count": st.none() | st.integers(-2, 200_000),
            "paise": st.none() | st.integers(-(10**9), 10**9),
            "day": st.none() | st.just(date(2020, 7, 6)),
            "owner": st.none() | st.builds(SimpleNamespace, name=WORDS),
        }
    ),
    max_size=4,
)


class Mixed(Table):
    name = tables.Column(linkify=lambda value: f"/find/?q={value}")
    note = tables.Column(default="<none>")
    count = tables.Column()
    paise = RupeesColumn("Amount")
    day = DayColumn("Day", linkify=lambda record: None)
    owner = tables.Column(accessor="owner__name")
    marked = tables.Column(accessor="name", empty_values=())

    def render_marked(self, value, bound_column):
        return format_html("<b>{}: {}</b>", bound_column.name, value)


def by_the_library(table):
    return [LIBRARY_ROW.render(Context({"row": row})) for row in table.rows]


@given(ROWS, st.booleans())
def test_cells_are_drawn_as_the_library_draws_them(rows, as_objects):
    table = Mixed([SimpleNamespace(**row) for row in rows] if as_objects else rows)
    assert list(table.drawn_rows()) == by_the_library(table)


class Plants(Table):
    code = tables.Column(linkify=True)
    technology = tables.Column()
    station = tables.Column(linkify=True)
    capacity = tables.Column(accessor="generator__get_absolute_url")


def test_a_model_shows_the_label_of_its_choice_and_links_to_its_page(world):
    table = Plants(Plant.objects.all())
    drawn, plant = list(table.drawn_rows()), Plant.objects.first()
    assert drawn == by_the_library(table)
    assert f">{plant.get_technology_display()}</td>" in drawn[0]
    assert f'<a href="{plant.station.get_absolute_url()}">' in drawn[0]


@pytest.mark.parametrize(
    "options",
    [
        {"linkify": lambda value: "/", "attrs": {"a": {"class": "btn"}}},
        {"attrs": {"td": {"title": lambda value: f"<{value}>"}}},
    ],
)
def test_a_column_whose_attributes_vary_or_mark_its_link_keeps_them(options):
    rows = [{"name": "a"}, {"name": "b"}]
    table = Table(rows, extra_columns=[("name", tables.Column(**options))])
    assert list(table.drawn_rows()) == by_the_library(table)


def test_an_instant_is_shown_in_indian_time():
    rows = [{"at": datetime(2020, 7, 5, 20, 0, 7, tzinfo=UTC)}]
    (row,) = Table(rows, extra_columns=[("at", SecondColumn("At"))]).drawn_rows()
    assert ">6 Jul 2020, 01:30:07<" in row
