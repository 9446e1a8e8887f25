from datetime import date

import pytest
from django.urls import reverse

from sldc_portal.deviation.queries.calendar import calendar, last_ended_period
from sldc_portal.engine.periods import Period
from sldc_portal.registry.models import Contract
from sldc_portal.registry.operations.records import correct_record
from sldc_portal.settlement.operations.approval import approve_run
from sldc_portal.settlement.operations.finalising import finalise_due
from tests.settlement.helpers import (
    FIRST,
    import_schedule,
    settle,
    trial,
    upload_readings,
    usual_inputs,
)
from tests.world import START, ist

SUNDAY = date(2020, 7, 12)


def listed(world, today, purpose="settlement"):
    return {it.from_on: it for it in calendar(world.state, today) if it.purpose == purpose}


def test_a_month_is_overdue_once_the_next_has_ended(world):
    august = date(2020, 8, 1)
    assert listed(world, date(2020, 8, 31))[august].stage == "open"
    assert not listed(world, date(2020, 9, 30))[august].is_overdue
    assert listed(world, date(2020, 10, 1))[august].is_overdue
    assert last_ended_period(world.state, date(2020, 9, 1)) == (august, date(2020, 8, 31))


def test_a_past_period_is_to_be_run_once_its_schedules_are_imported(world):
    july, today = date(2020, 7, 1), date(2020, 8, 5)
    assert july not in listed(world, today)
    import_schedule(world, "PS1", "intra", 60, 100)
    assert listed(world, today)[july].stage == "to_run"


def test_a_weekly_state_also_has_monthly_summaries_and_a_quarterly_true_up(world):
    world.adopt("ap-2016-draft")
    today = date(2020, 10, 6)
    assert listed(world, today)[date(2020, 9, 28)].to_on == date(2020, 10, 4)
    assert [it.month for it in listed(world, today, "summary")] == [10, 9, 8]
    quarter = listed(world, today, "true_up")[date(2020, 8, 3)]
    assert (quarter.to_on, quarter.stage) == (date(2020, 9, 30), "to_run")


def test_a_week_goes_through_each_stage(world):
    def stage():
        return listed(world, date(2020, 8, 5))[FIRST].stage

    world.adopt("ap-2016-draft")
    usual_inputs(world, FIRST, SUNDAY, without=["M-PS2"])
    run = trial(world, FIRST, SUNDAY)
    assert stage() == "to_review"
    approve_run(run=run, **world.acting("sldc", "approver"))
    assert stage() == "part_held"
    upload_readings(world, {"M-PS2": 5000}, FIRST, SUNDAY)
    settle(world, FIRST, SUNDAY)
    assert stage() == "provisional"
    finalise_due(ist(2020, 9, 1))
    assert stage() == "final"
    upload_readings(world, {"M-PS2": 5001}, SUNDAY, SUNDAY)
    assert stage() == "to_revise"
    assert "6 to 12 Jul 2020 needs revision" in world.client("sldc").get("/").text
    settle(world, FIRST, SUNDAY)
    finalise_due(ist(2020, 9, 1))
    assert stage() == "revised"


def test_periods_meet_without_overlap_where_the_cycle_changes(world):
    world.adopt("ap-2016-draft", from_on=date(2020, 9, 3))
    world.adopt("jh-2016-draft", from_on=date(2020, 9, 17))
    periods = listed(world, date(2020, 10, 2)).values()
    assert [(it.from_on.day, it.to_on.day) for it in periods][::-1] == [
        (1, 31),
        (1, 2),
        (3, 6),
        (7, 13),
        (14, 16),
        (17, 30),
        (1, 31),
    ]
    assert last_ended_period(world.state, date(2020, 9, 20)) == (
        date(2020, 9, 14),
        date(2020, 9, 16),
    )


def test_the_first_week_does_not_begin_before_the_rules(world):
    world.adopt("ap-2016-draft")
    assert START.weekday() != 0
    trial(world, START, START)
    first = calendar(world.state, date(2020, 8, 5), Period(START, START))
    assert {it.from_on for it in first} == {START}


def test_a_period_in_which_nothing_was_sold_is_not_listed_as_due(world):
    for contract in Contract.objects.filter(plant__state=world.state):
        correct_record(contract, to_on=date(2020, 8, 31), **world.acting())
    assert [it.month for it in listed(world, date(2020, 11, 5))] == [11, 8]


def test_a_period_is_due_while_any_contract_runs_in_it(world):
    first, *others = Contract.objects.filter(plant__state=world.state)
    correct_record(first, to_on=date(2020, 10, 1), **world.acting())
    for contract in others:
        correct_record(contract, to_on=date(2020, 8, 15), **world.acting())
    assert [it.month for it in listed(world, date(2020, 12, 5))] == [12, 10, 9, 8]


def test_a_true_up_that_held_a_station_is_settled_in_part(world, clock):
    quarter = Period(date(2020, 9, 28), date(2020, 9, 30))

    def stages():
        shown = calendar(world.state, date(2020, 10, 6), quarter)
        return {it.purpose: it.stage for it in shown}

    clock.move_to(ist(2020, 10, 6, 9).timestamp())
    world.adopt("ap-2016-draft")
    for contract in Contract.objects.filter(plant__state=world.state):
        correct_record(contract, from_on=quarter[0], to_on=quarter[1], **world.acting())
    usual_inputs(world, *quarter, without=["M-PS2"])
    whole = (date(2020, 8, 3), quarter.to_on)
    settle(world, *whole, purpose="true_up")
    assert stages()["true_up"] == "part_held"
    upload_readings(world, {"M-PS2": 5000}, *quarter)
    settle(world, *whole, purpose="true_up")
    # The week has no statement of its own, so it stands as the true-up does.
    assert stages() == {"true_up": "provisional", "settlement": "provisional", "summary": "to_run"}


@pytest.mark.parametrize(("role", "is_offered"), [("operator", True), ("approver", False)])
def test_only_those_who_can_start_a_run_are_sent_to_start_one(world, role, is_offered):
    import_schedule(world, "PS1", "intra", 60, 100)
    for url in ("/", reverse("deviation:calendar")):
        page = world.client("sldc", role).get(url, follow=True).text
        assert (reverse("deviation:start_run") in page) == is_offered
