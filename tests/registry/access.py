from datetime import date

from sldc_portal.registry.operations import applications, records
from sldc_portal.registry.operations.documents import Upload, attach_documents
from sldc_portal.registry.operations.imports import preview_import
from sldc_portal.registry.operations.kinds import KINDS, NOUNS
from sldc_portal.registry.permissions import KEEP_REGISTRY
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
    world.interface_meter = world.meters["PS1"]
    world.rules_version = world.state.rules.first()
    world.adoption = world.state.rule_set_adoptions.first()
    paper = Upload(f"{marker('generator')}.png", PNG)
    (world.ppa,) = attach_documents(
        contract=world.contract, uploads={"ppa": paper}, **world.acting("generator")
    )
    rows = f"station_code,station_name\nPS8,{marker('rival_qca')}\n"
    world.registry_import = preview_import(name="a.csv", content=rows.encode(), **world.acting())

    planned = records.add_station(code="PS7", name="Planned", **world.acting())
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
            letter=Upload(f"{marker(party)}.png", PNG),
            **qca,
        )
    world.station_application = applications.submit_application(application=application, **qca)


def officers(parties):
    return " ".join(f"{party}:officers" for party in parties.split())


def change_routes():
    for kind in KINDS.values():
        noun = NOUNS[kind.model]
        if not kind.has_subject:
            allow = officers("SLDC QCA GENERATOR")
            yield Route(f"registry:{kind.name}", allow)
            yield Route(f"api:{noun}-list", allow, method="post")
            continue
        parties = "sldc qca" if noun == "station" else "sldc qca generator"
        allow = officers("sldc" if kind.permission is KEEP_REGISTRY else parties)
        yield Route(f"registry:{kind.name}", allow, pk(noun))
        yield Route(f"api:{noun}-{kind.verb}", allow, pk(noun), "post")


PRODUCERS = "SLDC QCA GENERATOR"
AT_STATION = "sldc qca generator neighbour"
IN_STATE = f"{AT_STATION} rival_qca discom rival_discom consumer"
ADOPTION = {"rule_set": "jh-2016-draft", "reference": "O", "from_on": "2020-01-01", "reason": "R"}
APPLICATION, IMPORT = pk("station_application"), pk("registry_import")
RULES_CHANGES = ("choose_rule_set", "change_settings", "add_table", "withdraw_table")
READS = [
    ("stations", "station-list", PRODUCERS, ""),
    ("station", "station-detail", AT_STATION, "station"),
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
    ("imports", "registry-import-list", "SLDC", ""),
    ("import", "registry-import-detail", "sldc", "registry_import"),
    ("import_template", "registry-import-template", "SLDC", ""),
    ("rules", "rules-list", "ALL", ""),
    (
        "rules_version",
        "rules-detail",
        IN_STATE,
        "rules_version",
    ),
]
ROUTES = [
    *(
        Route(name, allow, *([pk(row)] if row else []))
        for page, api, allow, row in READS
        for name in (f"registry:{page}", f"api:{api}")
    ),
    *change_routes(),
    Route("registry:depooling", "qca:operators", pk("station")),
    Route("api:station-depooling", AT_STATION, pk("station")),
    Route("api:station-depooling", "qca:operators", pk("station"), "post"),
    Route("api:appointment-list", PRODUCERS),
    Route("api:appointment-detail", AT_STATION, pk("appointment")),
    Route("api:plant-specifications", "sldc qca generator", pk("plant")),
    Route("registry:attach_papers", officers("sldc qca generator"), pk("contract")),
    Route("api:contract-papers", officers("sldc qca generator"), pk("contract"), "post"),
    Route("api:registry-document-list", "ALL"),
    Route("api:registry-document-detail", "sldc qca generator discom", pk("ppa")),
    Route("registry:apply", "QCA:officers"),
    Route("api:station-application-list", "QCA:officers", method="post"),
    Route("registry:add_consent", "qca:officers", APPLICATION),
    Route("api:station-application-consents", "qca:officers", APPLICATION, "post"),
    *(
        Route(name, allow, APPLICATION, "post")
        for page, api, allow in [
            ("answer_consent", "answer", officers("generator neighbour")),
            ("submit_application", "submit", "qca:officers"),
            ("withdraw_application", "withdraw", "qca:officers"),
            ("decide_application", "decide", "sldc:approvers"),
        ]
        for name in (f"registry:{page}", f"api:station-application-{api}")
    ),
    Route("registry:upload_import", "SLDC:officers"),
    Route("api:registry-import-list", "SLDC:officers", method="post"),
    Route("registry:confirm_import", "sldc:officers", IMPORT, "post"),
    Route("api:registry-import-confirm", "sldc:officers", IMPORT, "post"),
    Route("api:rules-rule-sets", "ALL"),
    Route("registry:adopt_for_billing", "SLDC:officers"),
    Route("registry:adopt_for_billing", "SLDC:officers", method="post", data=lambda w: ADOPTION),
    Route("api:rule-set-adoption-list", "ALL"),
    Route("api:rule-set-adoption-list", "SLDC:officers", method="post", data=lambda w: ADOPTION),
    Route("api:rule-set-adoption-detail", IN_STATE, pk("adoption")),
    *(Route(f"registry:{name}", "SLDC:officers") for name in RULES_CHANGES),
    *(
        Route(f"api:rules-{name.replace('_', '-')}", "SLDC:officers", method="post")
        for name in RULES_CHANGES
    ),
]
