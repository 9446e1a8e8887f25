from datetime import timedelta
from decimal import Decimal

import pytest
from django.core.exceptions import PermissionDenied

from sldc_portal.approvals.operations import AlreadyProposed, approve
from sldc_portal.core.errors import Refused, SecondOfficerRequired
from sldc_portal.engine.series import MISSING
from sldc_portal.metering.models import Quality, Reading, Substitution
from sldc_portal.metering.operations.substitutions import propose_substitution
from sldc_portal.notices.models import Notice
from sldc_portal.registry.models import InputChange
from sldc_portal.registry.operations.records import correct_record
from tests.metering.desk import (
    DAY,
    NEXT_DAY,
    add_feeder,
    add_meter,
    decide,
    hand_over,
    in_wh,
    rising,
    said,
    save,
    settled,
)

GAPS = [100, None, None, None, None, 600, *rising()[6:]]


def propose(world, point="PS1", party="qca", role="operator", **given):
    return propose_substitution(
        point=world.meters[point].point,
        **{"from_on": DAY, "to_on": DAY, "reason": "The meter failed", **given},
        **world.acting(party, role),
    )


def first_blocks(world, count=6):
    readings = settled(world)
    return readings.metered_wh[0, :count].tolist(), readings.quality[0, :count].tolist()


@pytest.fixture
def check_meter(world):
    return add_meter(world, world.meters["PS1"].point, "CHK", role="check")


def test_sources_are_taken_in_order_and_only_once_approved(world, check_meter):
    add_meter(world, check_meter.point, "SBY", role="standby")
    save(world, {"M-PS1": GAPS, "CHK": [11, 21], "SBY": [12, 22, 32]})
    save(world, {"PS1": [43, 23, 33, 400]}, kind="telemetry", party="qca")
    substitution = propose(world, method="interpolation")
    assert first_blocks(world)[0] == [100_000, *[MISSING] * 4, 600_000]

    decide(world, substitution)

    sources = [Quality.CHECK, Quality.STANDBY, Quality.TELEMETRY, Quality.ESTIMATED]
    assert first_blocks(world) == (
        in_wh([100, 21, 32, 400, 500, 600]),
        [Quality.MAIN, *sources, Quality.MAIN],
    )
    assert InputChange.objects.latest("pk").what == "Readings substituted"


def test_telemetry_is_no_reading_and_an_approved_copy_does_not_move(world):
    logged = InputChange.objects.filter(point=None).count()
    save(world, {"PS1": rising()}, kind="telemetry")
    assert (Reading.objects.count(), InputChange.objects.filter(point=None).count()) == (0, logged)
    decide(world, propose(world))
    save(world, {"PS1": rising(5)}, kind="telemetry")
    assert settled(world).metered_wh[0].tolist() == in_wh(rising())


def test_telemetry_stands_in_for_one_feeder_less_the_others(world):
    add_feeder(world, "F2")
    save(world, {"M-F2": rising(300)})
    save(world, {"PS1": rising()}, kind="telemetry")
    decide(world, propose(world))
    assert settled(world).metered_wh[0].tolist() == in_wh(rising())
    assert (settled(world).quality == Quality.TELEMETRY).all()


def test_a_gap_that_no_source_fills_is_named(world, check_meter):
    save(world, {"M-PS1": GAPS, "CHK": rising()})
    with pytest.raises(Refused, match=r"6 Jul 2020 \(blocks 2 to 5\)"):
        propose(world, skip=[Quality.CHECK])


def test_a_line_is_not_drawn_across_more_than_four_hours(world):
    save(world, {"M-PS1": [5, *[None] * 17, *rising()[18:]]})
    with pytest.raises(Refused, match="another method"):
        propose(world, method="interpolation")


def test_the_profile_is_of_the_qcas_own_seven_days_before(world):
    before = {DAY - timedelta(days=n): rising(kwh) for n, kwh in [(1, 10), (7, 21), (8, 900)]}
    save(world, {"M-PS1": before})
    assert propose(world, method="profile").days.get().energy_wh[0] == 15_500
    hand_over(world, "PS1", "rival_qca", DAY - timedelta(days=2))
    assert propose(world, party="rival_qca", method="profile").days.get().energy_wh[0] == 10_000


def test_the_balance_of_the_other_meters(world):
    save(world, {"M-PS1": [None, 50], "M-A": [10, None], "M-B": [5, 20]})
    decide(world, propose(world, method="balance", to_block=1))
    decide(world, propose(world, "A", method="balance", to_block=2))
    readings = settled(world)
    assert (readings.metered_wh[0, 0], readings.plant_metered_wh["A"][0, 1]) == (15_000, 30_000)
    assert readings.plant_quality["A"][0, :2].tolist() == [Quality.MAIN, Quality.ESTIMATED]


def test_no_balance_while_a_plant_has_no_meter(world):
    world.add_plant(world.stations["PS1"], "D", "generator", 10**6, metered_from=None)
    save(world, {"M-A": rising(), "M-B": rising()})
    with pytest.raises(Refused, match="No source"):
        propose(world, method="balance")


def test_what_filled_a_gap_gives_way_to_the_main_meter(world):
    save(world, {"M-PS1": GAPS})
    decide(world, propose(world, method="interpolation"))
    save(world, {"M-PS1": [None, 7]})
    assert first_blocks(world, 3) == (in_wh([100, 7, 300]), [0, 0, Quality.ESTIMATED])


def test_faulty_readings_are_replaced_follow_the_check_meter_and_can_be_restored(
    world, check_meter
):
    save(world, {"M-PS1": rising(), "CHK": rising(50)})
    decide(world, propose(world, action="replace", from_block=2, to_block=2))
    assert first_blocks(world, 3) == (in_wh([1000, 56, 1002]), [0, Quality.CHECK, 0])

    correct_record(check_meter, ct_ratio=Decimal(2), **world.acting())
    logged = InputChange.objects.filter(point=None).count()
    save(world, {"CHK": {NEXT_DAY: rising()}})
    assert InputChange.objects.filter(point=None).count() == logged
    save(world, {"CHK": [None, 60]}, reason="Read again")
    assert (first_blocks(world)[0][1], InputChange.objects.filter(point=None).count()) == (
        120_000,
        logged + 1,
    )

    decide(world, propose(world, action="restore"))
    assert first_blocks(world, 3) == (in_wh(rising()[:3]), [0, 0, 0])


def test_it_takes_a_reason_a_second_officer_and_ones_own_station(world):
    save(world, {"M-PS1": GAPS})
    with pytest.raises(Refused, match="Give a reason"):
        propose(world, method="interpolation", reason=" ")
    with pytest.raises(PermissionDenied):
        propose(world, party="rival_qca", method="interpolation")
    own = propose(world, party="sldc", role="administrator", method="interpolation")
    with pytest.raises(SecondOfficerRequired):
        approve(proposal=own.proposal, **world.acting("sldc", "administrator"))


def test_each_qca_is_told_of_the_sldcs_substitution_on_its_own_days(world, check_meter):
    save(world, {"CHK": {DAY: rising(), NEXT_DAY: rising()}})
    hand_over(world, "PS1", "rival_qca", NEXT_DAY)
    clients = {world.organisations[party]: world.client(party) for party in ("qca", "rival_qca")}

    decide(world, propose(world, party="sldc", to_on=NEXT_DAY))

    notices = Notice.objects.filter(subject__startswith="Readings substituted").order_by("pk")
    assert {(each.recipient.organisation, each.subject) for each in notices} == {
        (world.organisations["qca"], "Readings substituted at PS1, 6 Jul 2020"),
        (world.organisations["rival_qca"], "Readings substituted at PS1, 7 Jul 2020"),
    }
    for each in notices:
        client = clients[each.recipient.organisation]
        assert "Check meter" in client.get(each.url).text


def test_a_second_fill_does_not_overwrite_an_approved_one(world):
    save(world, {"M-PS1": GAPS})
    save(world, {"PS1": rising()}, kind="telemetry")
    first = propose(world, method="interpolation", skip=[Quality.TELEMETRY])
    second = propose(world, party="sldc")
    with pytest.raises(AlreadyProposed):
        propose(world, party="sldc")
    decide(world, first)

    with pytest.raises(Refused, match="blocks 2 to 5"):
        decide(world, second)
    assert first_blocks(world)[0] == in_wh([100, 200, 300, 400, 500, 600])


def test_a_fill_is_not_approved_after_the_real_readings_have_come(world):
    save(world, {"M-PS1": GAPS})
    fill = propose(world, method="interpolation")
    save(world, {"M-PS1": [None, 7, 8, 9, 10]})
    with pytest.raises(Refused, match="a reading or another substitution has come"):
        decide(world, fill)


def test_a_replacement_is_not_approved_over_readings_corrected_since(world, check_meter):
    save(world, {"M-PS1": rising(), "CHK": rising(50)})
    replacement = propose(world, action="replace")
    save(world, {"M-PS1": rising(60)}, reason="Read again")
    with pytest.raises(Refused, match="has changed"):
        decide(world, replacement)


def test_a_correction_under_a_replacement_goes_to_a_second_officer_and_is_then_settled(
    world, check_meter
):
    save(world, {"M-PS1": rising(), "CHK": rising(50)})
    decide(world, propose(world, action="replace", to_block=3))

    upload = save(world, {"M-PS1": [None, 7, 8, 9]}, party="discom", reason="Read again")
    save(world, {"M-PS1": [None, 6]}, reason="And again")

    assert "replacement stands over 6 Jul 2020 (blocks 2 to 3)" in said(upload)
    assert first_blocks(world, 4)[0] == in_wh([50, 56, 52, 9])
    decide(world, Substitution.objects.get(action="restore"))
    assert first_blocks(world, 4)[0] == in_wh([50, 6, 8, 9])
