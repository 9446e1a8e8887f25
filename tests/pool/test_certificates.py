from datetime import date

import pytest

from sldc_portal.core.errors import Refused
from sldc_portal.pool.operations.entries import buy_certificates, reverse_entry
from sldc_portal.pool.queries import cash
from sldc_portal.pool.queries.certificates import certificates
from tests.billing.helpers import today
from tests.pool.helpers import JULY, MWH, OUTSIDE, enter, record, solar_day
from tests.settlement.helpers import FIRST, import_schedule, settle, upload_readings, usual_inputs
from tests.world import MW

JUNE_DAY = date(2020, 6, 10)


def positions(world):
    found = certificates(world.state, today()).positions
    return {each.certificate: (each.to_buy, each.carried_wh) for each in found}


def buy(world, count, paise=1_000, certificate="solar"):
    given = {"certificate": certificate, "count": count, "amount_paise": paise}
    return buy_certificates(**given, on=today(), reference=f"PX-{count}", **world.acting())


def off_by(kwh):
    """A day of PS2 that is off its schedule by this much, over its first forty blocks."""
    return lambda day, block: 6_250 + (kwh // 40 if block <= 40 else 0)


def test_worked_example_from_settled_days(world):
    for day, kwh in ((JUNE_DAY, 120_400), (FIRST, -200_000)):
        solar_day(world, day, off_by(kwh))
        settle(world, day, day)
    assert positions(world) == {"solar": (80, 400_000), "non_solar": (0, 0)}
    statuses = [each.status for each in certificates(world.state, today()).months[::2]]
    assert statuses == ["so far", "part settled", "part settled"]


def test_intra_state_deviations_are_left_out(world):
    usual_inputs(world)
    settle(world)
    assert positions(world) == {"solar": (0, 0), "non_solar": (0, 0)}


def test_solar_does_not_meet_a_non_solar_shortfall_and_this_month_is_not_yet_due(world):
    enter(world, outside_solar_wh=9 * MWH, outside_non_solar_wh=-4 * MWH, **OUTSIDE)
    enter(world, today(), outside_non_solar_wh=-7 * MWH, **OUTSIDE)
    assert positions(world) == {"solar": (0, 9 * MWH), "non_solar": (4, 0)}


def mixed_station(world, technology, readings):
    station = world.add_station("PS3", "qca")
    for code, kind in (("S", "solar"), ("W", technology)):
        plant = world.add_plant(station, code, "generator", 20 * MW, kind)
        world.add_contract(plant, "inter", rate=400_000)
    import_schedule(world, "PS3", "inter", 20, 40, FIRST, FIRST)
    upload_readings(world, {"M-PS3": 4_000, **readings}, FIRST, FIRST)
    settle(world, FIRST, FIRST)


@pytest.mark.parametrize(
    ("technology", "as_solar", "to_buy"),
    [("wind", True, (72, 24)), ("hybrid", False, (72, 24)), ("hybrid", True, (96, 0))],
)
def test_a_mixed_station_is_split_by_its_plants_shares(world, technology, as_solar, to_buy):
    world.adopt(hybrid_counts_as_solar=as_solar)
    mixed_station(world, technology, {"M-S": 3_000, "M-W": 1_000})
    assert tuple(count for count, _ in positions(world).values()) == to_buy


def test_a_mixed_station_that_is_not_de_pooled_holds_the_netting(world):
    mixed_station(world, "wind", {})
    found = certificates(world.state, today())
    assert "PS3" in found.holds[JULY]
    assert {each.netting for each in found.months} == {None}
    assert "PS3" in world.client("sldc").get("/pool/certificates/").text


def test_a_station_of_one_kind_needs_no_de_pooling(world):
    mixed_station(world, "solar", {})
    assert positions(world)["solar"] == (96, 0)


def test_a_purchase_is_within_the_need_and_the_funds(world):
    enter(world, outside_solar_wh=-80 * MWH, **OUTSIDE)
    record(world, 1_500)
    with pytest.raises(Refused, match="80 solar certificates to buy"):
        buy(world, 81)
    with pytest.raises(Refused, match="0 non-solar certificates to buy"):
        buy(world, 1, certificate="non_solar")
    purchase = buy(world, 50)
    with pytest.raises(Refused, match=r"only ₹5\.00 free"):
        buy(world, 30)
    assert (positions(world)["solar"], cash.funds(world.state).bank_paise) == ((30, 0), 500)
    reverse_entry(entry=purchase, reason="Entered wrongly", **world.acting())
    assert (positions(world)["solar"], cash.funds(world.state).bank_paise) == ((80, 0), 1_500)


def test_certificates_bought_for_a_shortfall_since_revised_meet_the_next(world):
    enter(world, JUNE_DAY, outside_solar_wh=-80 * MWH, **OUTSIDE)
    record(world, 1_000)
    buy(world, 80)
    enter(world, JUNE_DAY, outside_solar_wh=-70 * MWH)
    enter(world, outside_solar_wh=-25 * MWH, **OUTSIDE)
    assert positions(world)["solar"] == (15, 0)


def test_a_purchase_is_recorded_on_its_page_and_through_the_api(world):
    enter(world, outside_non_solar_wh=-80 * MWH, **OUTSIDE)
    record(world, 1_000_00)
    client, url = world.client("sldc"), "/pool/certificates/buy/"
    offered = client.get(url).context["form"].initial
    assert (offered["certificate"], offered["count"]) == ("non_solar", 80)
    client.post(url, {**offered, "count": 50, "amount_rs": "500", "reference": "PX-1"})
    sent = {**offered, "count": 20, "amount_rs": "200", "reference": "PX-2"}
    assert client.post("/api/v1/pool/certificates/", sent).status_code == 201
    position = client.get("/api/v1/pool/").json()["certificates"][1]
    assert (position["to_buy"], position["cost_rs"]) == (10, "700.00")
