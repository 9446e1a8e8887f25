from datetime import date

from sldc_portal.pool.operations.payouts import pay_out
from tests.billing.helpers import today
from tests.pool import helpers
from tests.routes import Route, pk
from tests.world import marker

MARCH = date(2020, 3, 1)


def seed(world):
    """Its texts carry a QCA's marker, so that a leak would show."""
    secret = marker("rival_qca")
    world.pool_entry = helpers.record(world, 10**9, reference=secret)
    helpers.deviation_bill(world, 500, "rival_qca")
    world.payout = pay_out(paid_on=today(), reference="P-1", amount_paise=100, **world.acting())
    world.pool_entity = helpers.add_entity(world, name=secret)
    helpers.upload(world, helpers.blocks_csv("NORTH", MARCH, MARCH, 10, 11))
    world.entity_day = world.pool_entity.days.get()
    helpers.enter_example(world, MARCH)
    # The closed year is the other State's, where no other seed leaves anything to invoice.
    helpers.enter_example(world, MARCH, sldc="other_sldc")
    helpers.close(world, 2019, "other_sldc")
    # The home State's stations carry their QCAs' markers, and it publishes nothing.
    world.adopt("sk-2018", sldc="other_sldc", from_on=today(), publish_station_summaries=True)


def given(*args):
    return lambda world: args


ENTRY, PAYOUT, ENTITY, DAY = map(pk, ("pool_entry", "payout", "pool_entity", "entity_day"))
ANY, ANY_OFFICER, OURS, OUR_OFFICER = "SLDC", "SLDC:officers", "sldc", "sldc:officers"
CLOSED = given(2019)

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
    Route("pool:year", ANY, CLOSED),
    Route("pool:year_pdf", "other_sldc", CLOSED),
    Route("pool:year_xlsx", ANY, CLOSED),
    Route("pool:close_year", ANY_OFFICER, given(2020)),
    Route("pool:public_states", "PUBLIC"),
    Route("pool:public_summaries", "PUBLIC", given("SK")),
    Route("api:pool", ANY),
    Route("api:pool-public", "PUBLIC", given("SK")),
    Route("api:pool-cash-list", ANY),
    Route("api:pool-renewables-list", ANY),
    Route("api:pool-entry-list", ANY),
    Route("api:pool-entry-list", ANY_OFFICER, method="post"),
    Route("api:pool-entry-detail", OURS, ENTRY),
    Route("api:pool-entry-reverse", OUR_OFFICER, ENTRY, "post", lambda world: {"reason": "Wrong"}),
    Route("api:pool-payout-list", ANY),
    Route("api:pool-payout-list", ANY_OFFICER, method="post"),
    Route("api:pool-payout-plan", ANY, data=lambda world: {"amount_rs": "1"}),
    Route("api:pool-payout-detail", OURS, PAYOUT),
    Route("api:pool-month-list", ANY),
    Route("api:pool-month-list", ANY_OFFICER, method="post"),
    Route("api:pool-month-detail", ANY, given("2020-03")),
    Route("api:pool-month-shares", ANY, given("2020-03")),
    Route("api:pool-month-bill", ANY_OFFICER, given("2020-03"), "post"),
    Route("api:pool-certificate-list", ANY),
    Route("api:pool-certificate-list", ANY_OFFICER, method="post"),
    Route("api:pool-entity-list", ANY),
    Route("api:pool-entity-list", ANY_OFFICER, method="post"),
    Route("api:pool-entity-detail", OURS, ENTITY),
    Route("api:pool-entity-detail", OUR_OFFICER, ENTITY, "patch"),
    Route("api:pool-entity-day-list", ANY),
    Route("api:pool-entity-day-list", ANY_OFFICER, method="post"),
    Route("api:pool-entity-day-upload", ANY_OFFICER, method="post"),
    Route("api:pool-entity-day-detail", OURS, DAY),
    Route("api:pool-entity-day-blocks", OURS, DAY),
    Route("api:pool-year-list", ANY),
    Route("api:pool-year-detail", ANY, CLOSED),
    Route("api:pool-year-pdf", "other_sldc", CLOSED),
    Route("api:pool-year-xlsx", ANY, CLOSED),
    Route("api:pool-year-close", ANY_OFFICER, given(2020), "post"),
]
