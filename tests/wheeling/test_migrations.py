"""What release 0.1.0 could store, beyond what its demonstration data has."""

from datetime import date
from importlib import import_module

import pytest
from django.apps import apps
from django.db import connection

from sldc_portal.core.guards import remove_guards
from sldc_portal.wheeling.models import Account, Agreement, SettledDays
from tests.wheeling.test_settled_days import MID_OCTOBER, OCTOBER, Solar, faults

pytestmark = pytest.mark.both_databases

codes = import_module("sldc_portal.wheeling.migrations.0004_sentences_to_codes")
days = import_module("sldc_portal.wheeling.migrations.0005_days_of_accounts")


@pytest.mark.parametrize(
    ("sentence", "coded"),
    [
        ("The readings of 1,056 blocks are substitutes (7.3).", ["substituted", 1056]),
        ("No schedule stood for July 2020.", ["unscheduled", "2020-07-01", "2020-07-31"]),
        ("No schedule stood for 1 Jul 2020.", ["unscheduled", "2020-07-01", "2020-07-01"]),
        ("No schedule stood for 2 to 9 Jul 2020.", ["unscheduled", "2020-07-02", "2020-07-09"]),
        (
            "No schedule stood for 15 Jul 2020 to 3 Aug 2020.",
            ["unscheduled", "2020-07-15", "2020-08-03"],
        ),
    ],
)
def test_a_notes_figures_survive_as_a_code(sentence, coded):
    assert codes._coded_note(sentence, date(2020, 7, 1), date(2020, 7, 31)) == coded


def test_days_that_were_settled_twice_are_migrated_and_can_be_put_right(world, clock):
    desk = Solar(world, clock, MID_OCTOBER, date(2020, 11, 14), reading_day=15)
    desk.settle(MID_OCTOBER)
    desk.correct("agreements", Agreement.objects.get(), reading_day=1)
    SettledDays.objects.all().delete()
    desk.settle(OCTOBER)
    connection.check_constraints()
    remove_guards()
    SettledDays.objects.all().delete()
    Account.objects.update(days=[])
    days.fill_days(apps, None)
    assert ["15 to 31 Oct 2020" in each for each in faults()] == [True, True]
    desk.settle(MID_OCTOBER)
    assert (faults(), desk.banked_wh()) == ([], 17 * 96 * 6_000)
