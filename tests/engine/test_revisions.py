from datetime import UTC, date, datetime, time, timedelta, timezone
from decimal import Decimal

import numpy as np
import pytest

from sldc_portal.engine import revisions
from sldc_portal.engine.blocks import IST
from sldc_portal.engine.revisions import RevisionLimits

DAY, NEXT_DAY = date(2020, 8, 6), date(2020, 8, 7)
USUAL = RevisionLimits(slot_minutes=90, per_day=16)


def at(clock, on=DAY):
    return datetime.combine(on, time.fromisoformat(clock), IST)


@pytest.mark.parametrize("zone", [IST, UTC, timezone(timedelta(hours=-8))])
@pytest.mark.parametrize(
    ("clock", "today", "tomorrow"),
    [
        ("00:00", 4, 1),
        ("10:07", 44, 1),
        ("10:14:59", 44, 1),
        ("10:15:00", 45, 1),
        ("23:14", 96, 1),
        ("23:15", None, 1),
        ("23:30", None, 2),
        ("23:50", None, 3),
    ],
)
def test_a_notice_acts_from_the_fourth_block(clock, today, tomorrow, zone):
    notice_at = at(clock).astimezone(zone)
    assert revisions.first_open_block(DAY, notice_at, 3) == today
    assert revisions.first_open_block(NEXT_DAY, notice_at, 3) == tomorrow


def test_a_block_freezes_when_the_lead_no_longer_reaches_it():
    assert revisions.freezes_at(DAY, 44, 3) == at("10:15")
    assert revisions.freezes_at(NEXT_DAY, 1, 3) == at("23:30")


def test_slots_are_fixed_from_midnight_and_end_there():
    assert revisions.slot_of(at("10:29:59").astimezone(UTC), 90) == (at("09:00"), at("10:30"))
    assert revisions.slot_of(at("23:50"), 100) == (at("23:20"), at("00:00", NEXT_DAY))


def test_a_used_slot_waits_for_the_next():
    assert revisions.wait_to_revise(at("10:29"), [at("09:00")], USUAL).until == at("10:30")
    assert revisions.wait_to_revise(at("10:30"), [at("10:29")], USUAL) is None


def test_the_wait_passes_every_limit_in_its_way():
    limits = RevisionLimits(90, 16, time(5, 30), time(19))
    wait = revisions.wait_to_revise(at("18:10"), [at("18:05")], limits)
    assert "90-minute slot" in wait.rule
    assert wait.until == at("05:30", NEXT_DAY)


def test_hours_may_span_midnight():
    limits = RevisionLimits(opens=time(22), closes=time(4))
    assert revisions.wait_to_revise(at("03:59"), [], limits) is None
    assert revisions.wait_to_revise(at("04:00"), [], limits).until == at("22:00")


@pytest.mark.parametrize(
    ("clock", "made", "limits", "left"),
    [
        ("00:00", [], USUAL, 16),
        ("10:07", [], USUAL, 10),
        ("10:07", ["09:00"], USUAL, 9),
        ("23:00", ["22:30"], USUAL, 0),
        ("10:07", ["01:00"], RevisionLimits(per_day=4), 3),
        ("00:00", [], RevisionLimits(90, 16, time(6), time(18)), 8),
        ("10:07", ["10:00"], RevisionLimits(), None),
    ],
)
def test_revisions_left(clock, made, limits, left):
    assert revisions.revisions_left(at(clock), [at(each) for each in made], limits) == left


@pytest.mark.parametrize(
    ("new", "enough"), [([102, 0], True), ([101, 0], False), ([98, 0], True), ([100, 1], True)]
)
def test_the_smallest_change_is_a_share_of_the_blocks_own_schedule(new, enough):
    assert revisions.changes_enough(np.array([100, 0]), np.array(new), Decimal(2)) is enough
