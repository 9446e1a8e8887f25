from datetime import date

from sldc_portal.settlement.operations.approval import approve_run
from sldc_portal.settlement.operations.finalising import finalise_due
from sldc_portal.settlement.queries.calendar import calendar, last_ended_period
from tests.settlement.helpers import FIRST, settle, trial, upload_readings, usual_inputs
from tests.world import ist

SUNDAY = date(2020, 7, 12)


def listed(world, today, purpose="settlement"):
    return {it.from_on: it for it in calendar(world.state, today) if it.purpose == purpose}


def test_a_month_is_overdue_once_the_next_has_ended(world):
    august = date(2020, 8, 1)
    assert listed(world, date(2020, 8, 31))[august].stage == "open"
    assert not listed(world, date(2020, 9, 30))[august].is_overdue
    assert listed(world, date(2020, 10, 1))[august].is_overdue
    assert last_ended_period(world.state, date(2020, 9, 1)) == (august, date(2020, 8, 31))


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
