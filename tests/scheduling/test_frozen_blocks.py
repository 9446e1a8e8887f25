from contextlib import suppress
from datetime import timedelta

import pytest
from django.db import connection, transaction
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from sldc_portal.core.errors import Refused
from sldc_portal.engine.blocks import block_start
from sldc_portal.scheduling.lines import LineKey
from sldc_portal.scheduling.models import Filing
from sldc_portal.scheduling.operations.defaults import apply_missing_schedule_rule
from sldc_portal.scheduling.operations.filing import Delivery
from tests.needs import missing
from tests.races import at_once
from tests.scheduling.desk import DAY, at, file, file_several, implemented, in_mw
from tests.world import NOW

KEYS = [LineKey("intra"), LineKey("intra", collective=True)]
KEYS += [LineKey("intra", plant=plant) for plant in "AB"]
SHAPES = [[0], [0], [1], [0, 1], [2, 3], [2, 3], [2]]
FILINGS = st.tuples(
    st.integers(0, 10 * 3600),
    st.sampled_from(SHAPES),
    st.integers(0, 22),
    st.integers(18, 41),
    st.sampled_from([False, False, False, True]),
)


def standing(world):
    found = implemented(world)
    plants = [found.plant_avc_wh.get(plant) for plant in "AB"]
    figures = [found.schedule_wh["intra"], found.avc_wh["intra"], found.version["intra"], *plants]
    return [[None] * 96 if series is None else in_mw(series[0]) for series in figures]


@pytest.mark.parametrize("rules", ["jh-2016-draft", "ap-2016-draft"])
def test_no_series_of_filings_changes_a_frozen_block(world, rules):
    world.adopt(rules)
    world.actor("qca")
    accepted_with_frozen_blocks = []

    @settings(
        max_examples=20,
        derandomize=True,
        deadline=None,
        database=None,
        suppress_health_check=list(HealthCheck),
    )
    @given(st.integers(0, 20), st.lists(FILINGS, min_size=4, max_size=8))
    def check(first_hour, filings):
        now = NOW + timedelta(hours=first_hour)
        with transaction.atomic():
            for seconds, shape, mw, avc_mw, week_ahead in filings:
                now += timedelta(seconds=seconds)
                apply_missing_schedule_rule(world.state, now)
                # A block is open only if it begins over half an hour after the notice.
                frozen = sum(
                    block_start(DAY, n) <= now + timedelta(minutes=30) for n in range(1, 97)
                )
                before = standing(world)
                lines = {KEYS[n]: (mw, None if KEYS[n].collective else avc_mw) for n in shape}
                with suppress(Refused):
                    file_several(world, lines, now=now, delivery=Delivery(week_ahead=week_ahead))
                    accepted_with_frozen_blocks.append(frozen > 0)
                assert [row[:frozen] for row in standing(world)] == [row[:frozen] for row in before]
            transaction.set_rollback(True)

    check()
    assert sum(accepted_with_frozen_blocks) >= 10


@pytest.mark.full
@pytest.mark.django_db(transaction=True)
class TestAtOnce:
    @pytest.fixture(autouse=True)
    def _filed_on_postgresql(self, world):
        if connection.vendor != "postgresql":
            missing("PostgreSQL")
        file(world, 50)

    def test_two_revisions_for_one_slot_give_one_acceptance_and_one_refusal(self, world):
        for hour in ("01", "04", "07", "10"):
            now = at(f"{hour}:07")
            results = at_once(
                *(lambda mw=mw, now=now: file(world, mw + now.hour, now=now) for mw in (60, 70))
            )
            assert sorted(getattr(each, "code", "accepted") for each in results) == [
                "accepted",
                "revision_limit",
            ]
        assert Filing.objects.count() == 5

    def test_one_request_sent_twice_gives_one_receipt(self, world):
        keyed = {"now": at("10:07"), "delivery": Delivery(idempotency_key="once")}
        first, second = at_once(*[lambda: file(world, 60, **keyed)] * 2)
        assert first == second

    def test_the_missing_schedule_rule_is_applied_once(self, world):
        world.adopt(missing_schedule_from=DAY)
        at_once(*[lambda: apply_missing_schedule_rule(world.state, at("09:00"))] * 2)
        assert [each.number for each in Filing.objects.filter(kind="default")] == ["PS2/20200806/1"]
