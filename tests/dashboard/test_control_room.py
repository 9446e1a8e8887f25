"""PS1 is 100 MW of wind, shared by two owners. PS2 is 50 MW of solar, with one."""

from datetime import timedelta

import pytest
from django.urls import reverse
from django.utils import timezone

from sldc_portal.accounts.to_dos import to_dos
from sldc_portal.core.errors import Refused
from sldc_portal.core.seen import Moved
from sldc_portal.dashboard.control_room.screen import ControlRoom
from sldc_portal.dashboard.control_room.shedding import confirm_shedding, plan_shedding
from sldc_portal.engine.units import WH_PER_MW_BLOCK as MW
from sldc_portal.forecasting.operations.alerts import raise_alerts
from sldc_portal.notices.models import Notice
from sldc_portal.scheduling.models import Shedding
from sldc_portal.scheduling.operations.curtailment import order_curtailment
from sldc_portal.scheduling.operations.shedding import lift_shedding
from sldc_portal.scheduling.queries.implemented import orders_in_force
from tests.forecasting.desk import DAY, MORNING, ONE_DAY, file_ahead, send
from tests.world import ist

SOLAR = {"station": "PS2", "party": "rival_qca", "sale": "inter"}
#: The block that is running at `MORNING`.
BLOCK = 41


@pytest.fixture
def grid(world, clock):
    clock.move_to(MORNING)
    file_ahead(world, [60] * 44 + [80] * 52)
    file_ahead(world, 40, 50, **SOLAR)
    return world


def room(world):
    return ControlRoom(world.actor("sldc"), timezone.now())


def cap(world, code, mw, from_block=BLOCK, to_block=50, on=DAY):
    blocks = {"on": on, "from_block": from_block, "to_block": to_block}
    stations = [world.stations[code]]
    order_curtailment(
        stations=stations, cap_wh=mw * MW, reason="Line B", **blocks, **world.acting()
    )


def plan(world, mw, technology="", from_block=BLOCK + 1):
    blocks = {"from_block": from_block, "to_block": 48}
    return plan_shedding(shed_wh=int(mw * MW), technology=technology, **blocks, **world.acting())


def cuts(planned):
    return {it.seen.station.code: (it.basis, it.share_wh, it.cap_wh) for it in planned.cuts}


def order(world, planned):
    return confirm_shedding(offer=planned.offer, reason="High frequency", **world.acting())


def test_a_stale_feed_is_in_neither_the_output_nor_the_schedule_beside_it(grid):
    assert (room(grid).total.output_wh, room(grid).total.deviation_wh) == (None, None)
    send(grid, {37: 58, 39: 40, 40: 20, BLOCK: 50})
    send(grid, {37: 50}, station="PS2")

    found = room(grid)
    total, (wind, solar) = found.total, found.by_technology
    assert (total.output_wh, total.schedule_wh, total.deviation_wh) == (50 * MW, 60 * MW, -10 * MW)
    assert (total.unseen_schedule_wh, total.hours_change_wh) == (40 * MW, -8 * MW)
    assert (wind.output_wh, solar.output_wh) == (50 * MW, None)
    assert [(it.seen.station.code, it.since_at) for it in found.silent] == [
        ("PS2", ist(2020, 8, 9, 9, 15))
    ]
    assert [it.station.code for it in found.furthest] == ["PS1"]
    assert found.ramps[-1].changes_wh == [0, 20 * MW, 20 * MW]
    assert [row.cells[35:42] for row in found.heat_map] == ["uiulLi-", "uhuuu--"]
    drawn = {line.label: line.values[39] for line in found.chart.lines}
    assert drawn == {"Schedule": 100, "Output": 20, "Schedule of those reporting": 60}
    assert (found.chart.now, found.chart.breaches) == (40, [38, 39])


def test_the_screen_reaches_across_midnight_and_compares_no_output_with_nothing(grid, clock):
    clock.move_to(ist(2020, 8, 9, 23, 50))
    file_ahead(grid, 10, on=DAY + ONE_DAY)
    send(grid, {96: 70})
    assert [row.changes_wh[0] for row in room(grid).ramps] == [-70 * MW, None, -70 * MW]

    clock.move_to(ist(2020, 8, 10, 0, 5))
    send(grid, {1: 3}, DAY + ONE_DAY, "PS2")
    total = room(grid).total
    assert (total.output_wh, total.unscheduled_wh) == (73 * MW, 3 * MW)
    assert (total.schedule_wh, total.deviation_wh) == (80 * MW, -10 * MW)


def test_a_station_is_judged_only_on_output_from_after_its_order(grid, clock):
    def statuses():
        return [(it.order.station.code, it.status) for it in room(grid).orders]

    send(grid, {BLOCK: 50})
    cap(grid, "PS1", 30)
    cap(grid, "PS2", 10)
    cap(grid, "PS2", 5, 60, 61)
    assert statuses() == [("PS2", "no feed"), ("PS1", "too soon"), ("PS2", "later")]
    clock.shift(timedelta(minutes=15))
    send(grid, {BLOCK + 1: 31.5})
    send(grid, {BLOCK + 1: 10.5}, station="PS2")
    assert statuses() == [("PS1", "over"), ("PS2", "obeys"), ("PS2", "later")]


def test_an_alert_is_acknowledged_once_and_only_in_its_own_state(grid):
    send(grid, {40: 10})
    raise_alerts(grid.state, timezone.now())
    (alert,) = room(grid).alerts

    def acknowledged(party):
        url, ids = reverse("api:control-room-acknowledge"), {"alerts": str(alert.pk)}
        return grid.client(party).post(url, ids, content_type="application/json").json()

    def is_to_do(party):
        return reverse("forecasting:live") in [it.url for it in to_dos(grid.actor(party), MORNING)]

    assert [acknowledged(it)["acknowledged"] for it in ("other_sldc", "sldc", "sldc")] == [0, 1, 0]
    assert (room(grid).alerts, is_to_do("sldc"), is_to_do("qca")) == ([], False, True)


def test_shares_add_up_exactly_and_go_by_output_or_else_the_schedule_or_a_cap(grid):
    send(grid, {BLOCK: 50})
    planned = plan(grid, 10)
    assert cuts(planned) == {
        "PS1": ("output now", 5556 * 250, 44444 * 250),
        "PS2": ("schedule: no fresh feed", 4444 * 250, 35556 * 250),
    }
    assert (planned.shed_wh, planned.unseen_wh) == (10 * MW, 4444 * 250)
    assert cuts(plan(grid, 10, "wind")) == {"PS1": ("output now", 10 * MW, 40 * MW)}

    cap(grid, "PS1", 20)
    assert cuts(plan(grid, 60))["PS1"] == ("cap in force", 20 * MW, 0)
    for asked, field in [({"mw": 61}, "shed_wh"), ({"mw": 1, "from_block": 40}, "from_block")]:
        with pytest.raises(Refused) as refused:
            plan(grid, **asked)
        assert refused.value.field == field


def test_a_station_with_no_feed_and_no_schedule_is_named_and_left_out(world, clock):
    clock.move_to(MORNING)
    send(world, {BLOCK: 50})
    assert (plan(world, 5).left_out, list(cuts(plan(world, 5)))) == (["PS2"], ["PS1"])


def test_the_caps_previewed_are_saved_once_and_lifted_as_one(grid, clock):
    def caps():
        rows = orders_in_force().values_list("station__code", "to_block", "cap_wh")
        return sorted(rows)

    send(grid, {BLOCK: 60})
    cap(grid, "PS2", 45, 46, 47)
    planned = plan(grid, 50)
    send(grid, {BLOCK: 90})
    shedding = order(grid, planned)
    other = ("PS2", 47, 45 * MW)
    assert caps() == [("PS1", 48, 30 * MW), other, ("PS2", 48, 20 * MW)]
    with pytest.raises(Moved):
        order(grid, planned)

    lift_shedding(shedding=shedding, from_block=44, reason="Over", **grid.acting())
    assert caps() == [("PS1", 43, 30 * MW), ("PS2", 43, 20 * MW), other]
    assert [it.hours for it in room(grid).sheddings] == ["10:15–10:45"]
    form = grid.client("sldc").get(shedding.get_absolute_url()).context["form"]
    assert list(form.fields["from_block"].widget.choices)[-1][0] == 43
    with pytest.raises(Refused):
        lift_shedding(shedding=shedding, from_block=44, reason="Over", **grid.acting())
    lift_shedding(shedding=shedding, reason="In error", **grid.acting())
    assert caps() == [other]

    planned = plan(grid, 1)
    with pytest.raises(Refused):
        confirm_shedding(offer=planned.offer, reason="Theirs", **grid.acting("other_sldc"))
    clock.shift(timedelta(minutes=6))
    with pytest.raises(Moved):
        order(grid, planned)
    assert Shedding.objects.count() == 1


def test_an_owner_is_told_of_a_cap_of_zero_and_of_no_other_caps_size(grid):
    def bodies(party):
        own = Notice.objects.filter(recipient__organisation=grid.organisations[party])
        return list(own.filter(subject__contains="ordered").order_by("pk").values_list("body"))

    for party in ("generator", "rival_generator"):
        grid.actor(party)
    cap(grid, "PS1", 37)
    cap(grid, "PS1", 0)
    ((capped,), (stopped,)) = bodies("generator")
    assert ("37" in capped, "zero" in capped, "zero" in stopped) == (False, False, True)
    assert "37 MW" in bodies("qca")[0][0]
    assert bodies("rival_generator") == []


def test_an_order_for_another_day_is_offered_from_its_first_block(grid):
    def offered(on):
        page = grid.client("sldc").get(reverse("scheduling:new_order"), {"on": on})
        return page.context["form"].initial["from_block"]

    assert (offered(DAY), offered(DAY + ONE_DAY)) == (BLOCK, 1)


def test_a_viewers_wall_outlasts_the_idle_time_out_and_an_officers_does_not(grid, clock, settings):
    settings.IDLE_MINUTES = 30
    walls = [grid.client("sldc", role) for role in ("viewer", "operator")]
    for _ in range(2):
        clock.shift(timedelta(minutes=20))
        url, polling = reverse("dashboard:control_room"), {"HX-Request": "true"}
        shown = ["Control room" in wall.get(url, headers=polling).text for wall in walls]
    assert shown == [True, False]
