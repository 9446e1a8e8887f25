import csv
import io
import random
from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse
from openpyxl import Workbook

from sldc_portal.engine.blocks import block_label
from sldc_portal.imports.models import Upload
from tests.scheduling.desk import DAY, sell_both_ways

SCHEDULE, AVC = "schedule (intra-State)", "AvC (intra-State)"
PER_MW = {"MW": 1, "kW": 1000, "MWh": Decimal("0.25"), "kWh": 250}


def paste(world, text, row=0, column=0, party="qca", url=None, **answers):
    url = url or reverse("scheduling:grid", args=[world.stations["PS1"].pk, DAY])
    form = {"pasted": text, "row": row, "column": column, **answers}
    return world.client(party).post(url, form).json()


def filled(reply):
    """By column, the texts of the blocks that it reaches."""
    return {
        name: {block: text for block, text in enumerate(texts, 1) if text is not None}
        for name, texts in reply["cells"].items()
    }


def a_range(chance):
    """A day as someone might lay it out, with its schedule and AvC in MW."""
    avc = [Decimal(chance.randrange(5000, 10000)) / 100 for _ in range(96)]
    schedule = [Decimal(chance.randrange(5000)) / 100 for _ in range(96)]
    columns = []
    for names, mw in (
        (["Schedule", "Scheduled generation", "Forecast"], schedule),
        (["AvC", "Available Capacity"], avc),
    ):
        unit = chance.choice(list(PER_MW))
        columns.append([chance.choice(names), f"({unit})", *(each * PER_MW[unit] for each in mw)])
    columns += [["Actual", "(MW)", *[7] * 96]] * chance.randrange(2)
    chance.shuffle(columns)
    times = [["Block", "", *range(1, 97)], ["Time", "", *map(block_label, range(1, 97))]]
    day = f"{DAY:{chance.choice(['%d-%m-%Y', '%Y-%m-%d', '%d-%b-%y'])}}"
    dates = [["Date", "", *[day] * 96]] * chance.randrange(2)
    upper, lower, *rows = zip(
        *dates, *chance.sample(times, chance.randint(1, 2)), *columns, strict=True
    )
    gap = chance.choice([" ", "\n", None])
    head = (
        [[f"{a}{gap}{b}".strip() for a, b in zip(upper, lower, strict=True)]]
        if gap
        else [upper, lower]
    )
    title = [["Station", "PS1"]] * chance.randrange(2) + ([] if dates else [["Date", day]])
    total = [["Total"]] * chance.randrange(2)
    return [*title, *head, *rows, *total], [schedule, avc]


def as_text(rows, separator):
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows(rows)
    return text.getvalue()


def as_workbook(rows):
    book, content = Workbook(), io.BytesIO()
    for row in rows:
        book.active.append([cell if cell != "" else None for cell in row])
    book.save(content)
    return content.getvalue()


def test_a_range_gives_the_same_figures_pasted_or_as_a_file(world):
    client, chance = world.client("qca"), random.Random(17)
    for _ in range(8):
        rows, expected = a_range(chance)
        text = as_text(rows, "\t")
        for form in (
            {"pasted": text},
            {"sent": SimpleUploadedFile("day.csv", as_text(rows, ",").encode())},
            {"sent": SimpleUploadedFile("day.xlsx", as_workbook(rows))},
        ):
            client.post(reverse("scheduling:upload"), form | {"station": world.stations["PS1"].pk})
            sent = Upload.objects.first()
            assert (sent.status, sent.findings.count()) == ("ready", 0), rows[:5]
            lines = sent.preview["chart"]["data"]["lines"]
            assert [list(map(Decimal, line["values"])) for line in lines] == expected
        cells = paste(world, text, chance.randrange(96), chance.randrange(2))["cells"]
        assert [list(map(Decimal, cells[name])) for name in (SCHEDULE, AVC)] == expected


RANGES = {
    "1\n2.5\n": {AVC: {3: "1", 4: "2.5"}},
    "42\r\n": {AVC: {3: "42"}},
    "\n\n5\n\n\n": {AVC: {3: "", 4: "", 5: "5", 6: "", 7: ""}},
    "\n\n": {AVC: {3: "", 4: ""}},
    "kW\n500\n": {AVC: {3: "0.5"}},
    "9\n" * 96: {AVC: dict.fromkeys(range(1, 97), "9")},
    "95\t4\n96\t5\n": {AVC: {95: "4", 96: "5"}},
    "06-08-2020\t50\t12:15\t4\n06-08-2020\t51\t12:30\t5\n": {AVC: {50: "4", 51: "5"}},
    "Schedule (MWh)\n2.525\n3\n": {SCHEDULE: {3: "10.1", 4: "12"}},
    "Schedule\n\n1\n\n": {SCHEDULE: {3: "", 4: "1", 5: ""}},
    "AvC\tSchedule\n(MW)\t(MW)\n70\t7\n": {SCHEDULE: {3: "7"}, AVC: {3: "70"}},
    '"AvC\n(MW)"\t"Schedule\n(MWh)"\n60\t5\n': {SCHEDULE: {3: "20"}, AVC: {3: "60"}},
    "All figures in kW\nSchedule\tAvC\n500\t90000\n": {SCHEDULE: {3: "0.5"}, AVC: {3: "90"}},
    "Block\tSchedule\n10\t\n11\t1\n13\t2\n14\t\n": {SCHEDULE: {10: "", 11: "1", 13: "2", 14: ""}},
    "Block,AvC\n10,80\n11,81\n": {AVC: {10: "80", 11: "81"}},
    "Date\tSchedule\n06-Aug-20\t30\n06/08/2020\t31\n": {SCHEDULE: {3: "30", 4: "31"}},
}


def test_bare_figures_fill_from_the_cell_and_headed_ones_go_by_their_headings(world):
    for text, expected in RANGES.items():
        reply = paste(world, text, row=2, column=1)
        assert "cells" in reply, (text, reply)
        assert filled(reply) == expected, text


REFUSED = {
    "Date\tSchedule\n07-08-2020\t1\n07-08-2020\t1\n": "07-08-2020",
    "Date\tBlock\tSchedule\n06-08-2020\t1\t1\n07-08-2020\t1\t1\n": "07-08-2020",
    "Inter-State schedule\n1\n1\n": "does not have: inter-State",
    "Station\tBlock\tSchedule\nPS2\t1\t1\nPS2\t2\t1\n": "not one of yours",
    "1\nten\n3\n": '"ten" is not a number',
    "4\t5\t6\n": "3 columns do not fit",
    "1\n" * 97: "97 rows do not fit",
    "Remarks\n": "",
}


def test_what_cannot_be_pasted_is_said(world):
    for text, cause in REFUSED.items():
        reply = paste(world, text)
        assert cause in reply.get("problems", [None])[0], (text, reply)


@pytest.mark.parametrize("column", [0, 2])
def test_each_sale_goes_to_its_own_account_wherever_it_is_pasted(world, column):
    sell_both_ways(world)
    text = "Intra-State\t\tInter-State\t\nSchedule\tAvC\tSchedule\tAvC\n50\t120\t10\t30\n"
    assert {name: texts[1] for name, texts in filled(paste(world, text, 0, column)).items()} == {
        SCHEDULE: "50",
        AVC: "120",
        "schedule (inter-State)": "10",
        "AvC (inter-State)": "30",
    }


@pytest.mark.parametrize(
    ("text", "answer", "expected"),
    [
        ("Block\tSchedule\tRev 1\n1\t4\t5\n2\t4\t5\n", "Rev 1", {SCHEDULE: {1: "5", 2: "5"}}),
        ("AvC (kW)\n90\n", "on", {AVC: {1: "0.09"}}),
    ],
)
def test_a_question_or_a_doubt_is_answered_beside_the_grid(world, text, answer, expected):
    (asked,) = paste(world, text)["asked"]
    assert filled(paste(world, text, **{asked["name"]: answer})) == expected


def test_a_generators_grid_takes_only_its_own_plant(world):
    url = reverse("scheduling:plant_grid", args=[world.plants["A"].pk, DAY])
    own, others = (
        paste(world, f"Plant\tBlock\tSchedule\n{code}\t1\t4\n", party="generator", url=url)
        for code in "AB"
    )
    assert filled(own) == {"schedule (plant A, intra-State)": {1: "4"}}
    assert "is not plant A" in others["problems"][0]
