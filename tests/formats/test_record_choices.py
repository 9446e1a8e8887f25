"""Units, dates and roles of plain tables: what is converted, asked, doubted and overruled."""

from collections import defaultdict
from datetime import date, datetime
from decimal import Decimal

import pytest

from sldc_portal.engine.blocks import IST
from sldc_portal.formats.errors import Doubtful, FileRefused, Unclear
from sldc_portal.formats.notes import Notes
from sldc_portal.formats.options import ReadOptions
from sldc_portal.formats.records import Column, read_records

COLUMNS = [
    Column("plant"),
    Column("capacity_mw", ["capacity"], "number", required=False, label="Installed capacity (MW)"),
    Column("rate_rs_per_kwh", ["tariff Rs/kWh"], "number", required=False),
    Column("loss_pct", ["loss"], "number", required=False),
    Column("energy", kind="number", required=False, unit="kWh", asks_unit=True),
    Column("factor", kind="number", required=False),
    Column("from", kind="date", required=False),
    Column("until", kind="date_time", required=False),
]


class Sender:
    """Keeps answers from one file to the next, as the portal does."""

    def __init__(self):
        self.answers = defaultdict(dict)

    def send(self, text, **more):
        self.notes = Notes(self.answers.__getitem__)
        options = ReadOptions(notes=self.notes)
        return read_records(text.encode(), "sheet", COLUMNS, options=options, **more).records

    def answer(self, text, answer):
        with pytest.raises(Unclear) as unclear:
            self.send(text)
        (question,) = unclear.value.questions
        self.answers[question.scope][question.key] = answer
        return self.send(text)

    def overrule(self, name, column, value):
        choices = self.notes.sheets[0].choices
        (choice,) = (each for each in choices if (each.name, each.column) == (name, column))
        self.answers[choice.scope][choice.key] = value


@pytest.mark.parametrize(
    ("heading", "cell", "key", "value"),
    [
        ("Capacity (kW)", "1250.5", "capacity_mw", "1.2505"),
        ("Installed capacity in kW", "1250", "capacity_mw", "1.25"),
        ("Capacity", "500 kW", "capacity_mw", "0.5"),
        ("Tariff (paise/unit)", "283", "rate_rs_per_kwh", "2.83"),
        ("Rate (₹ per MWh)", "2830", "rate_rs_per_kwh", "2.83"),
        ("loss_pct", "6%", "loss_pct", "6"),
        ("Loss (%)", "0.5 %", "loss_pct", "0.5"),
        ("Loss", "62.5", "loss_pct", "62.5"),
        ("Energy (M Wh)", "2", "energy", "2000"),
    ],
)
def test_a_unit_converts_exactly(heading, cell, key, value):
    assert Sender().send(f"plant,{heading}\nA,{cell}\n")[0][key] == Decimal(value)


@pytest.mark.parametrize(
    ("heading", "cell", "refusal"),
    [
        ("Capacity (MWh)", "5", "row 1, column B: .* not in a unit of Installed capacity"),
        ("Capacity (%)", "5", "row 1, column B: .* not in a unit"),
        ("Capacity (lakh kW)", "5", "row 1, column B: .* not in a unit"),
        ("Capacity", "80%", "row 2, column B: .* is a percentage"),
        ("Factor", "80%", "row 2, column B: .* is a percentage"),
        ("Factor", "#N/A", "row 2, column B: .* spreadsheet's error"),
        ("Factor", "NaN", "row 2, column B: .* is not a number"),
        ("From", "#REF!", "row 2, column B: .* spreadsheet's error"),
    ],
)
def test_a_foreign_unit_or_an_error_is_refused_at_its_cell(heading, cell, refusal):
    with pytest.raises(FileRefused, match=refusal):
        Sender().send(f"plant,{heading}\nA,{cell}\n")


@pytest.mark.parametrize(
    ("text", "answer", "key", "value"),
    [
        ("plant,Tariff\nA,283\n", "paise/kWh", "rate_rs_per_kwh", Decimal("2.83")),
        ("plant,Energy\nA,2\n", "MWh", "energy", 2000),
        ("All figures in kW\nplant,Capacity\nA,500\n", "kW", "capacity_mw", Decimal("0.5")),
        ("plant;factor\nA;1,250\n", "comma", "factor", Decimal("1.25")),
        ("Site,factor\nA,1\n", "Site", "plant", "A"),
        ("plant,from\nA,01-13-2020\n", "month-first", "from", date(2020, 1, 13)),
        ("plant,from\nA,10/1/2020\nB,11/1/2020\n", "month-first", "from", date(2020, 10, 1)),
        ("plant,from\nA,26-03-12\n", "year-first", "from", date(2026, 3, 12)),
    ],
)
def test_what_is_open_is_asked_once(text, answer, key, value):
    assert Sender().answer(text, answer)[0][key] == value


def test_an_answered_order_holds_for_dates_that_could_be_read_either_way():
    sender = Sender()
    sender.answer("plant,from\nA,01-13-2020\n", "month-first")
    assert sender.send("plant,from\nA,04-01-2021\n")[0]["from"] == date(2021, 4, 1)
    assert sender.send("plant,from\nA,14-01-2021\n")[0]["from"] == date(2021, 1, 14)


def test_a_slip_in_a_file_said_to_be_day_first_is_refused_at_its_cell():
    with pytest.raises(FileRefused, match=r"row 3, column B: .* is not a date"):
        Sender().answer("plant,from\nA,01-12-2020\nB,01-13-2020\n", "day-first")


def test_a_last_row_that_stops_short_is_doubted():
    with pytest.raises(Doubtful, match=r"row 4: .* cut off"):
        Sender().send("plant,factor,loss\nA,1,5\nB,1,\nC,1")


def test_bare_fractions_are_doubted_until_the_sender_says_what_they_are():
    sender, text = Sender(), "plant,loss\nA,0.8\nB,20%\n"
    with pytest.raises(Doubtful, match=r"row 2, column B: .* may mean 80 %"):
        sender.send(text)
    sender.overrule("unit", 1, "fraction")
    assert [record["loss_pct"] for record in sender.send(text)] == [80, 20]


def test_an_overruled_role_follows_its_heading_and_displaces_the_one_found():
    sender = Sender()
    sender.send("plant,capacity,Agreed (kW)\nA,1,2000\n")
    sender.overrule("role", 2, "capacity_mw")
    assert sender.send("Agreed (kW),plant,capacity\n3000,A,1\n")[0]["capacity_mw"] == 3


def test_an_absent_column_is_told_from_an_empty_cell():
    (record,) = Sender().send("plant,factor\nA,\n")
    assert (record.has("factor"), record.has("loss_pct")) == (True, False)


def test_a_time_is_kept_only_where_one_is_written():
    text = "plant,until\nA,01-03-2026\nB,01-03-2026 00:00\nC,28-02-2026 24:00\n"
    midnight = datetime(2026, 3, 1, tzinfo=IST)
    assert [each["until"] for each in Sender().send(text)] == [date(2026, 3, 1), midnight, midnight]


def test_a_partial_reading_gives_the_sound_rows_and_the_faults_of_the_others():
    file = read_records(b"plant,factor\nA,x\nB,2\n", "sheet", COLUMNS, partial=True)
    assert [record["plant"] for record in file.records] == ["B"]
    assert [(problem.row, problem.column) for problem in file.problems] == [(2, "B")]


def test_two_padded_days_of_january_are_not_asked_about():
    records = Sender().send("plant,from\nA,05-01-2020\nB,10-01-2020\n")
    assert [record["from"] for record in records] == [date(2020, 1, 5), date(2020, 1, 10)]


def test_a_space_that_does_not_break_is_a_plain_one():
    assert Sender().send("plant\nHill\xa0Wind\n")[0]["plant"] == "Hill Wind"
