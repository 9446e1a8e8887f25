from django.core.files.uploadedfile import SimpleUploadedFile

from sldc_portal.imports.receiving import receive
from sldc_portal.settlement.bill_check import BILL_CHECK
from sldc_portal.settlement.models import AccountDay
from sldc_portal.settlement.operations.objections import (
    raise_objection,
    record_hearing,
    withdraw_objection,
)
from tests.routes import Route, pk
from tests.settlement.helpers import FIRST, LAST, decide, settle, trial, usual_inputs
from tests.world import marker


def seed(world):
    usual_inputs(world)
    world.statements = settle(world)
    world.statement = world.statements["qca"]
    world.run, world.trial = world.statement.run, trial(world)
    world.day = AccountDay.objects.filter(stated_in=world.statement).first()
    world.trial_day = AccountDay.objects.filter(part__run=world.trial, qca=world.day.qca).first()
    world.checked_bill = receive(BILL_CHECK, [BILL], TERMS, **world.acting("qca"))
    world.objection = raise_objection(
        statement=world.statement,
        code="PS1",
        sale="intra",
        from_on=FIRST,
        to_on=FIRST,
        blocks=[1],
        grounds=marker("qca"),
        evidence=[(f"{marker('qca')}.png", b"\x89PNG\r\n\x1a\n")],
        **world.acting("qca"),
    )


def statement_file(what):
    return lambda world: [world.statement.pk, what]


def with_itself(world):
    return [world.statement.pk, world.statement.pk]


def evidence(world):
    return [world.objection.pk, world.objection.evidence.get().pk]


def plant(world):
    return [world.plants["A"].pk]


def period(world):
    return {"from_on": FIRST, "to_on": LAST}


def heard(world):
    record_hearing(objection=world.objection, **hearing(world), **world.acting())
    return [world.objection.pk]


def waived(world):
    decide(world, world.objection, "waiver")
    return [world.objection.pk]


def unopposed(world):
    withdraw_objection(objection=world.objection, **world.acting("qca"))
    return [world.statement.pk]


def hearing(world):
    return {"heard_on": world.acting()["now"].date(), "hearing": "Both were heard"}


def sending(**body):
    return lambda world: body


BILL = ("blocks.csv", b"date,block,schedule_mw,avc_mw,actual_kwh\n2020-07-06,41,50,100,7500")
TERMS = {"rules": "jh-2016-draft", "technology": "wind", "sale": "intra", "vintage": "new"}


def sheet(field):
    return lambda world: {field: SimpleUploadedFile(*BILL), **TERMS}


GROUNDS = {"from_on": FIRST, "to_on": FIRST, "grounds": "Backed down"}
REASONS = sending(reasons="By the log")
PARTIES = "SLDC QCA GENERATOR CONSUMER"
STATEMENT, OBJECTION, TRIAL = pk("statement"), pk("objection"), pk("trial")
ROUTES = [
    Route("settlement:calendar", "SLDC"),
    Route("settlement:runs", "SLDC"),
    Route("settlement:start_run", "SLDC:operators", data=period),
    Route(
        "settlement:start_run",
        "SLDC:operators",
        method="post",
        data=lambda world: {**period(world), "purpose": "settlement"},
    ),
    Route("settlement:run", "sldc", TRIAL),
    Route("settlement:run", "sldc", pk("run")),
    Route("settlement:approve_run", "sldc:approvers", TRIAL, "post"),
    Route("settlement:discard_run", "sldc:officers", TRIAL, "post"),
    Route("settlement:repeat_run", "sldc:operators", TRIAL, "post"),
    Route("settlement:statements", PARTIES),
    Route("settlement:statement", "sldc qca", STATEMENT),
    *(
        Route("settlement:statement_file", "sldc qca", statement_file(what))
        for what in ("xlsx", "bundle", "pdf")
    ),
    Route("settlement:accept", "qca:approvers", unopposed, "post"),
    Route("settlement:compare", "sldc qca", with_itself),
    Route("settlement:object", "qca:officers", STATEMENT),
    Route(
        "settlement:object",
        "qca:officers",
        STATEMENT,
        "post",
        sending(account="PS1/intra", blocks="2", **GROUNDS),
    ),
    Route("settlement:account", "sldc qca", lambda world: [world.day.part_id]),
    Route("settlement:account", "sldc", lambda world: [world.trial_day.part_id]),
    Route("settlement:day", "sldc qca", pk("day")),
    Route("settlement:day", "sldc", pk("trial_day")),
    Route("settlement:shares", "SLDC QCA GENERATOR"),
    Route("settlement:plant_share", "sldc qca generator", plant),
    Route("settlement:plant_share", "sldc qca generator", plant, data=lambda _: {"worksheet": 1}),
    Route("settlement:objections", PARTIES),
    Route("settlement:objection", "sldc qca", OBJECTION),
    Route("settlement:evidence", "sldc qca", evidence),
    Route("settlement:hear", "sldc:officers", OBJECTION),
    Route("settlement:decide", "sldc:approvers", OBJECTION),
    Route("settlement:undo_waiver", "sldc:approvers", OBJECTION),
    Route("settlement:hear", "sldc:officers", OBJECTION, "post", hearing),
    Route(
        "settlement:decide",
        "sldc:approvers",
        heard,
        "post",
        sending(decision="reject", reasons="No"),
    ),
    Route("settlement:undo_waiver", "sldc:approvers", waived, "post", REASONS),
    Route("settlement:withdraw", "qca:officers", OBJECTION, "post"),
    Route("settlement:check_bill", "ALL"),
    Route("settlement:check_bill", "ALL", method="post", data=sheet("sent")),
    Route("settlement:priced_blocks", "qca", pk("checked_bill")),
    Route("api:run-list", "SLDC"),
    Route("api:run-list", "SLDC:operators", method="post", data=period),
    Route("api:run-detail", "sldc", TRIAL),
    Route("api:run-parts", "sldc", TRIAL),
    Route("api:run-approve", "sldc:approvers", TRIAL, "post"),
    Route("api:run-discard", "sldc:officers", TRIAL, "post"),
    Route("api:settlement-period-list", "SLDC"),
    Route("api:statement-list", PARTIES),
    Route("api:statement-detail", "sldc qca", STATEMENT),
    Route("api:statement-days", "sldc qca", STATEMENT),
    Route("api:statement-file", "sldc qca", statement_file("csv")),
    Route("api:statement-changes", "sldc qca", with_itself),
    Route("api:statement-accept", "qca:approvers", unopposed, "post"),
    Route(
        "api:statement-objections",
        "qca:officers",
        STATEMENT,
        "post",
        sending(code="PS1", sale="intra", blocks=[2], **GROUNDS),
    ),
    Route("api:account-day-detail", "sldc qca", pk("day")),
    Route("api:account-day-blocks", "sldc qca", pk("day")),
    Route("api:account-day-explanation", "sldc qca", lambda world: [world.day.pk, 1]),
    Route("api:share-list", "SLDC QCA GENERATOR"),
    Route("api:objection-list", PARTIES),
    Route("api:objection-detail", "sldc qca", OBJECTION),
    Route("api:objection-evidence", "sldc qca", evidence),
    Route("api:objection-hear", "sldc:officers", OBJECTION, "post", hearing),
    Route(
        "api:objection-decide", "sldc:approvers", heard, "post", sending(remedy="", reasons="No")
    ),
    Route("api:objection-undo-waiver", "sldc:approvers", waived, "post", REASONS),
    Route("api:objection-withdraw", "qca:officers", OBJECTION, "post"),
    Route("api:bill-check-list", "ALL", method="post", data=sheet("sheets")),
]
