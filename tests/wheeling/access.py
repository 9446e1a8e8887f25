from datetime import date

from sldc_portal.wheeling.operations.disputes import raise_dispute
from sldc_portal.wheeling.operations.drawals import Drawing, file_drawal
from sldc_portal.wheeling.records.kinds import KINDS
from tests.routes import Route, pk
from tests.wheeling.desk import JULY, Desk
from tests.world import marker

SEPTEMBER = date(2020, 9, 1)


def seed(world):
    desk = Desk(world).add_usual().fill_july()
    desk.keep("orders", generator="S", consumer="C", rank=1)
    desk.keep("pooled-costs", year=2020, rs_per_kwh="3.5")
    lot = {"discom": "DISCOM", "measured_at": "exit", "kwh": 5000}
    desk.keep("opening-balances", generator="S", date=JULY, **lot)
    desk.settle()
    world.entry, world.plant_with_bank = desk.party("G"), desk.party("S")
    world.wheeling_schedule = desk.file(SEPTEMBER, C=900, R=1800)
    world.exit_account, world.entry_account = desk.account("C"), desk.account("G")
    world.wheeling_trial = desk.run()
    world.bank_entry = world.plant_with_bank.bank_entries.first()
    world.drawal = file_drawal(
        generator=world.plant_with_bank,
        cycle_on=SEPTEMBER,
        drawings=[Drawing("C", SEPTEMBER, SEPTEMBER, 1, 4, 100_000)],
        **world.acting("generator"),
    )
    world.dispute = raise_dispute(
        subject=marker("consumer"),
        text=marker("consumer"),
        against=["DISCOM"],
        evidence=[("meter.png", b"\x89PNG\r\n\x1a\n")],
        **world.acting("consumer"),
    )
    sldc = world.actor("sldc")
    world.first_records = {slug: kind.rows(sldc).first().pk for slug, kind in KINDS.items()}


def on(day):
    return lambda world: [world.entry.pk, day]


def kind_of(slug):
    return lambda world: [slug]


def first_of(slug, *before):
    return lambda world: [*before, world.first_records[slug]]


def july_of_g(world):
    return {"generator": "G", "day": "2020-07-01"}


def attached(world):
    return [world.dispute.pk, world.dispute.representations.first().evidence.get().pk]


DISPUTE, DISPUTANTS = pk("dispute"), "sldc consumer discom"
HEARD = "sldc:officers consumer:officers discom:officers"
RAISERS = "DISCOM:officers GENERATOR:officers CONSUMER:officers"
USERS = "SLDC DISCOM GENERATOR CONSUMER"
FILERS = "SLDC:operators GENERATOR:operators CONSUMER:operators"
OF_C = "sldc generator consumer discom"
OF_G = f"{OF_C} rival_discom"
COMMITTEE = "sldc generator discom rival_discom"
SIGNERS = "generator:approvers discom:approvers rival_discom:approvers"
TRIAL, BANK, EXIT, ENTRY = map(
    pk, ["wheeling_trial", "plant_with_bank", "exit_account", "entry_account"]
)
READERS = {
    "agreements": OF_C,
    "generators": "sldc generator discom",
    "consumers": "sldc consumer discom",
    "percentages": OF_C,
    "orders": "sldc consumer discom",
    "opening-balances": "sldc generator discom",
}
KEEPERS = {"percentages": "GENERATOR:operators", "orders": "CONSUMER:operators"}
IN_STATE = "sldc generator neighbour consumer discom rival_discom"

ROUTES = [
    Route("wheeling:schedules", USERS),
    Route("wheeling:import_schedules", FILERS),
    Route("wheeling:day", OF_G, on(SEPTEMBER)),
    Route("wheeling:day", OF_G, on(JULY), data=lambda world: {"export": "csv"}),
    Route("wheeling:final_pdf", OF_G, on(JULY)),
    Route(
        "wheeling:file_schedule",
        "sldc:operators generator:operators consumer:operators",
        on(SEPTEMBER),
    ),
    Route(
        "wheeling:change_schedule",
        "sldc:operators discom:operators rival_discom:operators",
        on(SEPTEMBER),
    ),
    Route("wheeling:months", "SLDC DISCOM GENERATOR"),
    Route("wheeling:start_month", "SLDC:operators"),
    Route("wheeling:month", COMMITTEE, TRIAL),
    Route("wheeling:sign", SIGNERS, TRIAL, "post"),
    Route("wheeling:record_signature", "sldc:officers", TRIAL),
    Route("wheeling:bundle", "sldc", TRIAL),
    Route("wheeling:accounts", USERS),
    Route("wheeling:account", "sldc consumer discom", EXIT),
    Route("wheeling:account", "sldc generator", ENTRY),
    Route("wheeling:account_days", "sldc consumer discom", EXIT),
    Route(
        "wheeling:account_day",
        "sldc generator",
        lambda world: [*ENTRY(world), JULY],
        data=lambda world: {"block": 9},
    ),
    Route("wheeling:worksheet", "sldc consumer discom", EXIT),
    Route("wheeling:billing_file", "SLDC DISCOM", data=lambda world: {"month": "2020-07-01"}),
    Route("wheeling:liability", "SLDC DISCOM"),
    Route("wheeling:banks", "SLDC GENERATOR"),
    Route("wheeling:bank", "sldc generator", BANK),
    Route("wheeling:file_drawal", "sldc:operators generator:operators", BANK),
    Route("wheeling:drawal", OF_C, pk("drawal")),
    Route("wheeling:disputes", USERS),
    Route("wheeling:raise_dispute", RAISERS),
    Route("wheeling:dispute", DISPUTANTS, DISPUTE),
    Route("wheeling:represent", HEARD, DISPUTE),
    Route("wheeling:join_party", "sldc:officers", DISPUTE),
    Route("wheeling:decide_dispute", "sldc:approvers", DISPUTE),
    Route("wheeling:withdraw_dispute", "consumer:officers", DISPUTE, "post"),
    Route("wheeling:dispute_evidence", DISPUTANTS, attached),
    Route("wheeling:agreements", USERS),
    Route("wheeling:edit_record", "sldc:officers", first_of("consumers", "consumers")),
    Route("wheeling:remove_record", "sldc:officers", first_of("tariffs", "tariffs"), "post"),
    Route("api:wheeling-schedule-list", USERS),
    Route("api:wheeling-schedule-list", FILERS, method="post"),
    Route("api:wheeling-schedule-detail", OF_G, pk("wheeling_schedule")),
    Route("api:wheeling-schedule-changes", "SLDC:operators DISCOM:operators", method="post"),
    Route("api:wheeling-schedule-import", FILERS, method="post"),
    Route("api:wheeling-schedule-final", OF_G, data=july_of_g),
    Route("api:wheeling-schedule-final-pdf", OF_G, data=july_of_g),
    Route("api:open-access-months-list", "SLDC DISCOM GENERATOR"),
    Route("api:open-access-months-list", "SLDC:operators", method="post"),
    Route("api:open-access-months-detail", COMMITTEE, TRIAL),
    Route("api:open-access-months-committee", COMMITTEE, TRIAL),
    Route("api:open-access-months-sign", SIGNERS, TRIAL, "post"),
    Route("api:open-access-months-record-signature", "sldc:officers", TRIAL, "post"),
    Route("api:open-access-months-bundle", "sldc", TRIAL),
    Route("api:open-access-accounts-list", USERS),
    Route("api:open-access-accounts-detail", "sldc generator", ENTRY),
    Route("api:open-access-accounts-worksheet", "sldc generator", ENTRY),
    Route(
        "api:open-access-accounts-explain",
        "sldc consumer discom",
        EXIT,
        data=lambda world: {"day": "2020-07-02", "block": 9},
    ),
    *(
        Route(f"api:open-access-billing-file-{name}", "SLDC DISCOM")
        for name in ("list", "xlsx", "csv", "banked-energy")
    ),
    Route("api:open-access-disputes-list", USERS),
    Route("api:open-access-disputes-list", RAISERS, method="post"),
    Route("api:open-access-disputes-detail", DISPUTANTS, DISPUTE),
    Route("api:open-access-disputes-represent", HEARD, DISPUTE, "post"),
    Route("api:open-access-disputes-join", "sldc:officers", DISPUTE, "post"),
    Route("api:open-access-disputes-decide", "sldc:approvers", DISPUTE, "post"),
    Route("api:open-access-disputes-withdraw", "consumer:officers", DISPUTE, "post"),
    Route("api:open-access-disputes-evidence", DISPUTANTS, attached),
    Route("api:open-access-banks-list", "SLDC GENERATOR"),
    Route("api:open-access-banks-detail", "sldc generator", BANK),
    Route("api:open-access-bank-entries-list", "SLDC GENERATOR"),
    Route("api:open-access-bank-entries-detail", "sldc generator", pk("bank_entry")),
    Route("api:open-access-drawals-list", USERS),
    Route("api:open-access-drawals-list", "SLDC:operators GENERATOR:operators", method="post"),
    Route("api:open-access-drawals-detail", OF_C, pk("drawal")),
]
for slug in KINDS:
    keepers, resource = f"SLDC:officers {KEEPERS.get(slug, '')}", f"api:open-access-{slug}"
    ROUTES += [
        Route("wheeling:records", USERS, kind_of(slug)),
        Route("wheeling:add_record", keepers, kind_of(slug)),
        Route(f"{resource}-list", USERS),
        Route(f"{resource}-detail", READERS.get(slug, IN_STATE), first_of(slug)),
        Route(f"{resource}-import", keepers, method="post"),
    ]
ROUTES += [
    Route("wheeling:import_records", "SLDC:officers", kind_of("tariffs")),
    Route("api:open-access-tariffs-list", "SLDC:officers", method="post"),
    Route("api:open-access-tariffs-detail", "sldc:officers", first_of("tariffs"), "put"),
    Route("api:open-access-tariffs-detail", "sldc:officers", first_of("tariffs"), "delete"),
]
