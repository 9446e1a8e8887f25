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


def evidence(world):
    return [world.objection.pk, world.objection.evidence.get().pk]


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


GROUNDS = {"from_on": FIRST, "to_on": FIRST, "grounds": "Backed down"}
REASONS = sending(reasons="By the log")
PARTIES = "SLDC QCA GENERATOR CONSUMER"
STATEMENT, OBJECTION, TRIAL = pk("statement"), pk("objection"), pk("trial")
ROUTES = [
    Route("settlement:runs", "SLDC"),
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
    Route("settlement:object", "qca:officers", STATEMENT),
    Route(
        "settlement:object",
        "qca:officers",
        STATEMENT,
        "post",
        sending(account="PS1/intra", blocks="2", **GROUNDS),
    ),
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
        sending(remedy="reject", reasons="No"),
    ),
    Route("settlement:undo_waiver", "sldc:approvers", waived, "post", REASONS),
    Route("settlement:withdraw", "qca:officers", OBJECTION, "post"),
    Route("api:run-list", "SLDC"),
    Route("api:run-list", "SLDC:operators", method="post", data=period),
    Route("api:run-detail", "sldc", TRIAL),
    Route("api:run-parts", "sldc", TRIAL),
    Route("api:run-approve", "sldc:approvers", TRIAL, "post"),
    Route("api:run-discard", "sldc:officers", TRIAL, "post"),
    Route("api:statement-list", PARTIES),
    Route("api:statement-detail", "sldc qca", STATEMENT),
    Route("api:statement-file", "sldc qca", statement_file("csv")),
    Route("api:statement-accept", "qca:approvers", unopposed, "post"),
    Route(
        "api:statement-objections",
        "qca:officers",
        STATEMENT,
        "post",
        sending(code="PS1", sale="intra", blocks=[2], **GROUNDS),
    ),
    Route("api:objection-list", PARTIES),
    Route("api:objection-detail", "sldc qca", OBJECTION),
    Route("api:objection-evidence", "sldc qca", evidence),
    Route("api:objection-hear", "sldc:officers", OBJECTION, "post", hearing),
    Route(
        "api:objection-decide", "sldc:approvers", heard, "post", sending(remedy="", reasons="No")
    ),
    Route("api:objection-undo-waiver", "sldc:approvers", waived, "post", REASONS),
    Route("api:objection-withdraw", "qca:officers", OBJECTION, "post"),
]
