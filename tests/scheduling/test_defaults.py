from datetime import date, timedelta

import pytest

from sldc_portal.notices.models import Notice
from sldc_portal.scheduling.models import Filing, Forecast
from sldc_portal.scheduling.operations.defaults import apply_missing_schedule_rule
from sldc_portal.scheduling.operations.filing import Delivery
from tests.scheduling.desk import DAY, NEXT_DAY, avc_mw, file, implemented, schedule_mw, series
from tests.world import NOW, ist

WEEK_AHEAD = Delivery(week_ahead=True)
AFTER_GATE = ist(2020, 8, 5, 10, 0, 1)


def test_nothing_filed_is_zero_with_full_avc_once_the_gate_has_closed(world):
    world.adopt(missing_schedule_from=DAY)
    world.actor("qca")
    assert apply_missing_schedule_rule(world.state, ist(2020, 8, 5, 10, 0)) == []
    assert len(apply_missing_schedule_rule(world.state, AFTER_GATE)) == 2
    assert apply_missing_schedule_rule(world.state, AFTER_GATE) == []
    assert (schedule_mw(world), avc_mw(world)) == ([0] * 96, [100] * 96)
    assert implemented(world).defaulted == {
        DAY: "No intra-State schedule was filed by the gate, so the schedule is zero, "
        "with AvC at the installed capacity."
    }
    notice = Notice.objects.get(recipient__organisation__code="QCA")
    assert notice.subject == "No schedule was filed for 6 Aug 2020: PS1"


def test_it_catches_up_but_never_reaches_days_before_the_portal(world):
    file(world, 30, on=NEXT_DAY)
    apply_missing_schedule_rule(world.state, ist(2020, 8, 9, 9, 0))
    days = [schedule_mw(world, date(2020, 8, day))[0] for day in range(4, 11)]
    assert days == [None, None, None, 30, 0, 0, None]


def test_a_state_can_name_its_first_day_on_the_portal(world):
    world.adopt(missing_schedule_from=date(2020, 8, 8))
    apply_missing_schedule_rule(world.state, ist(2020, 8, 9, 9, 0))
    assert [schedule_mw(world, date(2020, 8, day))[0] for day in (7, 8)] == [None, 0]


def test_only_a_week_ahead_filed_by_the_gate_stands_in(world):
    file(world, 25, 80, delivery=WEEK_AHEAD)
    assert schedule_mw(world) == [None] * 96
    late = file(world, 70, now=AFTER_GATE, delivery=WEEK_AHEAD)
    assert "gate has closed" in late.notes[0]
    apply_missing_schedule_rule(world.state, ist(2020, 8, 7, 9, 0))
    assert (schedule_mw(world), avc_mw(world)) == ([25] * 96, [80] * 96)
    assert "week-ahead" in implemented(world).defaulted[DAY]


@pytest.mark.parametrize(
    ("choice", "mw"), [("week_ahead", 25), ("last_schedule", 60), ("forecast", 100), ("zero", 0)]
)
def test_each_choice_of_fallback(world, choice, mw):
    world.adopt(missing_schedule=choice)
    file(world, 60)
    file(world, 25, on=NEXT_DAY, delivery=WEEK_AHEAD)
    Forecast.objects.create(
        station=world.stations["PS1"], on=NEXT_DAY, forecast_wh=series(140), issued_at=NOW
    )
    apply_missing_schedule_rule(world.state, AFTER_GATE + timedelta(days=1))
    assert schedule_mw(world, NEXT_DAY) == [mw] * 96


def test_a_late_filing_leaves_the_default_in_its_frozen_blocks_alone(world):
    world.adopt(missing_schedule_from=DAY)
    receipt = file(world, 40, now=ist(2020, 8, 6, 10, 7))
    assert (receipt.kind, receipt.is_late, receipt.revision) == (Filing.Kind.DAY_AHEAD, True, None)
    assert schedule_mw(world) == [0] * 43 + [40] * 53
    assert implemented(world).defaulted[DAY].endswith("That held in blocks 1–43.")


def test_a_default_that_was_replaced_in_time_is_not_flagged(world):
    world.adopt(missing_schedule_from=DAY)
    assert apply_missing_schedule_rule(world.state, AFTER_GATE)
    file(world, 40, now=ist(2020, 8, 5, 15, 0))
    assert implemented(world).defaulted == {}


def test_a_station_gets_no_default_until_its_qca_has_begun_to_file(world):
    assert apply_missing_schedule_rule(world.state, ist(2020, 8, 9, 11, 0)) == []

    file(world, 40, on=date(2020, 8, 9), now=ist(2020, 8, 9, 11, 7))
    apply_missing_schedule_rule(world.state, ist(2020, 8, 10, 11, 0))

    assert schedule_mw(world, date(2020, 8, 9)) == [None] * 47 + [40] * 49
    assert [schedule_mw(world, date(2020, 8, day))[0] for day in (8, 10, 11)] == [None, None, 0]
    assert not world.stations["PS2"].filings.exists()
