"""Each kind of mistake in the registry can be put right, and nothing else is lost by it."""

from datetime import date
from importlib import import_module

import pytest
from django.apps import apps
from django.urls import reverse

from sldc_portal.accounts.models import Organisation
from sldc_portal.approvals.models import Proposal
from sldc_portal.approvals.operations import approve
from sldc_portal.core.errors import Refused, SecondOfficerRequired
from sldc_portal.deviation.runs.rechecking import recheck
from sldc_portal.engine.rules import with_table
from sldc_portal.notices.queries import notices
from sldc_portal.registry.dated.effects import REOPENED
from sldc_portal.registry.facts.rules import rules_on
from sldc_portal.registry.models import (
    Appointment,
    Contract,
    Meter,
    MeteringPoint,
    Plant,
    SpecificationChange,
    Station,
)
from sldc_portal.registry.operations.documents import attach_documents
from sldc_portal.registry.operations.records import (
    add_record,
    appoint_qca,
    change_record,
    correct_record,
    end_record,
    install_meter,
    strike_off_record,
    strike_off_specification,
)
from sldc_portal.registry.operations.rules import adopt_rules
from sldc_portal.registry.operations.transfers import strike_off_plant, transfer_plant
from sldc_portal.settlement.models import RunPart
from tests.registry.helpers import (
    LETTER,
    approve_latest,
    as_filled,
    get,
    july,
    post,
    reaching,
    scan,
)
from tests.settlement.helpers import FIRST, LAST, settle, usual_inputs
from tests.world import MW, START, ist


def api(world, route, row, party="sldc", **body):
    return post(world, party, f"api:{route}", row.pk, reason="A mistake", **body)


def qcas(world):
    return [(it.qca.code, *it.period) for it in world.stations["PS1"].appointments.all()]


def terms(plant):
    return [(it.capacity_w // MW, it.rate, *it.period) for it in plant.contracts.all()]


def specifications(world):
    rows = get(world, "sldc", "api:plant-specifications", world.plants["A"].pk).json()
    return [(it["from_on"], float(it["installed_mw"]), it["turbine_make"]) for it in rows]


def hand_over(world, **days):
    rival = world.organisations["rival_qca"]
    return appoint_qca(world.stations["PS1"], qca=rival, **days, **world.acting())


@pytest.fixture
def plant(world):
    return world.plants["A"]


def test_striking_off_an_appointment_restores_the_earlier_one_and_all_are_told(world):
    people = [world.actor(party) for party in ("qca", "rival_qca", "generator")]
    mistake = hand_over(world, from_on=july(10))
    with reaching(("PS1", july(10), None)):
        assert api(world, "appointment-remove", mistake).status_code == 200
    assert qcas(world) == [("QCA", START, None)]
    kept, gone, generator = (notices(each).latest("pk") for each in people)
    assert "from 1 Jan 2020" in kept.subject and "struck off" in gone.subject
    assert gone.url == ""
    assert generator.body == f"{world.organisations['qca']}: from 1 Jan 2020"


def test_an_appointment_with_a_last_day_gives_the_station_back_after_it(world):
    stand_in = hand_over(world, from_on=july(10), to_on=july(20))
    assert qcas(world) == [
        ("QCA", START, july(9)),
        ("RIVAL_QCA", july(10), july(20)),
        ("QCA", july(21), None),
    ]
    with pytest.raises(Refused, match="holds again"):
        strike_off_record(stand_in.station.appointments.last(), **world.acting())
    correct_record(stand_in, from_on=july(12), to_on=july(25), **world.acting())
    assert [days for _, *days in qcas(world)][::2] == [[START, july(11)], [july(26), None]]


def test_an_appointment_that_had_ended_is_not_stretched_by_striking_off_the_next(world):
    correct_record(world.stations["PS1"].appointments.get(), to_on=july(9), **world.acting())
    strike_off_record(hand_over(world, from_on=july(10)), **world.acting())
    assert qcas(world) == [("QCA", START, july(9))]


def test_a_change_holds_only_the_fields_that_it_changes(world, plant):
    api(world, "plant-change", plant, from_on="2021-03-01", turbine_make="New")
    with reaching(("PS1", date(2021, 2, 1), None)):
        api(world, "plant-change", plant, from_on="2021-02-01", installed_mw="75")
    assert specifications(world)[1:] == [("2021-02-01", 75, ""), ("2021-03-01", 75, "New")]
    api(world, "plant-revert", plant, from_on="2021-02-01")
    assert specifications(world)[1:] == [("2021-03-01", 60, "New")]


def test_a_specification_dated_2072_blocks_nothing_and_can_be_struck_off(world, plant):
    change_record(plant, from_on=date(2072, 1, 1), installed_w=70 * MW, **world.acting())
    end_record(plant.contracts.get(), to_on=july(31), **world.acting())
    end_record(plant, retired_on=july(31), **world.acting())
    assert specifications(world) == [("2018-09-01", 60, "")]
    strike_off_specification(plant, from_on=date(2072, 1, 1), **world.acting())
    assert not plant.specification_changes.exists()


def test_ending_a_contract_ends_its_later_terms_and_moving_the_day_restores_them(world, plant):
    first = plant.contracts.get()
    change_record(first, from_on=july(20), rate=300_000, **world.acting())
    with reaching(("PS1", july(11), None)):
        api(world, "contract-end", first, to_on="2020-07-10")
    assert terms(plant) == [(60, None, START, july(10))]
    api(world, "contract-end", first, to_on="2020-07-25")
    assert terms(plant) == [(60, None, START, july(19)), (60, 300_000, july(20), july(25))]


def test_a_station_is_struck_off_with_its_appointment_or_retired_after_its_plants(world):
    station = add_record(Station, code="OOPS", name="Twice", **world.acting())
    appoint_qca(station, qca=world.organisations["qca"], from_on=START, **world.acting())
    assert api(world, "station-end", station, retired_on="2020-07-31").status_code == 409
    correct_record(station.appointments.get(), to_on=july(31), **world.acting())
    assert api(world, "station-end", station, retired_on="2020-07-31").status_code == 200
    with pytest.raises(Refused, match="last day of station OOPS"):
        world.add_plant(station, "LATE", "generator", MW)
    assert api(world, "station-remove", station).status_code == 200
    assert not Station.objects.filter(code="OOPS").exists()
    assert api(world, "station-remove", world.stations["PS1"]).status_code == 409
    assert qcas(world) == [("QCA", START, None)]


def give_own_table(world, code):
    version = rules_on(world.state, FIRST)
    bands = {"edges_pct": [], "pays_rs_per_kwh": [0]}
    table = {"title": "Own", "order": "Order 1", "plants": [code], "either": bands}
    rule_set = with_table(version.rule_set, table)
    adopt_rules(rule_set=rule_set, from_on=START, settings=version.settings, **world.acting())


def own_tables(world):
    return [set(it.plants) for it in rules_on(world.state, LAST).rule_set.tables if it.plants]


def test_a_plants_own_table_follows_its_code(world, plant):
    give_own_table(world, "A")
    correct_record(plant, code="A1", **world.acting())
    assert own_tables(world) == [{"A1"}]
    sold = transfer_plant(
        plant, from_on=LAST, code="A2", station=world.stations["PS2"], **world.acting()
    )
    assert own_tables(world) == [{"A1", "A2"}]
    strike_off_plant(sold, **world.acting())
    assert own_tables(world) == [{"A1"}]


def test_codes_are_corrected_after_settlement_and_even_swapped(world, plant, clock):
    usual_inputs(world)
    settle(world)
    assert api(world, "station-correct", plant.station, code="RIDGE").status_code == 200
    for row, code in ((plant, "X"), (world.plants["B"], "A"), (plant, "B")):
        assert api(world, "plant-correct", row, code=code).status_code == 202
        approve_latest(world)
    points = MeteringPoint.objects.filter(station=plant.station).order_by("pk")
    assert [each.code for each in points] == ["RIDGE", "B", "A"]
    assert [fault for part in RunPart.objects.all() for fault in recheck(part)] == []
    clock.shift(60)
    assert settle(world) == {}
    assert [fault for part in RunPart.objects.all() for fault in recheck(part)] == []


def test_a_plant_at_the_wrong_station_moves_with_its_readings(world, plant):
    usual_inputs(world)
    since = date(2018, 9, 1)
    assert api(world, "plant-correct", plant, "generator", station="PS2").status_code == 400
    with reaching(("PS2", since, None), ("PS1", since, None)):
        assert api(world, "plant-correct", plant, station="PS2").status_code == 200
    assert Meter.objects.get(point__station__code="PS2", serial="M-A").readings.count() == 2


def test_a_generator_is_not_told_which_periods_of_a_station_are_settled(world, plant):
    usual_inputs(world)
    settle(world)
    change = {"from_on": str(LAST), "installed_mw": "70"}
    trial = api(world, "plant-change", plant, "generator", dry_run=True, **change).json()
    assert trial["effect"]["reopened"] is None
    assert api(world, "plant-change", plant, "generator", **change).status_code == 202
    proposal = Proposal.objects.latest("pk").pk
    for party, is_told in (("sldc", True), ("generator", False)):
        for route in ("api:proposal-detail", "approvals:proposal"):
            assert (REOPENED in get(world, party, route, proposal).text) == is_told


def test_a_record_is_named_as_it_now_is_and_a_contract_with_its_plant(world, plant):
    client, station = world.client("sldc"), world.stations["PS1"]
    page = reverse("registry:correct_station", args=[station.pk])
    sent = as_filled(client.get(page), name="Knoll", reason="Misspelt")
    assert "is changed: Knoll (PS1)" in client.get(client.post(page, sent).url).text
    found = get(world, "sldc", "dashboard:search", q="PPA-").text
    assert "PPA-A-1 of plant A" in found


def test_a_change_that_reopens_a_settled_period_waits_for_a_second_officer(world, plant):
    usual_inputs(world)
    settle(world)
    contract, change = plant.contracts.get(), {"from_on": str(LAST), "contracted_mw": "50"}
    with reaching():
        effect = api(world, "contract-change", contract, dry_run=True, **change).json()["effect"]
        sent = post(world, "sldc", "api:contract-change", contract.pk, as_role="approver", **change)
    assert effect["reopened"] == [{"from_on": str(FIRST), "to_on": str(LAST)}]
    assert [it["days"]["from_on"] for it in effect["timelines"][0]["after"]] == [
        str(START),
        str(LAST),
    ]
    assert (sent.status_code, terms(plant)) == (202, [(60, None, START, None)])
    with pytest.raises(SecondOfficerRequired):
        approve_latest(world)
    approve(proposal=Proposal.objects.first(), **world.acting("sldc", "administrator"))
    assert terms(plant) == [(60, None, START, FIRST), (50, None, LAST, None)]
    later = api(
        world, "contract-change", plant.contracts.last(), from_on="2020-09-01", contracted_mw="40"
    )
    assert later.status_code == 200


def test_a_generator_sends_more_capacity_and_its_contract_together(world, plant):
    day = {"from_on": "2020-09-01"}
    more = api(world, "plant-change", plant, "generator", installed_mw="80", **day)
    contract = plant.contracts.get()
    too_much = api(world, "contract-change", contract, "generator", contracted_mw="81", **day)
    sale = api(world, "contract-change", contract, "generator", contracted_mw="80", **day)
    assert [each.status_code for each in (more, too_much, sale)] == [202, 409, 202]
    with pytest.raises(Refused, match="Approve that first"):
        approve_latest(world)
    for proposal in Proposal.objects.order_by("pk"):
        approve(proposal=proposal, **world.acting("sldc", "approver"))
    assert terms(plant)[-1] == (80, None, date(2020, 9, 1), None)


def test_a_qca_sees_the_station_that_it_proposed(world):
    post(world, "qca", "api:station-list", code="NEW", name="New", reason="Being built")
    approve_latest(world)
    pk = Station.objects.get(code="NEW").pk
    statuses = [get(world, it, "registry:station", pk).status_code for it in ("qca", "rival_qca")]
    assert statuses == [200, 404]


def test_a_plant_with_its_stations_code_gets_a_meter(world):
    plant = world.add_plant(world.stations["PS1"], "PS1", "generator", MW, metered_from=None)
    meter = install_meter(plant=plant, serial="X", from_at=ist(2020, 7, 1), **world.acting())
    assert meter.point.code == "PS1-2"


def test_a_wrong_paper_and_an_empty_point_are_struck_off(world, plant):
    contract = plant.contracts.get()
    post(world, "generator", "api:contract-papers", contract.pk, ppa=scan())
    assert api(world, "registry-document-remove", contract.documents.get()).status_code == 200
    point = world.meters["A"].point
    assert api(world, "point-remove", point).status_code == 409
    strike_off_record(world.meters["A"], **world.acting())
    assert api(world, "point-remove", point).status_code == 200
    assert not (contract.documents.exists() or plant.metering_points.exists())


def test_a_deregistered_generator_is_given_no_plant(world, plant):
    Organisation.objects.filter(code="NEIGHBOUR").update(standing="deregistered")
    world.organisations["neighbour"].refresh_from_db()
    with pytest.raises(Refused, match="NEIGHBOUR is deregistered"):
        world.add_plant(plant.station, "N", "neighbour", MW)
    assert api(world, "plant-correct", plant, generator="NEIGHBOUR").status_code == 409


def test_a_meter_with_the_wrong_role_leaves_one_timeline_for_another(world):
    acting, old = world.acting(), world.meters["A"]
    new = change_record(old, from_at=ist(2020, 7, 5), serial="CHECK", **acting)
    correct_record(new, role="check", **acting)
    assert list(old.point.meters.values_list("pk", "role", "to_at")) == [
        (new.pk, "check", None),
        (old.pk, "main", None),
    ]


def test_a_contracts_code_is_corrected_in_all_its_terms(world, plant):
    acting, contract = world.acting(), plant.contracts.get()
    for day in (10, 20):
        change_record(plant.contracts.last(), from_on=july(day), rate=day, **acting)
    before = terms(plant)
    end_record(contract, to_on=july(15), **acting)
    usual_inputs(world)
    settle(world)

    assert api(world, "contract-correct", contract, code="PPA-7").status_code == 202
    approve_latest(world)
    end_record(plant.contracts.first(), to_on=None, **acting)
    assert terms(plant) == before
    assert {each.code for each in plant.contracts.all()} == {"PPA-7"}


def test_a_transfer_takes_later_terms_and_papers_and_is_undone_whole(world, plant):
    acting, contract = world.acting(), plant.contracts.get()
    attach_documents(contract=contract, uploads={"ppa": LETTER}, **acting)
    later = change_record(contract, from_on=july(20), rate=300_000, **acting)
    attach_documents(contract=later, uploads={"affidavit": LETTER._replace(name="a.pdf")}, **acting)
    change_record(plant, from_on=july(25), installed_w=70 * MW, **acting)
    before, buyer = terms(plant), world.organisations["rival_generator"]

    def papers(row):
        return [[it.kind for it in each.documents.all()] for each in row.contracts.all()]

    sale = {"from_on": "2020-07-10", "code": "A2", "generator": buyer.code, "dry_run": True}
    shown = api(world, "plant-transfer", plant, **sale).json()["effect"]["timelines"]
    (carried,) = [it for it in shown if it["title"] == "Contract PPA-A-1 of plant A2"]
    assert (len(carried["before"]), len(carried["after"])) == (0, 2)
    sold = transfer_plant(plant, from_on=july(10), code="A2", generator=buyer, **acting)
    assert terms(sold) == [(60, None, july(10), july(19)), (60, 300_000, july(20), None)]
    assert papers(sold) == [["ppa"], ["affidavit"]]
    assert sold.specification_changes.get().installed_w == 70 * MW
    assert api(world, "plant-remove", sold).json() == {"resource": "plant", "id": plant.pk}
    assert (terms(plant), papers(plant)) == (before, [["ppa"], ["affidavit"]])


@pytest.mark.both_databases
def test_the_upgrade_finds_what_stored_records_displaced(world, plant, monkeypatch):
    acting, buyer = world.acting(), world.organisations["rival_generator"]
    hand_over(world, from_on=july(10))
    change_record(plant.contracts.get(), from_on=july(10), rate=1, **acting)
    change_record(plant, from_on=july(20), turbine_make="New", **acting)
    meter = change_record(world.meters["A"], from_at=ist(2020, 7, 5), serial="N", **acting)
    transfer_plant(world.plants["B"], from_on=july(9), code="B2", generator=buyer, **acting)
    post(world, "qca", "api:station-list", code="NEW", name="New", reason="Being built")
    approve_latest(world)
    for model in (Appointment, Contract, Meter, SpecificationChange):
        model.objects.update(layer=None)
    Plant.objects.update(predecessor=None)
    Station.objects.update(proposed_by=None)

    with reaching():
        migration = import_module("sldc_portal.registry.migrations.0011_what_records_displaced")
        # The migration's own models do not have this field yet.
        monkeypatch.setattr(migration, "NOT_TERMS", {*migration.NOT_TERMS, "price_series"})
        migration.fill_in(apps, None)

    correct_record(plant.contracts.first(), capacity_w=50 * MW, **acting)
    assert terms(plant)[1] == (50, 1, july(10), None)
    change_record(plant, from_on=july(1), installed_w=70 * MW, **acting)
    assert specifications(world)[-1] == ("2020-07-20", 70, "New")
    for row in (world.stations["PS1"].appointments.last(), plant.contracts.last(), meter):
        strike_off_record(row, **acting)
    strike_off_plant(Plant.objects.get(code="B2"), **acting)
    assert qcas(world) == [("QCA", START, None)]
    assert [terms(each) for each in (plant, world.plants["B"])] == [
        [(50, None, START, None)],
        [(40, None, START, None)],
    ]
    assert not Meter.objects.exclude(to_at=None).exists()
    assert Station.objects.get(code="NEW").proposed_by == world.organisations["qca"]
