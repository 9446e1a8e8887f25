"""PS1 is 20 MW short of AvC 100 (Rs 1,250 a block), and PS3 of AvC 100 is grouped with it."""

import io
import re
import zipfile
from dataclasses import replace
from decimal import Decimal

import openpyxl
import pytest

from sldc_portal.billing.models import Bill
from sldc_portal.deviation.inputs import inputs_of
from sldc_portal.deviation.runs import rechecking
from sldc_portal.deviation.runs.staleness import outdated_days
from sldc_portal.registry.operations.records import appoint_qca, correct_record
from sldc_portal.settlement.models import AccountDay, RunPart
from sldc_portal.settlement.operations.approval import obstacles
from sldc_portal.settlement.standing import standing_of_statement
from sldc_portal.settlement.verification import part_faults
from tests.billing.helpers import pass_on, settle_and_invoice
from tests.deviation.test_cases import rows_of
from tests.deviation.test_documents import text_of
from tests.registry.groups import add_station_of_qca, allow_groups, form_group
from tests.registry.prices import add_series, plain_sheet, upload_prices
from tests.settlement.helpers import (
    FIRST,
    LAST,
    PS1_DAY_PAISE,
    give_both_stations_to_one_qca,
    import_schedule,
    settle,
    trial,
    upload_readings,
    usual_inputs,
)
from tests.settlement.test_recompute import recompute
from tests.world import MW, marker

#: PS3 is 20 MW short too, so the group is 40 MW short of 200, and saves nothing.
SHORT_KWH = 10_000
#: PS3 is on schedule, so the group is 20 MW short of 200, which is within the first band.
EXACT_KWH = 15_000


def two_stations(world, ps3_kwh=EXACT_KWH, grouped=("PS1", "PS3"), **days):
    allow_groups(world)
    add_station_of_qca(world)
    if grouped:
        form_group(world, *grouped, **days)
    usual_inputs(world)
    import_schedule(world, "PS3", "intra", 60, 100)
    if ps3_kwh:
        upload_readings(world, {"M-PS3": ps3_kwh})


def current(station):
    days = AccountDay.objects.filter(is_current=True, station__code=station).order_by("on")
    return list(days.values_list("payable_paise", "saving_paise"))


@pytest.mark.both_databases
def test_one_job_settles_a_group_and_the_statement_gives_all_three_amounts(world):
    two_stations(world, to_on=FIRST)
    statement = settle(world)["qca"]

    jobs = dict(statement.run.parts.values_list("code", "job"))
    assert jobs["PS1"] == jobs["PS3"] != jobs["PS2"]
    assert current("PS1") == [(0, PS1_DAY_PAISE), (PS1_DAY_PAISE, None)]
    assert current("PS3") == [(0, 0), (0, None)]
    qca = world.client("qca")
    shown = qca.get(statement.get_absolute_url()).context["grouped"]
    assert [(it["alone_paise"], it["saving_paise"], it["in_group_paise"]) for it in shown] == [
        (PS1_DAY_PAISE, PS1_DAY_PAISE, 0),
        (0, 0, 0),
    ]
    days = qca.get(f"/api/v1/statements/{statement.pk}/days/").json()["results"]
    assert [it["alone_rs"] for it in days] == ["120000.00", None, "0.00", None]
    why = qca.get(f"/api/v1/account-days/{days[0]['id']}/blocks/1/").json()
    assert (why["alone_rs"], why["saving_rs"], why["payable_rs"]) == ("1250.00", "1250.00", "0.00")
    assert qca.get(f"/statements/days/{days[0]['id']}/").context["alone_paise"] == 125_000
    blocks = rows_of(qca.get(f"{statement.get_absolute_url()}files/csv/").getvalue())
    assert [blocks[at]["saving_rs"] for at in (0, 96)] == ["1250.00", ""]
    assert "Settled in a group" in text_of(
        qca.get(f"{statement.get_absolute_url()}files/pdf/").getvalue()
    )


def test_a_group_that_saves_nothing_changes_no_digest_and_issues_nothing(world):
    two_stations(world, SHORT_KWH, grouped=())
    settle(world)
    days = AccountDay.objects.filter(is_current=True)
    before = set(days.values_list("station", "on", "digest", "depooling_digest"))

    form_group(world, "PS1", "PS3")

    assert settle(world) == {}
    assert set(days.values_list("station", "on", "digest", "depooling_digest")) == before


def test_a_held_station_holds_its_group_and_no_other(world):
    two_stations(world, ps3_kwh=None)
    parts = trial(world).parts.all()
    assert [(it.code, [hold["cause"] for hold in it.holds]) for it in parts] == [
        ("PS1", ["group"]),
        ("PS2", []),
        ("PS3", ["reading"]),
    ]
    assert list(settle(world)) == ["rival_qca"]


@pytest.mark.both_databases
def test_a_changed_input_makes_the_group_stale_on_its_days_until_any_member_is_run(world):
    two_stations(world, to_on=FIRST)
    statement, waiting = settle(world)["qca"], trial(world, stations=["PS1"])
    assert [part.code for part in waiting.parts.all()] == ["PS1", "PS3"]

    upload_readings(world, {"M-PS3": SHORT_KWH})

    ps1, ps3 = (world.stations[code].pk for code in ("PS1", "PS3"))
    assert set(outdated_days(world.state, FIRST, LAST)) == {(ps1, FIRST), (ps3, FIRST), (ps3, LAST)}
    assert obstacles(waiting) and standing_of_statement(statement).causes
    second = settle(world, stations=["PS3"])["qca"]
    assert (second.previous, second.payable_paise) == (statement, 4 * PS1_DAY_PAISE)
    assert outdated_days(world.state, FIRST, LAST) == {}
    assert standing_of_statement(second).is_current


def test_a_neighbours_change_that_moves_nothing_leaves_the_statement_current_once_run(world):
    two_stations(world)
    statement = settle(world)["qca"]
    upload_readings(world, {"M-PS3": SHORT_KWH})
    upload_readings(world, {"M-PS3": EXACT_KWH})
    assert settle(world) == {}
    assert standing_of_statement(statement).is_current


def test_the_bundle_of_one_stations_statement_holds_its_whole_group(world, tmp_path):
    two_stations(world, grouped=())
    for code in ("PS1", "PS3"):
        settle(world, stations=[code])
    form_group(world, "PS1", "PS3")
    second = settle(world)["qca"]
    assert [entry.part.code for entry in second.entries.all()] == ["PS1"]

    bundle = world.client("qca").get(f"{second.get_absolute_url()}files/bundle/").getvalue()
    (tmp_path / "basis.zip").write_bytes(bundle)

    assert recompute(tmp_path / "basis.zip", tmp_path / "out")[0] == 0
    accounts = rows_of((tmp_path / "out" / "accounts.csv").read_bytes())
    assert [(it["station"], it["saving_rs"]) for it in accounts] == [
        ("PS1", "240000.00"),
        ("PS3", "0.00"),
    ]


def test_verify_works_the_savings_out_again_from_the_group(world, monkeypatch):
    two_stations(world)
    first = settle(world)["qca"].run.parts.get(code="PS1")
    assert list(part_faults(first)) == []

    def with_ps3_short(part):
        inputs = inputs_of(part)
        metered_wh = inputs.basis.metered_wh * 0 + SHORT_KWH * 1000
        return replace(inputs, basis=replace(inputs.basis, metered_wh=metered_wh))

    monkeypatch.setattr(rechecking, "inputs_of", with_ps3_short)
    (fault,) = part_faults(first)
    assert "the saving of PS1" in fault


def test_a_generator_is_shown_and_billed_its_own_part_and_nothing_of_its_neighbours(world):
    # PS3 is 5 MW short, which costs it nothing. The group is 25 MW short of 200: Rs 625 a block.
    two_stations(world, 13_750)
    settle_and_invoice(world)
    statement = pass_on(world)["generator"]
    client, plant = world.client("generator"), world.plants["A"].pk

    stated = client.get(f"/api/v1/generator-statements/{statement.pk}/days/").json()["results"]
    shares = client.get("/api/v1/shares/").json()["results"]
    assert [it["saving_rs"] for it in stated] == [it["saving_rs"] for it in shares]
    assert all(Decimal(it["alone_rs"]) == 2 * Decimal(it["payable_rs"]) > 0 for it in stated)
    period = {"from_on": FIRST, "to_on": LAST}
    worksheet = client.get(f"/shares/{plant}/", {**period, "worksheet": "xlsx"}).getvalue()
    headings = next(openpyxl.load_workbook(io.BytesIO(worksheet)).active.values)
    assert headings[-2:] == ("alone_rs", "saving_rs")
    bill = statement.bills.get()
    pages = ["/shares/", f"/shares/{plant}/", statement.get_absolute_url(), bill.get_absolute_url()]
    texts = [client.get(url).text for url in pages]
    texts += [text_of(client.get(f"{url}pdf/").getvalue()) for url in pages[2:]]
    for text in texts:
        assert "aving" in text
        assert "PS3" not in text and marker("neighbour") not in text
    invoice = Bill.objects.get(matter="deviation", recipient=statement.issuer)
    assert "₹2,40,000.00 alone" in world.client("qca").get(invoice.get_absolute_url()).text


def test_a_price_series_enters_the_joint_rate_and_its_correction_reaches_the_group(world):
    """PS2 is 1,250 kWh short at Rs 8, and PS4, as large, is on schedule at Rs 4: Rs 6 jointly."""
    allow_groups(world)
    give_both_stations_to_one_qca(world)
    series, station = add_series(world), world.add_station("PS4", "qca")
    priced = world.plants["C"].contracts.get()
    correct_record(priced, rate=None, price_series=series, **world.acting())
    plant = world.add_plant(station, "D", "neighbour", 50 * MW, metered_from=None)
    world.add_contract(plant, "inter", rate=400_000)
    form_group(world, "PS2", "PS4", from_on=FIRST)
    for code in ("PS2", "PS4"):
        import_schedule(world, code, "inter", 25, 50, FIRST, FIRST)
    upload_readings(world, {"M-PS2": 5_000, "M-PS4": 6_250}, FIRST, FIRST)
    upload_prices(world, series, plain_sheet(8000, FIRST))
    settle(world, FIRST, FIRST, stations=["PS4"])
    # Neither has a cost beyond its energy's value, so Rs 2,500 is shared by capacity.
    assert current("PS2") == [(96 * 8_750_00, 96 * 1_250_00)]
    assert current("PS4") == [(0, 96 * 1_250_00)]

    upload_prices(world, series, plain_sheet(4000, FIRST), reason="The exchange revised it")
    assert (station.pk, FIRST) in outdated_days(world.state, FIRST, FIRST)
    settle(world, FIRST, FIRST, stations=["PS2"])
    assert (current("PS2"), current("PS4")) == ([(96 * 5_000_00, 0)], [(0, 0)])
    assert [fault for part in RunPart.objects.all() for fault in part_faults(part)] == []


def test_a_station_that_changes_hands_shows_its_new_qca_nothing_of_its_old_group(world):
    two_stations(world)
    rival = world.organisations["rival_qca"]
    appoint_qca(world.stations["PS1"], qca=rival, from_on=LAST, **world.acting())
    url = settle(world)["rival_qca"].get_absolute_url()
    assert current("PS1") == [(0, PS1_DAY_PAISE), (PS1_DAY_PAISE, None)]

    client = world.client("rival_qca")
    with zipfile.ZipFile(io.BytesIO(client.get(f"{url}files/bundle/").getvalue())) as bundle:
        texts = [bundle.read(name).decode() for name in bundle.namelist()]
    texts += [client.get(url).text, text_of(client.get(f"{url}files/pdf/").getvalue())]
    assert not any(re.search(r"\b(PS3|G1)\b", text) for text in texts)
