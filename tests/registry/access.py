from datetime import date

from django.core.files.uploadedfile import SimpleUploadedFile

from sldc_portal.engine.rules import load_rule_set, with_table
from sldc_portal.registry.facts.rules import rules_on
from sldc_portal.registry.models import (
    Contract,
    GroupMembership,
    MeteringPoint,
    RegistryImport,
    Station,
    StationApplication,
)
from sldc_portal.registry.operations import applications
from sldc_portal.registry.operations.documents import Scan, attach_documents
from sldc_portal.registry.operations.kinds import KINDS, NOUNS
from sldc_portal.registry.operations.records import add_record
from sldc_portal.registry.operations.rules import adopt_rules, propose_rules
from sldc_portal.registry.permissions import KEEP_REGISTRY
from sldc_portal.registry.rule_changes import RulesChange
from sldc_portal.registry.rule_editor.forms import RuleSetEditor
from tests.registry import prices_access
from tests.registry.groups import allow_groups
from tests.registry.helpers import preview
from tests.routes import Route, pk
from tests.world import MW, marker

PNG = b"\x89PNG\r\n\x1a\n"


def seed(world):
    world.station, world.plant, world.meter = (
        world.stations["PS1"],
        world.plants["A"],
        world.meters["A"],
    )
    world.appointment = world.station.appointments.get()
    world.contract, world.point = world.plant.contracts.get(), world.meter.point
    world.group = GroupMembership.objects.create(
        station=world.station, qca=world.appointment.qca, code="G1", from_on=date(2020, 1, 1)
    )
    world.interface_meter = world.meters["PS1"]
    world.rules_version = world.state.rules.first()
    change = RulesChange(date(2021, 1, 1), rule_set_id="mh-2018")
    world.proposed_rules = propose_rules(change=change, reason="Notified", **world.acting())
    world.adoption = world.state.rule_set_adoptions.first()
    paper = Scan(f"{marker('generator')}.png", PNG)
    (world.ppa,) = attach_documents(
        contract=world.contract, uploads={"ppa": paper}, **world.acting("generator")
    )
    rows = f"station_code,station_name\nPS8,{marker('rival_qca')}\n"
    world.registry_import = RegistryImport.objects.get(upload=preview(world, rows))

    planned = add_record(Station, code="PS7", name="Planned", **world.acting())
    qca = world.acting("qca")
    for code, party in (("P7", "generator"), ("P8", "neighbour")):
        world.add_plant(
            planned, code, party, 10 * MW, commissioned_on=date(2030, 1, 1), metered_from=None
        )
    application = applications.start_application(station=planned, from_on=date(2030, 1, 1), **qca)
    for party in ("generator", "neighbour"):
        applications.add_consent(
            application=application,
            generator=world.organisations[party],
            letter=Scan(f"{marker(party)}.png", PNG),
            **qca,
        )
    world.station_application = applications.submit_application(application=application, **qca)
    prices_access.seed(world)


def officers(parties):
    return " ".join(f"{party}:officers" for party in parties.split())


LATER, LATER_AT = "2031-01-01", "2031-01-01T00:00"
PLANT = {"name": "New", "generator": "GENERATOR", "technology": "wind"}
PLANT |= {"commissioned_on": "2018-09-01"}
TERMS = {"sale": "intra", "buyer": "DISCOM", "contracted_mw": "5"}
METER = {"serial": "M-NEW", "role": "check", "ct_ratio": "1", "pt_ratio": "1", "sign": 1}
METER |= {"from_at": LATER_AT}
#: By the kind of change. Each fills the whole form, so that it serves the page and the API.
BODIES = {
    "add_station": {"code": "NEW", "name": "New", "kind": "pooling"},
    "end_station": {"retired_on": LATER},
    "revert_plant": {"from_on": LATER},
    "correct_station": {"code": "PS1", "name": "New", "kind": "pooling"},
    "appoint_station": {"qca": "RIVAL_QCA", "from_on": LATER},
    "correct_appointment": {"from_on": "2020-01-01", "to_on": LATER},
    "correct_group": {"from_on": "2020-01-01", "to_on": LATER},
    "end_group": {"to_on": LATER},
    "add_plant": {**PLANT, "station": "PS1", "code": "NEW", "installed_mw": "5"},
    "change_plant": {"from_on": LATER, "installed_mw": "70"},
    "correct_plant": {**PLANT, "station": "PS1", "code": "A"},
    "transfer_plant": {
        "from_on": LATER,
        "code": "NEW",
        "name": "New",
        "generator": "NEIGHBOUR",
        "station": "PS1",
    },
    "end_plant": {"retired_on": LATER},
    "add_contract": {**TERMS, "plant": "P7", "code": "NEW", "from_on": LATER},
    "change_contract": {**TERMS, "from_on": LATER},
    "correct_contract": {**TERMS, "code": "PPA-9", "from_on": "2020-01-01"},
    "end_contract": {"to_on": LATER},
    "correct_point": {"code": "A", "read_by": "DISCOM"},
    "add_meter": {**METER, "plant": "A"},
    "replace_meter": METER,
    "correct_meter": {**METER, "from_at": "2020-01-01T00:00"},
    "end_meter": {"to_at": LATER_AT},
}


def body_of(kind):
    def body(world):
        if kind.model is GroupMembership:
            allow_groups(world)
        if kind.name == "end_plant":
            world.plant.contracts.update(to_on=LATER)
        if kind.name == "end_station":
            for rows in (world.station.appointments, Contract.objects):
                rows.update(to_on=LATER)
            world.station.plants.update(retired_on=LATER)
        if kind.name == "revert_plant":
            world.plant.specification_changes.get_or_create(from_on=LATER, installed_w=70 * MW)
        return BODIES.get(kind.name, {}) | ({"reason": "As built"} if kind.has_subject else {})

    return body


def with_no_history(noun):
    """`args` for a record that nothing depends on."""

    def args(world):
        plant = world.plants["P7"]
        if noun == "contract":
            return [world.add_contract(plant).pk]
        if noun == "meter":
            return [world.add_meter(plant.station, plant, "sldc", date(2030, 1, 1)).pk]
        if noun == "station":
            return [add_record(Station, code="NONE", name="None", **world.acting()).pk]
        if noun == "point":
            place = {"code": "NONE", "station": plant.station}
            return [add_record(MeteringPoint, **place, **world.acting()).pk]
        return [
            {"plant": plant, "document": world.ppa, "group": world.group}.get(
                noun, world.appointment
            ).pk
        ]

    return args


def change_routes():
    for kind in KINDS.values():
        noun, page, body = NOUNS[kind.model], f"registry:{kind.name}", body_of(kind)
        if kind.has_subject:
            parties = "sldc qca" if noun in ("station", "group") else "sldc qca generator"
            allow = officers("sldc" if kind.permission is KEEP_REGISTRY else parties)
            api, args = (
                f"api:{noun}-{kind.verb}".replace("document", "registry-document"),
                with_no_history(noun) if kind.verb == "remove" else pk(noun),
            )
        else:
            allow, api, args = officers("SLDC QCA GENERATOR"), f"api:{noun}-list", lambda world: []
        yield Route(page, allow, args)
        yield from (Route(name, allow, args, "post", body) for name in (page, api))


def sent_to(page, api, allow, data, *args):
    return [
        Route(name, allow, *args, method="post", data=data)
        for name in (f"registry:{page}", f"api:{api}")
    ]


def returned(world, **body):
    """The body, once the application can be edited again."""
    StationApplication.objects.filter(pk=world.station_application.pk).update(status="returned")
    return body


def paper():
    return SimpleUploadedFile("paper.png", PNG)


def rules_body(name):
    bodies = {
        "choose_rule_set": {"rule_set": "rj-2017"},
        "change_settings": {},
        "add_table": {
            "title": "New",
            "order": "Order 2",
            "avc_weight_pct": "100",
            "short_prices": "1",
            "short_price_kind": "pays_rs_per_kwh",
            "excess_price_kind": "pays_rs_per_kwh",
        },
        "withdraw_table": {"table": "Added"},
    }

    def body(world):
        given = {"from_on": LATER, "reason": "By order", **bodies[name]}
        version = rules_on(world.state, date(2020, 8, 5))
        if name == "change_settings":
            settings = version.every_setting().items()
            given |= {key: str(value) for key, value in settings if value is not None}
            given["min_consent_pct"] = "60"
        if name == "withdraw_table":
            table = {
                "title": "Added",
                "order": "Order 1",
                "either": {"edges_pct": [], "pays_rs_per_kwh": [1]},
            }
            adopt_rules(
                rule_set=with_table(version.rule_set, table),
                from_on=version.from_on,
                settings=version.settings,
                **world.acting(),
            )
        return given

    return body


def rule_set_file(world):
    file = SimpleUploadedFile("sk.toml", load_rule_set("sk-2018").text.encode())
    return {"file": file, "from_on": LATER, "reason": "By order"}


def typed_rules(prefix):
    typed = RuleSetEditor.typed_from(load_rule_set("sk-2018"))
    own = {name.replace("table1-", prefix): texts for name, texts in typed.items()}
    return lambda world: own | {"order": "Order 3", "from_on": LATER, "reason": "By order"}


PRODUCERS = "SLDC QCA GENERATOR"
AT_STATION = "sldc qca generator neighbour"
IN_STATE = f"{AT_STATION} rival_qca discom rival_discom consumer"
ADOPTION = {"rule_set": "jh-2016-draft", "reference": "O", "from_on": "2020-01-01", "reason": "R"}


def sheet_as(name):
    return lambda world: {name: SimpleUploadedFile("a.csv", b"station_code,station_name\nN,New\n")}


APPLICATION, IMPORT = pk("station_application"), pk("registry_import")
RULES_CHANGES = ("choose_rule_set", "change_settings", "withdraw_table")
READS = [
    ("stations", "station-list", PRODUCERS, ""),
    ("station", "station-detail", AT_STATION, "station"),
    ("groups", "group-list", "SLDC QCA", ""),
    ("plants", "plant-list", PRODUCERS, ""),
    ("plant", "plant-detail", "sldc qca generator", "plant"),
    ("contracts", "contract-list", "ALL", ""),
    ("contract", "contract-detail", "sldc qca generator discom", "contract"),
    ("points", "point-list", "ALL", ""),
    ("point", "point-detail", "sldc qca generator", "point"),
    ("meters", "meter-list", "ALL", ""),
    ("meter", "meter-detail", "sldc qca generator", "meter"),
    ("meter", "meter-detail", "sldc qca discom", "interface_meter"),
    ("document", "registry-document-content", "sldc qca generator discom", "ppa"),
    ("applications", "station-application-list", PRODUCERS, ""),
    ("application", "station-application-detail", AT_STATION, "station_application"),
    ("import_template", "registry-import-template", "SLDC", ""),
    ("rules", "rules-list", "ALL", ""),
    (
        "rules_version",
        "rules-detail",
        IN_STATE,
        "rules_version",
    ),
]


def new_group(world):
    allow_groups(world)
    return {"code": "G2", "stations": ["PS1"], "from_on": LATER, "reason": "One forecast"}


ROUTES = [
    Route("api:group-detail", "sldc qca", pk("group")),
    Route("registry:apply_for_group", "QCA:officers"),
    *sent_to("apply_for_group", "group-list", "QCA:officers", new_group),
    *prices_access.ROUTES,
    *(
        Route(name, allow, *([pk(row)] if row else []))
        for page, api, allow, row in READS
        for name in (f"registry:{page}", f"api:{api}")
    ),
    *change_routes(),
    Route("registry:depooling", "qca:operators", pk("station")),
    Route("api:station-depooling", AT_STATION, pk("station")),
    *sent_to(
        "depooling",
        "station-depooling",
        "qca:operators",
        lambda world: {"method": "avc", "from_on": LATER},
        pk("station"),
    ),
    Route("api:appointment-list", PRODUCERS),
    Route("api:appointment-detail", AT_STATION, pk("appointment")),
    Route("api:plant-specifications", "sldc qca generator", pk("plant")),
    Route("registry:attach_papers", officers("sldc qca generator"), pk("contract")),
    *sent_to(
        "attach_papers",
        "contract-papers",
        officers("sldc qca generator"),
        lambda world: {"ppa": paper()},
        pk("contract"),
    ),
    Route("api:registry-document-list", "ALL"),
    Route("api:registry-document-detail", "sldc qca generator discom", pk("ppa")),
    Route("registry:apply", "QCA:officers"),
    *sent_to(
        "apply",
        "station-application-list",
        "QCA:officers",
        lambda world: {"station": "PS7", "from_on": LATER},
    ),
    Route("registry:add_consent", "qca:officers", APPLICATION),
    *(
        route
        for page, api, allow, body in [
            (
                "add_consent",
                "consents",
                "qca:officers",
                lambda world: returned(world, generator="GENERATOR", letter=paper()),
            ),
            (
                "answer_consent",
                "answer",
                officers("generator neighbour"),
                lambda world: {"answer": "given"},
            ),
            ("submit_application", "submit", "qca:officers", returned),
            ("withdraw_application", "withdraw", "qca:officers", lambda world: {}),
            (
                "decide_application",
                "decide",
                "sldc:approvers",
                lambda world: {"decision": "approved"},
            ),
        ]
        for route in sent_to(page, f"station-application-{api}", allow, body, APPLICATION)
    ),
    Route("registry:upload_import", "SLDC:officers"),
    Route("registry:upload_import", "SLDC:officers", method="post", data=sheet_as("sent")),
    Route("api:registry-import-list", "SLDC"),
    Route("api:registry-import-list", "SLDC:officers", method="post", data=sheet_as("file")),
    Route("api:registry-import-detail", "sldc", IMPORT),
    Route("api:registry-import-confirm", "sldc:officers", IMPORT, "post", lambda world: {}),
    Route("api:rules-rule-sets", "ALL"),
    Route("api:rules-add-table", "SLDC:officers", method="post", data=rules_body("add_table")),
    Route("api:rules-import-rule-set", "SLDC:officers", method="post", data=rule_set_file),
    Route("api:rules-file", IN_STATE, pk("rules_version")),
    Route("registry:export_rule_set", IN_STATE, pk("rules_version")),
    Route("api:rules-months-cost", "sldc", pk("proposed_rules")),
    Route("registry:months_cost", "sldc", pk("proposed_rules")),
    *(
        Route(f"registry:{name}", "SLDC:officers", method=method, data=data)
        for name, prefix in (("add_table", ""), ("enter_rule_set", "table1-"))
        for method, data in (("get", lambda world: {}), ("post", typed_rules(prefix)))
    ),
    Route("registry:adopt_for_billing", "SLDC:officers"),
    Route("registry:adopt_for_billing", "SLDC:officers", method="post", data=lambda w: ADOPTION),
    Route("api:rule-set-adoption-list", "ALL"),
    Route("api:rule-set-adoption-list", "SLDC:officers", method="post", data=lambda w: ADOPTION),
    Route("api:rule-set-adoption-detail", IN_STATE, pk("adoption")),
    *(Route(f"registry:{name}", "SLDC:officers") for name in RULES_CHANGES),
    *(
        route
        for name in RULES_CHANGES
        for route in sent_to(
            name, f"rules-{name.replace('_', '-')}", "SLDC:officers", rules_body(name)
        )
    ),
]
