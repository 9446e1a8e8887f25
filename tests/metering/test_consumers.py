"""A consumer's consumption, whichever way round its files have it."""

from datetime import date
from importlib import import_module

import pytest
from django.apps import apps
from django.db import connection

from sldc_portal.accounts.models import Organisation
from sldc_portal.core.errors import Refused
from sldc_portal.core.guards import remove_guards
from sldc_portal.engine.blocks import days_between
from sldc_portal.engine.periods import Period
from sldc_portal.imports import operations
from sldc_portal.imports.models import Upload
from sldc_portal.metering.models import Reading
from sldc_portal.metering.operations import directions
from sldc_portal.metering.operations.substitutions import propose_substitution
from sldc_portal.registry.models import Meter
from sldc_portal.wheeling.models import Party
from sldc_portal.wheeling.runs.readings import read_parties
from tests.metering.desk import confirm, decide, questions, save, send
from tests.wheeling.desk import Desk


def july(day):
    return date(2020, 7, day)


def file_of(heading, figures, first, last):
    """`figures` are a row's, or a list of them that the blocks take in turn."""
    figures = figures if isinstance(figures, list) else [figures]
    rows = [
        f"M-C,{day},{block + 1},{figures[block % len(figures)]}"
        for day in days_between(july(first), july(last))
        for block in range(96)
    ]
    return "consumer.csv", "\n".join([f"meter,date,block,{heading}", *rows]).encode()


def consumed_kwh(last):
    """In each day's first block."""
    readings = read_parties([Party.objects.get(code="C")], Period(july(1), july(last)))
    return (readings.energy_wh["C"][:, 0] // 1000).tolist()


@pytest.fixture
def consumer(world):
    """Of an organisation that generates too."""
    Organisation.objects.filter(code="CONSUMER").update(is_generator=True)
    Desk(world).add_consumer("C")
    return Party.objects.get(code="C")


def test_a_day_corrected_in_another_layout_is_still_consumption(world, consumer):
    save(world, file_of("Import kWh", 250, 1, 4))
    save(world, file_of("kWh", 240, 2, 2), reason="Read again")
    assert consumed_kwh(4) == [250, 240, 250, 250]
    assert send(world, file_of("kWh", 250, 1, 1)).status == Upload.Status.UNCHANGED


def test_files_of_every_layout_make_one_month_whatever_the_meters_sign(world, consumer):
    layouts = [("kWh", 1), ("Import kWh", 2), ("kWh", -3), ("Export kWh,Import kWh", "1,5")]
    for day, layout in enumerate(layouts, start=1):
        save(world, file_of(*layout, day, day))
    Meter.objects.filter(point=consumer.point).update(sign=-1)
    assert consumed_kwh(4) == [1, 2, 3, 4]


@pytest.mark.parametrize(
    ("heading", "figures", "answer", "kwh"),
    [
        ("Export kWh,Import kWh", ["0,7", "90,0"], "import", 7),
        ("Export kWh,Import kWh", "90,0", "export", 90),
        ("kWh", [-7, 90], "negative", 7),
        ("kWh", [-7, 90], "positive", 0),
    ],
)
def test_a_doubtful_direction_is_asked_once(world, consumer, heading, figures, answer, kwh):
    upload = send(world, file_of(heading, figures, 1, 1))
    question = questions(upload)["consumption"]["id"]
    assert upload.status == Upload.Status.UNCLEAR
    with pytest.raises(Refused):
        operations.answer(upload=upload, answers={question: "either"}, **world.acting())

    confirm(world, operations.answer(upload=upload, answers={question: answer}, **world.acting()))
    save(world, file_of(heading, figures, 2, 2))

    assert consumed_kwh(2) == [kwh, kwh]


@pytest.mark.both_databases
def test_readings_saved_without_a_direction_gain_that_of_their_upload(world, consumer, monkeypatch):
    with monkeypatch.context() as earlier_release:
        earlier_release.setattr(directions, "consumers_among", lambda points: set())
        save(world, file_of("Import kWh", 250, 1, 2))
        span = {"from_on": july(3), "to_on": july(3), "method": "profile", "reason": "No reading"}
        decide(world, propose_substitution(point=consumer.point, **span, **world.acting()))
        save(world, file_of("kWh", 240, 2, 2), reason="Read again")
        unconfirmed = send(world, file_of("Import kWh", 260, 4, 4))
    counts = [each.counts.tolist() for each in Reading.objects.order_by("pk")]
    # PostgreSQL alters no table while checks on its new rows are put off.
    connection.check_constraints()
    remove_guards()

    migration = import_module("sldc_portal.metering.migrations.0003_directions_of_saved_readings")
    migration.note_directions(apps, None)

    assert [each.counts.tolist() for each in Reading.objects.order_by("pk")] == counts
    confirm(world, unconfirmed)
    assert consumed_kwh(4) == [250, 240, 250, 260]
