from sldc_portal.scheduling.lines import LineKey
from sldc_portal.scheduling.operations.alterations import alter_schedule
from sldc_portal.scheduling.operations.curtailment import order_curtailment
from sldc_portal.settlement.models import AccountDay
from tests.scheduling.desk import DAY, NEXT_DAY, WH_PER_MW, at, blocks, file
from tests.settlement.helpers import trial, upload_readings


def test_a_day_with_revisions_an_alteration_and_a_curtailment(world, clock):
    """PS1 gives 50 MW all day. It is new, so pays Rs 0.50, 1.00 and 1.50 beyond 10, 20 and 30 %.

    One MW for a block is 250 kWh.

    blocks  set by                 schedule  AvC  MW off  priced MW                      Rs a block
    1–20    day-ahead              65        100  15      5 × 0.50                       625
    21–24   alteration             20        100  30      10 × 0.50 + 10 × 1.00          3,750
    25–43   day-ahead              65        100  15      5 × 0.50                       625
    44–60   revision at 10:07      55        100  5       none                           0
    61–63   revision, curtailed    10        100  40      10 × (0.50 + 1.00 + 1.50)      7,500
    64      second one, curtailed  10        80   40      8 × (0.50 + 1.00) + 16 × 1.50  9,000
    65–96   revision at 15:00      70        80   20      8 × 0.50 + 4 × 1.00            2,000
    """
    station = world.stations["PS1"]
    world.adopt(missing_schedule_from=DAY)
    file(world, 65)
    alter_schedule(
        station=station,
        on=DAY,
        lines={LineKey("intra"): blocks([None] * 20 + [20] * 4 + [None] * 72, None)},
        reason="Line loading",
        by=world.actor("sldc"),
        now=at("04:00"),
    )
    file(world, 55, now=at("10:07"))
    order_curtailment(
        stations=[station],
        on=DAY,
        from_block=61,
        to_block=64,
        cap_wh=10 * WH_PER_MW,
        reason="Overload",
        by=world.actor("sldc"),
        now=at("14:50"),
    )
    file(world, 70, 80, now=at("15:00"))
    clock.move_to(at("09:00", NEXT_DAY).timestamp())
    upload_readings(world, {"M-PS1": 12_500, "M-A": 7_500, "M-B": 5_000, "M-PS2": 0}, DAY, DAY)

    trial(world, DAY, DAY)

    result = AccountDay.objects.get(station=station)
    rupees = [625] * 20 + [3_750] * 4 + [625] * 19 + [0] * 17 + [7_500] * 3 + [9_000] + [2_000] * 32
    assert result.block_payable_paise.tolist() == [100 * each for each in rupees]
    assert (result.payable_paise, result.curtailed_blocks) == (134_875_00, 4)
    unfiled = AccountDay.objects.get(station=world.stations["PS2"])
    assert (unfiled.schedule_wh, unfiled.block_avc_wh[0]) == (0, 50 * WH_PER_MW)
