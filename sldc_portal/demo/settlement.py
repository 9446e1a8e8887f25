"""The settled periods; in the main State, an objection upheld and another still open."""

from datetime import datetime, timedelta

from sldc_portal.accounts.models import Role
from sldc_portal.demo.stage import Stage
from sldc_portal.deviation.queries.results import days_of
from sldc_portal.engine.periods import Period
from sldc_portal.jobs.runner import run
from sldc_portal.settlement.models import Objection, Statement
from sldc_portal.settlement.operations import objections
from sldc_portal.settlement.operations.approval import approve_run
from sldc_portal.settlement.operations.runs import start_run


def populate(stage: Stage) -> None:
    for period in stage.settled_periods:
        settle(stage, period, stage.at(period.to_on + timedelta(days=2), 11))


def settle(stage: Stage, period: Period, at: datetime) -> None:
    trial = start_run(**period._asdict(), **stage.acting("sldc", Role.OPERATOR, at))
    for job_id in trial.parts.values_list("job", flat=True):
        run(job_id)
    published = approve_run(run=trial, **stage.acting("sldc", Role.APPROVER, at))
    keys = {organisation.pk: key for key, organisation in stage.organisations.items()}
    stage.statements.setdefault(period, {}).update({keys[it.party_id]: it for it in published})


def add_objections(stage: Stage) -> None:
    if not stage.is_main:
        return
    earlier, latest = stage.settled_periods[-2:]
    grounds = "The 220 kV line was backed down by telephone, and no order was entered."
    objection = _object(stage, "qca", stage.statements[earlier]["qca"], grounds)
    at = stage.at(earlier.to_on + timedelta(days=5), 15)
    objections.record_hearing(
        objection=objection,
        heard_on=at.date(),
        hearing="The QCA and the control room’s shift engineer were heard. The log shows the call.",
        **stage.acting("sldc", Role.OPERATOR, at),
    )
    objections.decide_objection(
        objection=objection,
        remedy=Objection.Remedy.WAIVER,
        reasons="The deviation followed the control room’s instruction, so it is not charged.",
        **stage.acting("sldc", Role.APPROVER, at),
    )
    settle(stage, earlier, at)
    grounds = "The interface meter’s clock was reset in these blocks."
    _object(stage, "qca2", stage.statements[latest]["qca2"], grounds)


def _object(stage: Stage, qca: str, statement: Statement, grounds: str) -> Objection:
    day = days_of(statement).filter(sale="intra").order_by("-payable_paise")[0]
    worst = int(day.block_payable_paise.argmax()) + 1
    return objections.raise_objection(
        statement=statement,
        code=day.part.code,
        sale=day.sale,
        from_on=day.on,
        to_on=day.on,
        blocks=range(max(1, worst - 3), worst + 1),
        grounds=grounds,
        **stage.acting(qca, at=stage.at(statement.to_on + timedelta(days=3), 12)),
    )
