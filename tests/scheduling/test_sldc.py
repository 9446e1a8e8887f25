"""What the SLDC does at the desk: alterations, entries, orders, forecasts and reminders."""

from datetime import date

import pytest
from django.core.exceptions import PermissionDenied
from django.urls import reverse

from sldc_portal.accounts import audit
from sldc_portal.approvals.operations import approve
from sldc_portal.core.errors import Refused
from sldc_portal.engine.basis import Curtailment
from sldc_portal.jobs.runner import run_periodic_tasks
from sldc_portal.scheduling.lines import LineKey
from sldc_portal.scheduling.models import CurtailmentOrder
from sldc_portal.scheduling.operations import alterations, curtailment
from sldc_portal.scheduling.operations.filing import Delivery, OnBehalf, adopt_forecast
from sldc_portal.scheduling.operations.forecasts import publish_forecasts
from sldc_portal.scheduling.operations.gates import keep_gates
from sldc_portal.scheduling.operations.submissions import send_plant_schedule
from sldc_portal.scheduling.queries.drafts import draft, draft_total
from sldc_portal.scheduling.queries.station_days import station_day
from tests.clients import seen_on
from tests.scheduling.desk import (
    DAY,
    at,
    avc_mw,
    blocks,
    csv_of,
    file,
    implemented,
    in_mw,
    notices,
    schedule_mw,
    sell_both_ways,
    series,
    take,
)

EVE = date(2020, 8, 5)
CUT = [50] * 8 + [20] * 4 + [50] * 84


def alter(world, mw=CUT, reason="Line loading", now=None):
    return alterations.alter_schedule(
        station=world.stations["PS1"],
        on=DAY,
        lines={LineKey("intra"): blocks(mw, None)},
        reason=reason,
        by=world.actor("sldc"),
        now=now or at("10:07"),
    )


def test_an_alteration_sets_only_the_blocks_that_differ_and_uses_no_slot(world):
    with pytest.raises(Refused, match="no schedule to alter"):
        alter(world, now=at("09:00", EVE))
    file(world, 50)
    for mw, reason, cause in ((CUT, " ", "reason"), (50, "x", "nothing"), (101, "x", "above")):
        with pytest.raises(Refused, match=cause):
            alter(world, mw, reason)
    assert alter(world).first_block == 9
    assert schedule_mw(world) == CUT
    assert implemented(world).version["intra"][0].tolist() == [1] * 8 + [2] * 4 + [1] * 84
    assert notices(world, "qca") == ["The SLDC altered your schedule: PS1, 6 Aug 2020, blocks 9–12"]
    assert file(world, 60, now=at("10:08")).kind == "revision"


def test_in_andhra_pradesh_an_alteration_counts_once_the_qca_accepts_it(world):
    world.adopt("ap-2016-draft")
    file(world, 50)
    declined, accepted = alter(world, 10), alter(world)
    assert schedule_mw(world) == [50] * 96
    qca = {"by": world.actor("qca"), "now": at("10:20")}
    with pytest.raises(Refused, match="Say why"):
        alterations.decline_alteration(filing=declined, remarks="", **qca)
    alterations.decline_alteration(filing=declined, remarks="Too low", **qca)
    with pytest.raises(PermissionDenied):
        alterations.accept_alteration(filing=accepted, **world.acting("rival_qca"))
    assert alterations.accept_alteration(filing=accepted, **qca).version == 4
    assert schedule_mw(world) == CUT
    for answered in (declined, accepted):
        with pytest.raises(Refused, match="not waiting"):
            alterations.accept_alteration(filing=answered, **qca)


def enter(world, mw, received_at, now):
    delivery = Delivery(on_behalf=OnBehalf(received_at, "The portal was down"))
    return file(world, mw, party="sldc", now=now, delivery=delivery)


def test_an_entry_for_the_qca_goes_by_when_its_notice_came(world):
    world.adopt(missing_schedule_from=DAY)
    world.actor("qca")
    keep_gates(at("11:00", EVE))
    receipt = enter(world, 50, at("09:40", EVE), at("02:00"))
    assert (receipt.label, receipt.is_late) == ("Day-ahead, entered by the SLDC", False)
    assert (schedule_mw(world), implemented(world).defaulted) == ([50] * 96, {})
    assert notices(world, "qca")[-1].startswith("The SLDC entered a schedule on your behalf")

    file(world, 70, now=at("12:00"))
    assert enter(world, 60, at("10:07"), at("13:00")).first_block == 44
    assert schedule_mw(world) == [50] * 43 + [60] * 8 + [70] * 45
    with pytest.raises(Refused, match="slot"):
        enter(world, 65, at("10:20"), at("13:00"))
    with pytest.raises(Refused, match="future"):
        enter(world, 65, at("14:00"), at("13:00"))


TERMS = {"on": DAY, "from_block": 41, "to_block": 48, "cap_wh": 2_500_000, "reason": "Overload"}


def test_an_order_reaches_each_qca_and_can_be_lifted_early(world):
    world.actor("qca"), world.actor("rival_qca")
    first, second = curtailment.order_curtailment(
        stations=[world.stations["PS1"], world.stations["PS2"]], **TERMS, **world.acting()
    )
    assert notices(world, "qca") == [
        "Curtailment ordered: PS1, 6 Aug 2020, blocks 41 to 48 (10:00–12:00)"
    ]
    assert "PS1" not in notices(world, "rival_qca")[0]
    assert implemented(world).curtailments == (Curtailment(DAY, 41, 48, 2_500_000),)
    curtailment.withdraw_order(order=first, from_block=45, reason="Cleared", **world.acting())
    assert implemented(world).curtailments == (Curtailment(DAY, 41, 44, 2_500_000),)
    curtailment.withdraw_order(order=second, reason="In error", **world.acting())
    assert implemented(world, station="PS2").curtailments == ()
    assert world.stations["PS2"].input_changes.latest("version").what == "Curtailment withdrawn"
    with pytest.raises(Refused, match="already"):
        curtailment.withdraw_order(order=second, reason="Again", **world.acting())


@pytest.mark.parametrize(
    "bad", [{"to_block": 40}, {"to_block": 97}, {"cap_wh": -1}, {"reason": ""}]
)
def test_a_bad_order_is_refused(world, bad):
    with pytest.raises(Refused):
        curtailment.order_curtailment(
            stations=[world.stations["PS1"]], **TERMS | bad, **world.acting()
        )


def test_a_claim_counts_once_the_sldc_confirms_it(world):
    qca = {"by": world.actor("qca"), "now": at("15:00")}
    with pytest.raises(Refused, match="not the station's QCA"):
        curtailment.claim_curtailment(station=world.stations["PS2"], **TERMS, **qca)
    claim = curtailment.claim_curtailment(station=world.stations["PS1"], **TERMS, **qca)
    assert "10 MW" in world.client("sldc").get(claim.get_absolute_url()).text
    assert implemented(world).curtailments == ()
    approve(proposal=claim, **world.acting("sldc", "approver"))
    assert implemented(world).curtailments == (Curtailment(DAY, 41, 48, 2_500_000),)


def publish(world, mw):
    forecasts = {(world.stations["PS1"], DAY): series(mw)}
    return publish_forecasts(forecasts, source="An agency", **world.acting())


def test_the_latest_forecast_is_adopted_within_the_avc_in_force(world):
    adopting = {"station": world.stations["PS1"], "on": DAY, "by": world.actor("qca")}
    with pytest.raises(Refused, match="no forecast"):
        adopt_forecast(**adopting, now=at("09:00", EVE))
    file(world, 10, 70)
    publish(world, 30)
    publish(world, [60] * 48 + [90] * 48)
    receipt = adopt_forecast(**adopting, now=at("10:07"), idempotency_key="k")
    assert (receipt.source, receipt.kind) == ("forecast", "revision")
    assert schedule_mw(world) == [10] * 43 + [60] * 5 + [70] * 48
    assert adopt_forecast(**adopting, now=at("10:08"), idempotency_key="k") == receipt


def test_a_forecast_is_split_between_two_accounts(world):
    sell_both_ways(world)
    publish(world, 75)
    adopt_forecast(station=world.stations["PS1"], on=DAY, **world.acting("qca"))
    assert (schedule_mw(world)[0], avc_mw(world)[0]) == (60, 120)
    assert (schedule_mw(world, sale="inter")[0], avc_mw(world, sale="inter")[0]) == (15, 30)


def test_a_forecast_file_is_published_whole_or_not_at_all(world):
    def upload(ps2_mw):
        days = (f"PS1,{DAY}", "40"), (f"PS2,{DAY}", ps2_mw)
        data = csv_of(*days, headings="Station,Date,Block,Forecast (MW)")
        return take(world, "forecasts", "sldc", data, source="x").result

    with pytest.raises(Refused, match=r"PS2.*above the installed 50 MW"):
        upload("51")
    assert not world.stations["PS1"].forecasts.exists()
    assert [each.total_wh for each in upload("50")] == [960_000_000, 1_200_000_000]


def test_the_periodic_task_reminds_once_and_then_applies_the_rule(world):
    world.adopt(week_ahead_required=False, missing_schedule_from=DAY)
    world.actor("qca")
    file(world, 20, 50, station="PS2", party="rival_qca", sale="inter")
    for clock in ("09:00", "09:30", "10:01", "10:05"):
        run_periodic_tasks(at(clock, EVE))
    assert notices(world, "qca") == [
        "Schedules are due by 10:00: PS1",
        "No schedule was filed for 6 Aug 2020: PS1",
    ]
    assert notices(world, "rival_qca") == []


def test_a_required_week_ahead_is_reminded_of(world):
    file(world, 50)
    keep_gates(at("09:30", EVE))
    assert notices(world, "qca") == ["Schedules are due by 10:00: PS1"]


def refusal_code(call, *args, **options):
    with pytest.raises(Refused) as raised:
        call(*args, **options)
    return raised.value.code


def test_a_late_first_filing_uses_no_slot_though_the_default_was_altered(world):
    world.adopt(missing_schedule_from=DAY)
    alter(world, [None] * 8 + [20] * 4 + [None] * 84, now=at("01:00"))
    receipt = file(world, 50, now=at("10:07"))
    assert (receipt.kind, receipt.is_late, receipt.revision) == ("day_ahead", True, None)
    assert schedule_mw(world) == [0] * 8 + [20] * 4 + [0] * 31 + [50] * 53


def test_the_generators_figures_leave_an_alteration_standing(world):
    file(world, 50)
    alter(world, now=at("09:10", EVE))
    file(world, [40] * 8 + [20] * 4 + [40] * 84, now=at("09:20", EVE))
    for plant, party in (("A", "generator"), ("B", "neighbour")):
        send_plant_schedule(
            plant=world.plants[plant],
            on=DAY,
            by_sale={"intra": blocks(30, 40)},
            **world.acting(party),
        )
    total = draft_total(draft(station_day(world.stations["PS1"], DAY)))
    assert in_mw(total.schedule_wh) == [60] * 8 + [20] * 4 + [60] * 84
    assert not any("filed over" in each for each in notices(world, "sldc"))


def test_both_sides_are_told_of_a_filing_that_replaces_an_alteration(world):
    file(world, 50)
    alter(world, now=at("00:05"))
    receipt = file(world, 50, now=at("01:30"))
    assert "alteration in blocks 10–12" in receipt.notes[-1]
    assert notices(world, "sldc")[-1].endswith("your alteration: PS1, 6 Aug 2020, blocks 10–12")


def test_a_proposed_cut_cannot_raise_a_schedule_that_has_since_gone_lower(world):
    world.adopt("ap-2016-draft")
    file(world, 50)
    morning = alter(world, now=at("00:05"))
    evening = alter(world, [None] * 90 + [44] * 6, now=at("00:06"))
    file(world, 42, now=at("10:07"))
    qca = {"by": world.actor("qca"), "now": at("10:20")}

    assert refusal_code(alterations.accept_alteration, filing=evening, **qca) == "overtaken"
    alterations.accept_alteration(filing=morning, **qca)

    assert schedule_mw(world) == CUT[:43] + [42] * 53
    assert "A proposed alteration is overtaken: PS1, 6 Aug 2020" in notices(world, "sldc")


def test_the_same_alteration_is_not_proposed_twice(world):
    world.adopt("ap-2016-draft")
    file(world, 50)
    alter(world)
    assert refusal_code(alter, world) == "already_proposed"


def order(world, **terms):
    stations = [world.stations["PS1"]]
    return curtailment.order_curtailment(stations=stations, **TERMS | terms, **world.acting())[0]


def test_a_cap_that_is_in_force_is_neither_ordered_nor_claimed_again(world):
    claim = {
        "station": world.stations["PS1"],
        **TERMS,
        "by": world.actor("qca"),
        "now": at("15:00"),
    }
    waiting = curtailment.claim_curtailment(**claim)
    assert refusal_code(curtailment.claim_curtailment, **claim) == "already_proposed"
    order(world)
    assert {
        refusal_code(order, world),
        refusal_code(order, world, from_block=43),
        refusal_code(curtailment.claim_curtailment, **claim),
        refusal_code(approve, proposal=waiting, **world.acting("sldc", "approver")),
    } == {"already_ordered"}
    assert len(implemented(world).curtailments) == 1


def test_lifting_an_order_lifts_its_twin_and_names_what_still_caps(world):
    first, other = order(world), order(world, from_block=47, to_block=52, cap_wh=0)
    CurtailmentOrder.objects.create(**audit.snapshot(first))

    reply = world.client("sldc").post(
        f"/api/v1/curtailments/{first.pk}/withdraw/", {"from_block": 45, "reason": "Over"}
    )

    assert implemented(world).curtailments == (
        Curtailment(DAY, 47, 52, 0),
        Curtailment(DAY, 41, 44, 2_500_000),
    )
    assert [each["id"] for each in reply.json()["still_capped_by"]] == [other.pk]


def test_adopting_the_forecast_says_what_it_spends_and_files_only_the_one_shown(world, clock):
    file(world, 10)
    publish(world, 30)
    clock.move_to(at("10:07"))
    client, url = (
        world.client("qca"),
        reverse("scheduling:adopt", args=[world.stations["PS1"].pk, DAY]),
    )

    asked = client.post(url, {"seen": ""})
    assert asked.context["facts"]["Uses a revision"] == "Yes"
    publish(world, 60)
    again = client.post(url, seen_on(asked))
    assert schedule_mw(world) == [10] * 96
    client.post(url, seen_on(again))
    assert schedule_mw(world) == [10] * 43 + [60] * 53
