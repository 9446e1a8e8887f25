"""What the reader of tables by time block shows of a sheet, and how the sender overrules it."""

from collections import defaultdict
from contextlib import suppress
from datetime import date

import pytest

from sldc_portal.formats.errors import FileRefused
from sldc_portal.formats.meters import read_meters
from sldc_portal.formats.notes import Notes, fingerprint
from sldc_portal.formats.options import ReadOptions
from tests.formats.samples import DAY, WH, across, as_bytes, lines, start

PLAIN = "Date,Block,kWh\n" + lines("12-03-2026,{b},{v}")


class Sender:
    def __init__(self):
        self.answers = defaultdict(dict)

    def read(self, content, filename="upload"):
        self.notes = Notes(self.answers.__getitem__)
        file = read_meters(as_bytes(content), filename, ReadOptions(notes=self.notes))
        return {one.name: one.days[min(one.days)].tolist() for one in file.series}

    def look(self, content):
        with suppress(FileRefused):
            self.read(content)
        return self.notes.sheets[0]

    def overrule(self, content, name, value, column=None):
        (choice,) = (c for c in self.look(content).choices if (c.name, c.column) == (name, column))
        assert not choice.options or value in choice.options
        self.answers[choice.scope][choice.key] = value

    def answer(self, content, **answers):
        self.look(content)
        assert {question.key for question in self.notes.open_questions} == set(answers)
        for question in self.notes.open_questions:
            self.answers[question.scope][question.key] = answers[question.key]


def shown(view, name):
    return [choice.value for choice in view.choices if choice.name == name]


def test_a_sheet_is_shown_with_what_each_column_was_taken_for():
    heading = "Meter,Time,Hz,Export kWh,Import MWh"
    view = Sender().look(f"Load survey\n{heading}\n" + lines("M1,{e:%d-%m-%Y %H:%M},50,{v},0"))
    assert view.rows[:2] == [(1, ["Load survey"]), (2, heading.split(","))]
    assert (view.first_data_row, view.first_day, view.last_day) == (3, DAY, DAY)
    assert view.layout == fingerprint("meter", "meter|time|hz|export kwh|import mwh")
    assert shown(view, "role") == ["meter", "clock", "ignored", "export", "import"]
    assert shown(view, "unit") == ["kWh", "MWh"]
    table = [shown(view, name) for name in ("stamp", "date_order", "readings")]
    assert table == [["end"], ["day-first"], ["interval"]]


@pytest.mark.parametrize(
    ("content", "overrulings"),
    [
        (PLAIN.replace("kWh", "MWh"), [("unit", "kWh", 2)]),
        (PLAIN.replace("kWh", "Import kWh"), [("role", "export", 2)]),
        (PLAIN.replace("kWh", "Forecast kWh"), [("role", "net", 2)]),
        (PLAIN.replace("12-03-2026", "03-12-2026"), [("date_order", "month-first")]),
        (PLAIN.replace("kWh", "Register kWh"), [("readings", "interval")]),
        ("Date: 11-03-2026\nBlock,kWh\n" + lines("{b},{v}"), [("date", "2026-03-12")]),
        ("Start,kWh\n" + lines("{e},{v}"), [("stamp", "end")]),
        ("Time,Wh\n" + lines("{s},{v}.000").replace(",0.000", ",0"), [("decimal_mark", "comma")]),
        (
            "Time,A kWh,B kWh\n" + lines("{s},{w},{v}"),
            [("role", "export", 1), ("role", "import", 2)],
        ),
        ("Time,Export kWh,Import kWh\n" + lines("{s},{v},5"), [("role", "ignored", 2)]),
        ("Time,kWh,Status\n" + lines("{s},{v},Bad"), [("role", "ignored", 2)]),
        ("Time,Logged,kWh\n" + lines("01-01-2026 09:00,{s},{v}"), [("role", "clock", 1)]),
        (
            "Date A,Date B,Block,kWh\n" + lines("11-03-2026,12-03-2026,{b},{v}"),
            [("role", "date", 1)],
        ),
        (
            f"Date,Parameter,{across('{b}')}\n12-03-2026,Import kWh,{across('{v}')}",
            [("role", "export", 2)],
        ),
        (
            "Report\nTag,Nr,kWh\n" + lines("12-03-2026,{b},{v}"),
            [("role", "date", 0), ("role", "block", 1)],
        ),
    ],
    ids=range(15),
)
def test_an_overruling_is_used(content, overrulings):
    sender = Sender()
    for overruling in overrulings:
        sender.overrule(content, *overruling)
    assert list(sender.read(content).values()) == [WH]
    view = sender.notes.sheets[0]
    assert view.first_day == DAY
    assert all(value in shown(view, name) for name, value, *_ in overrulings)


def test_the_columns_of_a_paste_without_headings_can_be_pointed_out():
    content, sender = lines("M1\t12-03-2026\t{b}\t{v}"), Sender()
    for column, role in enumerate(["meter", "date", "block", "export"]):
        sender.overrule(content, "role", role, column)
    sender.answer(content, unit="kWh")
    assert sender.read(content) == {"M1": WH}


def test_answers_hold_for_the_layout_but_a_date_for_its_file_alone():
    content, sender = "Block,Export\n" + lines("{b},{v}"), Sender()
    sender.answer(content, unit="kWh", date="2026-03-14")
    assert sender.read(content) == {"": WH}
    assert sender.notes.sheets[0].first_day == date(2026, 3, 14)
    with pytest.raises(FileRefused):
        sender.read(content, "next")
    assert [question.key for question in sender.notes.open_questions] == ["date"]


def test_nothing_is_asked_about_a_register_once_the_figures_are_said_to_be_none():
    rows = "".join(f"12-03-2026,{b},{9000 + b * b}\n" for b in range(1, 97))
    content, sender = "Date,Block,kWh\n" + rows, Sender()
    sender.answer(content, readings="interval")
    assert sender.read(content)[""][0] == 9_001_000


def test_a_register_that_stands_still_is_known_by_its_layout():
    rows = "".join(f"{start(b)},{9000 + b * b}\n" for b in range(1, 98))
    sender = Sender()
    sender.answer("Time,kWh\n" + rows, readings="cumulative")
    assert sender.read("Time,kWh\n" + lines("{s},9000", range(1, 98))) == {"": [0] * 96}


def test_the_direction_of_one_meter_holds_for_those_beside_it():
    content = "Time,A Del kWh,A Rec kWh,B Rec kWh,B Del kWh\n" + lines("{s},{w},{v},{v},{w}")
    sender = Sender()
    sender.answer(content, export_column="A Del kWh")
    assert sender.read(content) == {"A": WH, "B": WH}
