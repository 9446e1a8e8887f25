"""Changes as users submit them: by page and by API, at once or through approval."""

from decimal import Decimal

import pytest

from sldc_portal.accounts.models import AuditEntry, PartyKind
from sldc_portal.approvals.models import Proposal
from sldc_portal.approvals.steps import STEPS
from sldc_portal.core.errors import Refused
from sldc_portal.registry.models import Contract, Meter, Plant, Station
from sldc_portal.registry.operations.records import appoint_qca, correct_record
from tests.registry.helpers import PDF, approve_latest, get, july, post, reaching, scan
from tests.world import MW, ist, marker

PLANT = {
    "station": "ps1",
    "code": "N",
    "name": "=1+1 <b>x</b>",
    "generator": "GENERATOR",
    "technology": "wind",
    "commissioned_on": "2020-07-01",
    "installed_mw": "4.2",
    "turbine_count": 2,
    "turbine_rating_kw": "2100",
}


def shown(proposal):
    return {f.label: (f.before, f.value) for f in STEPS[proposal.kind].describe(proposal)}


def test_the_sldc_puts_a_station_on_record_by_forms(world):
    post(world, "sldc", "registry:add_station", code="S", name="South", kind="substation")
    station = Station.objects.get(code="S")
    assert len(get(world, "sldc", "registry:station", station.pk).context["gaps"]) == 3
    post(world, "sldc", "registry:appoint_station", station.pk, qca="QCA", from_on="2020-07-01")
    post(world, "sldc", "registry:add_plant", **PLANT | {"station": "S"})
    terms = {"sale": "inter", "buyer_name": "Far", "contracted_mw": "4.2", "from_on": "2020-07-01"}
    post(
        world,
        "sldc",
        "registry:add_contract",
        plant="n",
        code="P",
        rate_rs_per_kwh="2.4437",
        ppa=scan(),
        **terms,
    )
    ratios = {"ct_ratio": "400/1", "pt_ratio": "132000 / 110", "sign": 1, "role": "main"}
    post(
        world,
        "sldc",
        "registry:add_meter",
        station="S",
        serial="Z",
        from_at="2020-07-01T00:00",
        **ratios,
    )

    page = get(world, "sldc", "registry:station", station.pk)
    assert page.context["gaps"] == []
    assert "=1+1 &lt;b&gt;x&lt;/b&gt;" in page.text
    contract, meter = Contract.objects.get(code="P"), Meter.objects.get(serial="Z")
    assert (contract.capacity_w, contract.rate, contract.plant.turbine_rating_w) == (
        4_200_000,
        244_370,
        2_100_000,
    )
    assert (meter.factor, meter.from_at) == (480_000, ist(2020, 7, 1))
    assert (
        get(world, "generator", "registry:document", contract.documents.get().pk).getvalue() == PDF
    )
    assert not Proposal.objects.exists()


def test_a_partys_change_waits_for_the_sldc_and_shows_before_and_after(world):
    old = world.plants["A"].contracts.get()
    change = {
        "from_on": "2020-07-11",
        "rate_rs_per_kwh": "3.1",
        "contracted_mw": "50",
        "reason": "Order",
    }
    refusal = post(world, "generator", "api:contract-change", old.pk, **change)
    assert "affidavit" in refusal.json()["error"]["message"]
    with reaching():
        sent = post(world, "generator", "api:contract-change", old.pk, affidavit=scan(), **change)
    assert (sent.status_code, Contract.objects.filter(code=old.code, plant=old.plant).count()) == (
        202,
        1,
    )
    facts = shown(Proposal.objects.get(pk=sent.json()["id"]))
    assert facts["Contracted capacity"] == ("60.00 MW", "50.00 MW")
    assert facts["Rate"] == ("–", "Rs 3.10 a kWh")
    with reaching(("PS1", july(11), None)):
        approve_latest(world)
    new = old.plant.contracts.last()
    assert (new.rate, new.buyer, new.documents.get().kind) == (310_000, old.buyer, "affidavit")


@pytest.mark.parametrize(
    ("route", "subject", "fields"),
    [
        ("station-list", None, {"code": "S", "name": "South", "voltage_kv": 220}),
        ("station-correct", "station", {"district": "Ranchi"}),
        ("plant-list", None, PLANT),
        ("plant-change", "plant", {"from_on": "2020-07-09", "installed_mw": 61.5}),
        ("plant-correct", "plant", {"latitude": "23.1", "longitude": "85.2"}),
        ("contract-correct", "contract", {"carries_appc": True}),
        ("contract-end", "contract", {"to_on": "2020-12-31"}),
        ("point-correct", "point", {"read_by": "discom"}),
        (
            "meter-list",
            None,
            {"plant": "A", "serial": "C", "role": "check", "from_at": "2020-07-01T00:00"},
        ),
        ("meter-replace", "meter", {"from_at": "2020-07-05T05:15:00Z", "ct_ratio": "200/5"}),
        ("meter-correct", "meter", {"sign": -1}),
        ("meter-end", "meter", {"to_at": "2020-07-05T10:45"}),
    ],
)
def test_each_kind_of_proposal_can_be_read_and_approved(world, route, subject, fields):
    plant, meter = world.plants["A"], world.meters["A"]
    rows = {"station": plant.station, "plant": plant, "contract": plant.contracts.get()}
    rows |= {"meter": meter, "point": meter.point}
    args = [rows[subject].pk] if subject else []
    sent = post(world, "qca", f"api:{route}", *args, reason="As built", **fields)
    assert sent.status_code == 202, sent.json()
    assert len(shown(Proposal.objects.get())) >= len(fields)
    entries = AuditEntry.objects.filter(action__regex=r"\.(added|changed)$").exclude(
        action="member.added"
    )
    before = entries.count()
    assert approve_latest(world).status == "approved"
    assert entries.count() > before


def test_a_page_proposes_only_what_was_altered(world):
    meter = world.meters["A"]
    form = get(world, "generator", "registry:correct_meter", meter.pk).context["form"]
    typed = {field.html_name: field.value() or "" for field in form if field.name != "supporting"}
    post(
        world,
        "generator",
        "registry:correct_meter",
        meter.pk,
        **typed | {"ct_ratio": "400/1", "reason": "Typo"},
    )
    facts = shown(Proposal.objects.get())
    assert list(facts)[:4] == ["Meter", "CT ratio", "Main meter on point A", "Days that it changes"]
    assert (facts["Meter"], facts["CT ratio"]) == (("", "M-A"), ("1", "400"))
    correct_record(meter, ct_ratio=Decimal(200), **world.acting())
    with pytest.raises(Refused, match="has changed since"):
        approve_latest(world)


def test_a_fault_is_told_when_proposing(world):
    reply = post(world, "qca", "api:plant-list", **PLANT | {"code": "c", "reason": "New"})
    assert reply.status_code == 409
    assert "Another plant has this code" in str(reply.json())
    assert not Proposal.objects.exists()


@pytest.mark.parametrize(
    ("party", "route", "fields", "status"),
    [
        ("rival_qca", "plant-list", PLANT, 403),
        ("neighbour", "plant-list", PLANT, 403),
        ("qca", "plant-list", PLANT | {"generator": "OTHER_QCA"}, 400),
        ("qca", "plant-list", PLANT | {"generator": "DISCOM"}, 400),
        ("qca", "plant-list", PLANT | {"instaled_mw": "1"}, 400),
        (
            "generator",
            "meter-list",
            {"station": "PS1", "serial": "X", "from_at": "2020-07-01"},
            403,
        ),
        ("generator", "meter-list", {"plant": "B", "serial": "X", "from_at": "2020-07-01"}, 400),
    ],
)
def test_a_party_names_only_what_is_its_own(world, party, route, fields, status):
    assert post(world, party, f"api:{route}", reason="Why not", **fields).status_code == status
    assert not Proposal.objects.exists()


def test_a_qca_proposes_only_for_its_own_days(world):
    plant, rival = world.plants["A"], world.organisations["rival_qca"]
    appoint_qca(plant.station, qca=rival, from_on=july(16), **world.acting())
    change = {"installed_mw": "70", "reason": "Repowered"}
    statuses = [
        post(world, party, "api:plant-change", plant.pk, from_on=day, **change).status_code
        for party, day in [
            ("qca", "2020-07-20"),
            ("rival_qca", "2020-07-15"),
            ("rival_qca", "2020-07-16"),
        ]
    ]
    assert statuses == [403, 403, 202]


def test_no_form_lists_other_generators_to_a_party(world):
    for party in ("qca", "generator"):
        page = get(world, party, "registry:add_plant").text
        assert marker("neighbour") not in page
        assert marker("rival_generator") not in page


def test_the_sldcs_correction_needs_a_reason_and_keeps_the_rest(world):
    plant = world.plants["A"]
    assert post(world, "sldc", "api:plant-correct", plant.pk, name="New").status_code == 400
    reply = post(world, "sldc", "api:plant-correct", plant.pk, name="New", reason="Misspelt")
    assert reply.json() == {"resource": "plant", "id": plant.pk}
    assert Plant.objects.filter(pk=plant.pk, name="New", installed_w=60 * MW).exists()
    assert AuditEntry.objects.get(action="registry.reason_given").after == {
        "correct_plant": "Misspelt"
    }


def test_a_qca_chooses_depooling_by_page_and_api(world):
    station = world.stations["PS1"]
    early = post(world, "qca", "registry:depooling", station.pk, method="avc", from_on="2019-01-01")
    assert "not this station" in early.text
    runs = post(
        world, "qca", "api:station-depooling", station.pk, method="avc", from_on="2020-07-10"
    )
    assert runs.json() == [
        {"from_on": "2020-01-01", "to_on": "2020-07-09", "method": "actual"},
        {"from_on": "2020-07-10", "to_on": None, "method": "avc"},
    ]


def test_papers_are_checked_by_their_content(world):
    contract = world.plants["A"].contracts.get()
    assert (
        post(world, "qca", "api:contract-papers", contract.pk, ppa=scan(content=b"MZ")).status_code
        == 400
    )
    assert post(world, "qca", "registry:attach_papers", contract.pk, ppa=scan()).status_code == 302
    assert contract.documents.count() == 1


def test_an_open_access_generator_has_meters_that_the_transmission_utility_reads(world):
    utility = world.add_party("transco", PartyKind.TRANSMISSION)
    meter = {"consumer": "GENERATOR", "read_by": "TRANSCO", "from_at": "2020-07-01T00:00"}
    assert post(world, "sldc", "api:meter-list", serial="OA-1", **meter).status_code == 201
    point = utility.points_read.get()
    assert point.consumer == world.organisations["generator"]
    assert '"TRANSCO" selected' in get(world, "sldc", "registry:correct_point", point.pk).text
