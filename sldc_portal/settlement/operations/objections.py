from collections.abc import Collection, Sequence
from datetime import date, datetime

from django.core.exceptions import PermissionDenied
from django.db import transaction

from sldc_portal.accounts import audit
from sldc_portal.accounts.models import Organisation
from sldc_portal.accounts.policy import Actor
from sldc_portal.approvals.second_officer import require_second_officer
from sldc_portal.core import display, files
from sldc_portal.core.documents import check_document
from sldc_portal.core.errors import Refused
from sldc_portal.engine.blocks import BLOCKS_PER_DAY, day_of, days_between
from sldc_portal.engine.wording import runs
from sldc_portal.notices.operations import dismiss, notify
from sldc_portal.registry.causes import ChangeCause
from sldc_portal.registry.operations.changes import record_change
from sldc_portal.settlement.kinds import KINDS
from sldc_portal.settlement.models import Objection, RunPart, Statement, Waiver
from sldc_portal.settlement.operations.finalising import locked
from sldc_portal.settlement.permissions import DECIDE_OBJECTION, OBJECT, RECORD_HEARING

MOST_EVIDENCE_FILES = 10


@transaction.atomic
def raise_objection(
    *,
    statement: Statement,
    code: str,
    sale: str = "",
    from_on: date,
    to_on: date,
    blocks: Collection[int],
    grounds: str,
    evidence: Sequence[tuple[str, bytes]] = (),
    by: Actor,
    now: datetime,
) -> Objection:
    """Object to these blocks, on each of these days, of the station (or other part) `code`."""
    _require_party(statement, by)
    statement = locked(statement)
    if reason := why_closed(statement, day_of(now)):
        raise Refused(reason)
    if not blocks or not all(1 <= block <= BLOCKS_PER_DAY for block in blocks):
        raise Refused(f"Name blocks from 1 to {BLOCKS_PER_DAY}.", field="blocks")
    if len(evidence) > MOST_EVIDENCE_FILES:
        raise Refused(f"Attach at most {MOST_EVIDENCE_FILES} files.", field="evidence")
    for name, content in evidence:
        check_document(name, content, field="evidence")
    objection = Objection(
        statement=statement,
        part=_part_objected_to(statement, code, from_on, to_on),
        sale=sale,
        from_on=from_on,
        to_on=to_on,
        blocks=sorted(set(blocks)),
        grounds=_said(grounds, "grounds", "State the grounds of the objection."),
        raised_by=by.user,
        raised_at=now,
    )
    if not KINDS[statement.kind].states_account(objection):
        raise Refused("This statement does not have that account on each of those days.")
    objection.save()
    objection.evidence.set(
        [files.store(name, content, owner=by.organisation) for name, content in evidence]
    )
    audit.record("objection.raised", objection, by=by, at=now, after=audit.snapshot(objection))
    _tell(statement.state.sldc, objection, "raised", grounds, now)
    return objection


def why_closed(statement: Statement, today: date) -> str:
    """Why no objection can be made now; empty while one can."""
    if statement.status != Statement.Status.PROVISIONAL or not statement.objections_close_on:
        return f"This statement is {statement.status}, so it takes no objections."
    if today > statement.objections_close_on:
        return f"Objections closed on {display.day(statement.objections_close_on)}."
    return ""


@transaction.atomic
def withdraw_objection(*, objection: Objection, by: Actor, now: datetime) -> Objection:
    """An upheld correction can be withdrawn too, until its new version is issued."""
    _require_party(objection.statement, by)
    objection = _locked(objection)
    if not objection.can_be_withdrawn:
        raise Refused(f"This objection is already {objection.status}.")
    before = {"status": objection.status}
    objection.status = Objection.Status.WITHDRAWN
    objection.save()
    audit.record("objection.withdrawn", objection, by=by, at=now, before=before)
    _tell(objection.statement.state.sldc, objection, "withdrawn", "", now)
    return objection


@transaction.atomic
def record_hearing(
    *, objection: Objection, heard_on: date, hearing: str, by: Actor, now: datetime
) -> Objection:
    by.require(RECORD_HEARING, objection.statement.state)
    objection = _still_open(objection)
    if not day_of(objection.raised_at) <= heard_on <= day_of(now):
        raise Refused("The hearing lies between the objection and today.", field="heard_on")
    before = {"heard_on": objection.heard_on, "hearing": objection.hearing}
    objection.heard_on = heard_on
    objection.hearing = _said(hearing, "hearing", "Record who was heard and what was said.")
    objection.save()
    after = {"heard_on": heard_on, "hearing": hearing}
    audit.record("objection.heard", objection, by=by, at=now, before=before, after=after)
    return objection


@transaction.atomic
def decide_objection(
    *, objection: Objection, remedy: str, reasons: str, by: Actor, now: datetime
) -> Objection:
    """Uphold it with a remedy, or with none reject it."""
    by.require(DECIDE_OBJECTION, objection.statement.state)
    objection = _still_open(objection)
    require_second_officer(objection.raised_by_id, by, "this objection")
    if objection.heard_on is None:
        raise Refused("Record the hearing before the decision.")
    objection.status = Objection.Status.UPHELD if remedy else Objection.Status.REJECTED
    objection.remedy = Objection.Remedy(remedy) if remedy else ""
    objection.reasons = _said(reasons, "reasons", "Give the reasons for the decision.")
    objection.decided_by, objection.decided_at = by.user, now
    objection.save()
    if remedy == Objection.Remedy.WAIVER:
        _waive(objection, now)
    after = {"remedy": remedy, "reasons": reasons}
    audit.record(f"objection.{objection.status}", objection, by=by, at=now, after=after)
    dismiss(by.organisation, url=objection.get_absolute_url(), now=now)
    _tell(objection.statement.party, objection, objection.status, reasons, now)
    return objection


@transaction.atomic
def undo_waiver(*, objection: Objection, reasons: str, by: Actor, now: datetime) -> Objection:
    """Have later runs charge its blocks again. What has been issued stands until then."""
    by.require(DECIDE_OBJECTION, objection.statement.state)
    objection = _locked(objection)
    station_id = objection.part.station_id
    if not objection.waiver_stands or station_id is None:
        raise Refused("No waiver stands on this objection.")
    require_second_officer(objection.raised_by_id, by, "this objection")
    objection.waiver_undone_reasons = _said(reasons, "reasons", "Give the reasons for undoing it.")
    objection.waiver_undone_at = now
    objection.save()
    from_on, to_on = objection.from_on, objection.to_on
    record_change(
        [station_id],
        from_on=from_on,
        to_on=to_on,
        cause=ChangeCause.WAIVER,
        what="Waiver undone",
        now=now,
    )
    audit.record("objection.waiver_undone", objection, by=by, at=now, after={"reasons": reasons})
    subject = (
        f"The waiver of objection {objection.pk} to statement {objection.statement} was undone"
    )
    url = objection.get_absolute_url()
    notify(objection.statement.party, subject, body=reasons, url=url, now=now)
    return objection


def _waive(objection: Objection, now: datetime) -> None:
    station, from_on, to_on = objection.part.station, objection.from_on, objection.to_on
    if station is None:
        raise Refused("Only deviation charges can be waived.", field="remedy")
    Waiver.objects.bulk_create(
        Waiver(
            objection=objection,
            station=station,
            sale=objection.sale,
            on=day,
            from_block=first,
            to_block=last,
        )
        for day in days_between(from_on, to_on)
        for first, last in runs(objection.blocks)
    )
    record_change([station.pk], from_on=from_on, to_on=to_on, cause=ChangeCause.WAIVER, now=now)


def _part_objected_to(statement: Statement, code: str, from_on: date, to_on: date) -> RunPart:
    entry = statement.entries.filter(part__code=code).select_related("part").first()
    if entry is None:
        raise Refused(f"{code} is not in this statement.")
    if not statement.from_on <= from_on <= to_on <= statement.to_on:
        raise Refused(f"Name days within {statement.period}, the first first.", field="from_on")
    return entry.part


def _require_party(statement: Statement, by: Actor) -> None:
    by.require(OBJECT, statement.state)
    if statement.party_id != by.organisation.pk:
        raise PermissionDenied("Only the party to a statement may object to it.")


def _locked(objection: Objection) -> Objection:
    locked(objection.statement)
    return Objection.objects.get(pk=objection.pk)


def _still_open(objection: Objection) -> Objection:
    objection = _locked(objection)
    if objection.status != Objection.Status.OPEN:
        raise Refused(f"This objection is already {objection.status}.")
    return objection


def _said(text: str, field: str, otherwise: str) -> str:
    if not text.strip():
        raise Refused(otherwise, field=field)
    return text


def _tell(whom: Organisation, objection: Objection, what: str, body: str, now: datetime) -> None:
    subject = f"{objection} to statement {objection.statement} was {what}"
    notify(whom, subject, body=body, url=objection.get_absolute_url(), now=now)
    KINDS[objection.statement.kind].on_objection(objection, now)
