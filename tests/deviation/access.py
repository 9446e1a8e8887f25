from django.core.files.uploadedfile import SimpleUploadedFile

from sldc_portal.deviation.bill_check import BILL_CHECK
from sldc_portal.imports.receiving import receive
from sldc_portal.settlement.models import AccountDay
from tests.routes import Route, pk
from tests.settlement.access import STATEMENT, period

BILL = ("blocks.csv", b"date,block,schedule_mw,avc_mw,actual_kwh\n2020-07-06,41,50,100,7500")


TERMS = {"rules": "jh-2016-draft", "technology": "wind", "sale": "intra", "vintage": "new"}


def with_itself(world):
    return [world.statement.pk, world.statement.pk]


def plant(world):
    return [world.plants["A"].pk]


def sheet(field):
    return lambda world: {field: SimpleUploadedFile(*BILL), **TERMS}


def seed(world):
    world.day = AccountDay.objects.filter(stated_in=world.statement).first()
    world.trial_day = AccountDay.objects.filter(part__run=world.trial, qca=world.day.qca).first()
    world.checked_bill = receive(BILL_CHECK, [BILL], TERMS, **world.acting("qca"))


ROUTES = [
    Route("deviation:calendar", "SLDC"),
    Route("deviation:start_run", "SLDC:operators", data=period),
    Route(
        "deviation:start_run",
        "SLDC:operators",
        method="post",
        data=lambda world: {**period(world), "purpose": "settlement"},
    ),
    Route("deviation:compare", "sldc qca", with_itself),
    Route("deviation:account", "sldc qca", lambda world: [world.day.part_id]),
    Route("deviation:account", "sldc", lambda world: [world.trial_day.part_id]),
    Route("deviation:day", "sldc qca", pk("day")),
    Route("deviation:day", "sldc", pk("trial_day")),
    Route("deviation:shares", "SLDC QCA GENERATOR"),
    Route("deviation:plant_share", "sldc qca generator", plant),
    Route("deviation:plant_share", "sldc qca generator", plant, data=lambda _: {"worksheet": 1}),
    Route("deviation:check_bill", "ALL"),
    Route("deviation:check_bill", "ALL", method="post", data=sheet("sent")),
    Route("deviation:priced_blocks", "qca", pk("checked_bill")),
    Route("api:settlement-period-list", "SLDC"),
    Route("api:statement-days", "sldc qca", STATEMENT),
    Route("api:statement-changes", "sldc qca", with_itself),
    Route("api:account-day-detail", "sldc qca", pk("day")),
    Route("api:account-day-blocks", "sldc qca", pk("day")),
    Route("api:account-day-explanation", "sldc qca", lambda world: [world.day.pk, 1]),
    Route("api:share-list", "SLDC QCA GENERATOR"),
    Route("api:bill-check-list", "ALL", method="post", data=sheet("sheets")),
]
