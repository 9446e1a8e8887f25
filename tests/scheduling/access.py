from datetime import timedelta

from django.utils import timezone

from sldc_portal.scheduling.lines import LineKey
from sldc_portal.scheduling.operations import submissions
from sldc_portal.scheduling.operations.alterations import alter_schedule
from sldc_portal.scheduling.operations.curtailment import order_curtailment
from sldc_portal.scheduling.operations.forecasts import publish_forecasts
from sldc_portal.scheduling.operations.importing import propose_import
from sldc_portal.scheduling.operations.uploads import file_upload
from tests.routes import Route, pk
from tests.scheduling.desk import DAY, blocks, csv_of, file, series
from tests.world import MW, marker


def seed(world):
    data = csv_of((f"PS1,intra,{DAY}", "50,100"))
    uploaded = file_upload(filename=f"{marker('qca')}.csv", data=data, **world.acting("qca"))
    world.filing = uploaded.receipts[0]
    file(world, 20, 50, station="PS2", party="rival_qca", sale="inter")
    for code, qca, sale in (("PS2", "rival_qca", "inter"), ("PS1", "qca", "intra")):
        station, said = world.stations[code], {"reason": marker(qca), **world.acting()}
        alter_schedule(station=station, on=DAY, lines={LineKey(sale): blocks(10, 50)}, **said)
        [world.curtailment] = order_curtailment(
            stations=[station], on=DAY, from_block=1, to_block=4, cap_wh=0, **said
        )
        [world.sldc_forecast] = publish_forecasts(
            {(station, DAY): series(30)}, source=marker(qca), **world.acting()
        )
    for code, party, sale in (
        ("C", "rival_generator", "inter"),
        ("B", "neighbour", "intra"),
        ("A", "generator", "intra"),
    ):
        own = {"plant": world.plants[code], **world.acting(party)}
        [world.submission] = submissions.send_plant_schedule(
            on=DAY, by_sale={sale: blocks(10, 30)}, **own
        )
        world.outage = submissions.report_outage(
            from_on=DAY,
            from_block=1,
            to_on=DAY,
            to_block=8,
            unavailable_w=MW,
            reason=marker(party),
            **own,
        )
    long_ago = timezone.localdate() - timedelta(days=150)
    world.schedule_import = propose_import(
        filename="old.csv",
        data=csv_of((f"PS1,intra,{long_ago}", "50,100")),
        reason="From the old system",
        **world.acting(),
    )


def station_day(world):
    return [world.stations["PS1"].pk, DAY]


def asking(**query):
    return {"data": lambda world: query}


FILING, ORDER, OUTAGE = pk("filing"), pk("curtailment"), pk("outage")
SUBMISSION, IMPORT = pk("submission"), pk("schedule_import")
PERIOD = asking(from_on=DAY, to_on=DAY)
DESKS, FILERS = "SLDC QCA", "SLDC:operators QCA:operators"
PLANTS, SENDERS = "SLDC QCA GENERATOR DISCOM", "GENERATOR:operators"
POST = {"method": "post"}
#: The other State has a station of the same code.
PS1_DAY = asking(station="PS1", on=DAY)

ROUTES = [
    Route("scheduling:board", DESKS),
    Route("scheduling:state_day", "SLDC", **asking(on=DAY, by="qca")),
    Route("scheduling:day", "sldc qca", station_day),
    Route("scheduling:compare", "sldc qca", station_day, **asking(old=1, new=2)),
    Route("scheduling:adopt", "qca:operators", station_day, **POST),
    Route("scheduling:grid", "qca:operators", station_day, **asking(start="generators")),
    Route("scheduling:week_ahead", "qca:operators", station_day),
    Route("scheduling:alter", "sldc:operators", station_day),
    Route("scheduling:enter", "sldc:operators", station_day),
    Route("scheduling:receipts", DESKS),
    Route("scheduling:receipt", "sldc qca", FILING),
    Route("scheduling:receipt_file", "sldc qca", FILING),
    Route("scheduling:answer", "qca:officers", FILING, **POST),
    Route("scheduling:upload", FILERS),
    Route("scheduling:template", DESKS),
    Route("scheduling:import", "SLDC:officers"),
    Route("scheduling:import_file", "sldc", IMPORT),
    Route("scheduling:plants", PLANTS),
    Route(
        "scheduling:contract_day",
        "sldc qca generator discom",
        lambda world: [world.plants["A"].contracts.earliest("pk").pk, DAY],
    ),
    Route("scheduling:submissions", "QCA GENERATOR"),
    Route("scheduling:submission", "qca generator", SUBMISSION),
    Route("scheduling:choose_plant", SENDERS),
    Route("scheduling:plant_grid", "generator:operators", lambda w: [w.plants["A"].pk, DAY]),
    Route("scheduling:upload_plant_file", SENDERS),
    Route("scheduling:outages", "QCA GENERATOR"),
    Route("scheduling:report_outage", SENDERS),
    Route("scheduling:withdraw_outage", "generator:operators", OUTAGE, **POST),
    Route("scheduling:forecasts", DESKS),
    Route("scheduling:upload_forecast", "SLDC:operators"),
    Route("scheduling:orders", DESKS),
    Route("scheduling:new_order", "SLDC:officers"),
    Route("scheduling:claim", "QCA:operators"),
    Route("scheduling:order", "sldc qca", ORDER),
    Route(
        "scheduling:order", "sldc:officers", ORDER, **POST, **asking(from_block=1, reason="Over")
    ),
    Route("api:schedule-list", DESKS),
    Route("api:schedule-list", FILERS, **POST),
    Route("api:schedule-detail", "sldc qca", FILING),
    Route("api:schedule-difference", "sldc qca", FILING, **asking(against=2)),
    Route("api:schedule-upload", FILERS, **POST),
    Route("api:schedule-adopt-forecast", "QCA:operators", **POST),
    Route("api:schedule-alter", "SLDC:operators", **POST),
    Route("api:schedule-accept", "qca:officers", FILING, **POST),
    Route("api:schedule-decline", "qca:officers", FILING, **POST),
    Route("api:schedule-import-list", "SLDC"),
    Route("api:schedule-import-list", "SLDC:officers", **POST),
    Route("api:schedule-import-detail", "sldc", IMPORT),
    Route("api:schedule-import-file", "sldc", IMPORT),
    Route("api:schedule-board-list", DESKS),
    Route("api:implemented-list", "SLDC qca other_qca", **PS1_DAY),
    Route("api:state-schedule-list", "SLDC", **asking(on=DAY, by="qca")),
    Route("api:curtailment-list", DESKS),
    Route("api:curtailment-list", "SLDC:officers", **POST),
    Route("api:curtailment-detail", "sldc qca", ORDER),
    Route("api:curtailment-withdraw", "sldc:officers", ORDER, **POST),
    Route("api:curtailment-claim", "QCA:operators", **POST),
    Route("api:forecast-list", DESKS),
    Route("api:forecast-list", "SLDC:operators", **POST),
    Route("api:forecast-detail", "sldc qca", pk("sldc_forecast")),
    Route("api:forecast-upload", "SLDC:operators", **POST),
    Route("api:plant-schedule-list", PLANTS, **PERIOD),
    Route("api:plant-submission-list", "QCA GENERATOR"),
    Route("api:plant-submission-list", SENDERS, **POST),
    Route("api:plant-submission-detail", "qca generator", SUBMISSION),
    Route("api:plant-submission-upload", SENDERS, **POST),
    Route("api:plant-submission-draft", "qca:operators other_qca", **PS1_DAY),
    Route("api:plant-outage-list", "QCA GENERATOR"),
    Route("api:plant-outage-list", SENDERS, **POST),
    Route("api:plant-outage-detail", "qca generator", OUTAGE),
    Route("api:plant-outage-withdraw", "generator:operators", OUTAGE, **POST),
]
