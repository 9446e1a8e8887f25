from decimal import Decimal
from fractions import Fraction

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from sldc_portal.engine.meter_counts import COUNTS_PER_WH, wh_from_counts
from sldc_portal.engine.periods import Period
from sldc_portal.engine.series import MISSING
from sldc_portal.engine.units import round_half_away
from sldc_portal.metering.models import Quality
from sldc_portal.metering.queries.calendar import DayState, calendar
from sldc_portal.metering.queries.completeness import readiness
from sldc_portal.metering.to_dos import metering_to_dos
from sldc_portal.registry.models import MeteringPoint
from sldc_portal.registry.operations.records import change_record, correct_record
from tests.metering.desk import (
    DAY,
    NEXT_DAY,
    add_feeder,
    add_meter,
    hand_over,
    in_wh,
    rising,
    said,
    save,
    settled,
)
from tests.world import NOW, ist

TEN = ist(2020, 7, 6, 10)


@settings(derandomize=True, deadline=None, database=None)
@given(
    st.lists(st.integers(-(10**15), 10**15), min_size=1, max_size=5),
    st.decimals(-(10**7), 10**7, places=12),
)
def test_the_factor_is_applied_before_the_one_rounding(counts, factor):
    exact = [round_half_away(Fraction(each, COUNTS_PER_WH) * Fraction(factor)) for each in counts]
    assert wh_from_counts(np.array([*counts, MISSING]), factor).tolist() == [*exact, MISSING]


def test_a_mended_ratio_or_sign_mends_the_figures(world):
    meter = world.meters["PS1"]
    save(world, {"M-PS1": ["0.0000125", "0.0000004", "-0.0000125"]})
    assert settled(world).metered_wh[0, :3].tolist() == [0, 0, 0]

    correct_record(meter, ct_ratio=Decimal(500), pt_ratio=Decimal(1202), sign=-1, **world.acting())

    assert settled(world).metered_wh[0, :4].tolist() == [-7513, -240, 7513, MISSING]


def test_a_ratio_changed_afterwards_from_mid_day_reaches_only_its_blocks(world):
    save(world, {"M-PS1": {DAY: rising(), NEXT_DAY: rising()}})
    change_record(world.meters["PS1"], from_at=TEN, ct_ratio=Decimal(2), **world.acting())

    doubled = [2 * each for each in rising()]
    assert settled(world, to_on=NEXT_DAY).metered_wh.tolist() == [
        in_wh(rising()[:40] + doubled[40:]),
        in_wh(doubled),
    ]
    assert save(world, {"M-PS1": rising()}).same_count == 96


def test_a_meter_replaced_in_mid_day(world):
    new = {"serial": "NEW", "ct_ratio": Decimal(10)}
    change_record(world.meters["PS1"], from_at=TEN, **new, **world.acting())

    upload = save(world, {"M-PS1": rising(), "NEW": rising(100)})

    expected = rising()[:40] + [10 * each for each in rising(100)[40:]]
    assert settled(world).metered_wh[0].tolist() == in_wh(expected)
    assert "no such meter in service there then: 56 blocks" in said(upload)


def test_a_points_series_is_split_between_its_meters(world):
    change_record(world.meters["PS1"], from_at=TEN, serial="NEW", **world.acting())
    upload = save(world, {"PS1": rising()})
    assert sorted(each.meter.serial for each in upload.readings.all()) == ["M-PS1", "NEW"]
    assert settled(world).metered_wh[0].tolist() == in_wh(rising())


def test_a_station_is_the_signed_sum_of_its_feeders_or_missing(world):
    add_feeder(world, "F2", sign=-1, from_at=TEN)
    save(world, {"M-PS1": rising(), "M-F2": [*[None] * 40, *[100] * 55, None]})
    expected = in_wh(rising()[:40] + [each - 100 for each in rising()[40:95]])
    assert settled(world).metered_wh[0].tolist() == [*expected, MISSING]
    assert settled(world).quality[0, 94:].tolist() == [Quality.MAIN, Quality.MISSING]


def test_the_hour_between_two_meters_is_a_gap_not_a_zero(world):
    feeder = add_feeder(world, "F2", to_at=TEN)
    add_meter(world, feeder.point, "NEW", from_at=ist(2020, 7, 6, 11))
    save(world, {"M-PS1": rising(), "F2": rising()})
    assert np.flatnonzero(settled(world).metered_wh[0] == MISSING).tolist() == [40, 41, 42, 43]


def test_a_station_takes_four_queries(world, django_assert_num_queries):
    save(world, dict.fromkeys(["M-PS1", "M-A", "M-B"], rising()))
    with django_assert_num_queries(4):
        settled(world, to_on=NEXT_DAY)


def test_readiness_names_what_is_missing_or_waiting(world):
    def causes(party="sldc"):
        return {each.station.code: each.causes for each in readiness(world.actor(party), DAY, DAY)}

    save(world, {"M-PS1": rising(), "M-A": rising()}, party="qca")
    save(world, {"M-PS2": rising()})
    assert causes() == {
        "PS1": [
            "No interface reading for 96 blocks on 1 day.",
            "De-pooling lacks readings of plant B.",
            "1 upload to be accepted.",
        ],
        "PS2": [],
    }
    assert list(causes("qca")) == ["PS1"]
    hand_over(world, "PS1", "rival_qca", DAY)
    assert causes("qca") == {}


def test_the_calendar_shows_each_partys_own_days(world):
    def states(party):
        points = MeteringPoint.objects.filter(meters__in=[world.meters["PS1"], world.meters["A"]])
        rows = calendar(world.actor(party), points, Period(DAY, NEXT_DAY), NOW)
        return {row.serials: row.states for row in rows}

    save(world, {"M-A": {DAY: rising(), NEXT_DAY: rising()[:90]}, "M-PS1": rising()}, party="qca")
    hand_over(world, "PS1", "rival_qca", NEXT_DAY)
    assert states("sldc") == {
        "M-PS1": [DayState.WAITING, DayState.MISSING],
        "M-A": [DayState.COMPLETE, DayState.PARTIAL],
    }
    assert states("qca")["M-A"] == [DayState.COMPLETE, DayState.NOT_DUE]
    assert list(states("generator")) == ["M-A"]


def test_the_home_page_names_last_weeks_gaps(world):
    (to_do,) = metering_to_dos(world.actor("discom"), NOW)
    assert to_do.text == "Readings for 27 Jul 2020 to 2 Aug 2020 are missing at 1 interface meter."
    week = Period(ist(2020, 7, 27).date(), ist(2020, 8, 2).date())
    save(world, {"M-PS1": dict.fromkeys(week.days, rising())})
    assert list(metering_to_dos(world.actor("discom"), NOW)) == []
