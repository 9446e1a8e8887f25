"""Cells that look like figures and are something else."""

from decimal import Decimal

import pytest

from sldc_portal.formats.errors import Unclear
from sldc_portal.formats.numbers import (
    Form,
    Notation,
    parse_number,
    spell,
    spell_with_unit,
    why_unreadable,
)
from sldc_portal.formats.records import Column, read_records


@pytest.mark.parametrize(
    ("cell", "value"), [("62.5%", "62.5"), ("62,5 %", "62.5"), ("(6%)", "-6"), ("80", "80")]
)
def test_a_percentage_is_a_number_only_where_one_is_asked_for(cell, value):
    assert Notation("comma" if "," in cell else "point").value(spell_with_unit(cell)[0]) == Decimal(
        value
    )
    assert (spell(cell)[2] == Form.BAD) == ("%" in cell)


@pytest.mark.parametrize("cell", ["***.**", "*****", "-**,*"])
def test_a_loggers_stars_are_a_gap(cell):
    assert spell(cell)[2] == Form.GAP


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        *((error, "error") for error in ("#REF!", "#N/A", "#DIV/0!", "#NAME?", "#####", "Err:502")),
        ("%", "not a number"),
        ("12.5*", "not a number"),
    ],
)
def test_an_error_is_neither_a_number_nor_a_gap(cell, cause):
    assert spell_with_unit(cell)[0][2] == Form.BAD
    assert cause in why_unreadable(cell)


def test_points_that_may_all_mark_thousands_are_asked_about_between_semicolons():
    columns = [Column("plant"), Column("size", kind="number")]
    assert read_records(b"plant,size\nA,2.272", "", columns).records[0]["size"] == Decimal("2.272")
    with pytest.raises(Unclear, match="decimal_mark"):
        read_records(b"plant;size\nA;2.272", "", columns)


def test_figures_of_full_width_are_read():
    assert parse_number("－０．０４０") == Decimal("-0.04")
