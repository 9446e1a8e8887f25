from datetime import date

from django.core.files.uploadedfile import SimpleUploadedFile

from sldc_portal.pool.models import AnnualAccount
from tests.billing.helpers import today
from tests.pool import helpers
from tests.routes import Route, pk
from tests.world import NOW, marker

MARCH = date(2020, 3, 1)


def seed(world):
    """Its texts carry a QCA's marker, so that a leak would show."""
    secret = marker("rival_qca")
    world.pool_entry = helpers.record(world, 100, "pool_from_region", secret)
    helpers.record(world, 10**9, "pool_national_funds")
    helpers.deviation_bill(world, 500, "rival_qca")
    world.payout = helpers.payout(world, "P-1", amount_paise=100)
    world.pool_entity = helpers.add_entity(
        world, name=secret, organisation=world.organisations["discom"]
    )
    helpers.upload(world, helpers.blocks_csv("NORTH", MARCH, MARCH, 10, 11))
    world.entity_day = world.pool_entity.days.get()
    helpers.enter_example(world, MARCH, outside_solar_wh=-(10**12))
    # The year to close is the other State's, where no other seed leaves anything to invoice.
    helpers.enter_example(world, MARCH, sldc="other_sldc")
    world.actor("other_sldc", "approver")
    # The home State's stations carry their QCAs' markers, and it publishes nothing.
    world.adopt("sk-2018", sldc="other_sldc", from_on=today(), publish_station_summaries=True)


def given(*args):
    return lambda world: args


def sending(**body):
    return lambda world: body


def money(**body):
    return sending(on=str(NOW.date()), reference="UTR-7", amount_rs="1", **body)


def blocks_file(world, field="file"):
    text = helpers.blocks_csv("NORTH", MARCH, MARCH, 10, 12)
    return {field: SimpleUploadedFile("blocks.csv", text.encode())}


def closed(world):
    if not AnnualAccount.objects.exists():
        helpers.close(world, 2019, "other_sldc")
    return [2019]


REASON = sending(reason="Wrong")
PAID = {"paid_on": str(NOW.date()), "reference": "P-2"}
BOUGHT = {"certificate": "solar", "count": 1}
NEW_ENTITY = sending(code="SOUTH", name="South Ltd", kind="discom", from_on=str(MARCH))
RENAMED = sending(code="NORTH", name="North Ltd", kind="discom", from_on=str(MARCH))
NEW_DAY = sending(
    entity="NORTH", on=str(MARCH), blocks=[{"block": 1, "schedule_mwh": "1", "actual_mwh": "2"}]
)
ENTRY, PAYOUT, ENTITY, DAY = map(pk, ("pool_entry", "payout", "pool_entity", "entity_day"))
ANY, ANY_OFFICER, OURS, OUR_OFFICER = "SLDC", "SLDC:officers", "sldc", "sldc:officers"
YEAR, INTEREST = given(2019), "pool_bank_interest"

ROUTES = [
    Route("pool:account", ANY),
    Route("pool:sub_ledger", ANY),
    Route("pool:new_entry", ANY_OFFICER),
    Route("pool:entry", OURS, ENTRY),
    Route("pool:reverse_entry", OUR_OFFICER, ENTRY),
    Route("pool:payouts", ANY),
    Route("pool:pay_out", ANY_OFFICER),
    Route("pool:payout", OURS, PAYOUT),
    Route("pool:months", ANY),
    Route("pool:month", ANY, given(MARCH)),
    Route("pool:enter_figures", ANY_OFFICER, given(MARCH)),
    Route("pool:bill_shares", ANY_OFFICER, given(MARCH)),
    Route("pool:certificates", ANY),
    Route("pool:buy_certificates", ANY_OFFICER),
    Route("pool:entities", ANY),
    Route("pool:new_entity", ANY_OFFICER),
    Route("pool:upload_blocks", ANY_OFFICER),
    Route("pool:entity", OURS, ENTITY),
    Route("pool:change_entity", OUR_OFFICER, ENTITY),
    Route("pool:entity_day", OURS, DAY),
    Route("pool:entity_day_file", OURS, DAY),
    Route("pool:years", ANY),
    Route("pool:year", ANY, YEAR),
    Route("pool:year_pdf", "other_sldc", closed),
    Route("pool:year_xlsx", ANY, YEAR),
    Route("pool:close_year", ANY_OFFICER, given(2020)),
    Route("pool:new_entry", ANY_OFFICER, method="post", data=money(kind=INTEREST)),
    Route("pool:reverse_entry", OUR_OFFICER, ENTRY, "post", REASON),
    Route("pool:pay_out", ANY_OFFICER, method="post", data=sending(amount_rs="1", **PAID)),
    Route("pool:enter_figures", ANY_OFFICER, given(MARCH), "post", sending(basis="Account")),
    Route("pool:bill_shares", ANY_OFFICER, given(MARCH), "post", REASON),
    Route("pool:buy_certificates", ANY_OFFICER, method="post", data=money(**BOUGHT)),
    Route("pool:new_entity", ANY_OFFICER, method="post", data=NEW_ENTITY),
    Route("pool:change_entity", OUR_OFFICER, ENTITY, "post", RENAMED),
    Route(
        "pool:upload_blocks", ANY_OFFICER, method="post", data=lambda it: blocks_file(it, "sent")
    ),
    Route("pool:close_year", ANY_OFFICER, YEAR, "post", REASON),
    Route("pool:public_states", "PUBLIC"),
    Route("pool:public_summaries", "PUBLIC", given("SK")),
    Route("api:pool", ANY),
    Route("api:pool-public", "PUBLIC", given("SK")),
    Route("api:pool-cash-list", ANY),
    Route("api:pool-renewables-list", ANY),
    Route("api:pool-entry-list", ANY),
    Route("api:pool-entry-list", ANY_OFFICER, method="post", data=money(kind=INTEREST)),
    Route("api:pool-entry-detail", OURS, ENTRY),
    Route("api:pool-entry-reverse", OUR_OFFICER, ENTRY, "post", REASON),
    Route("api:pool-payout-list", ANY),
    Route("api:pool-payout-list", ANY_OFFICER, method="post", data=sending(amount_rs="1", **PAID)),
    Route("api:pool-payout-plan", ANY, data=lambda world: {"amount_rs": "1"}),
    Route("api:pool-payout-detail", OURS, PAYOUT),
    Route("api:pool-month-list", ANY),
    Route(
        "api:pool-month-list",
        ANY_OFFICER,
        method="post",
        data=sending(month="2020-03", basis="Account"),
    ),
    Route("api:pool-month-detail", ANY, given("2020-03")),
    Route("api:pool-month-shares", ANY, given("2020-03")),
    Route("api:pool-month-bill", ANY_OFFICER, given("2020-03"), "post", REASON),
    Route("api:pool-certificate-list", ANY),
    Route("api:pool-certificate-list", ANY_OFFICER, method="post", data=money(**BOUGHT)),
    Route("api:pool-entity-list", ANY),
    Route("api:pool-entity-list", ANY_OFFICER, method="post", data=NEW_ENTITY),
    Route("api:pool-entity-detail", OURS, ENTITY),
    Route("api:pool-entity-detail", OUR_OFFICER, ENTITY, "patch", RENAMED),
    Route("api:pool-entity-day-list", ANY),
    Route("api:pool-entity-day-list", ANY_OFFICER, method="post", data=NEW_DAY),
    Route("api:pool-entity-day-upload", ANY_OFFICER, method="post", data=blocks_file),
    Route("api:pool-entity-day-detail", OURS, DAY),
    Route("api:pool-entity-day-blocks", OURS, DAY),
    Route("api:pool-year-list", ANY),
    Route("api:pool-year-detail", ANY, YEAR),
    Route("api:pool-year-pdf", "other_sldc", closed),
    Route("api:pool-year-xlsx", ANY, YEAR),
    Route("api:pool-year-close", ANY_OFFICER, YEAR, "post", REASON),
]
