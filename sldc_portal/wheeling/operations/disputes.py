"""Referring a dispute to the SLDC, hearing each side, and deciding it (13)."""

from collections.abc import Collection, Iterable, Sequence
from datetime import datetime, timedelta

from django.core.exceptions import PermissionDenied
from django.db import transaction

from sldc_portal.accounts import audit
from sldc_portal.accounts.models import Organisation
from sldc_portal.accounts.policy import Actor
from sldc_portal.core import display, files
from sldc_portal.core.documents import check_document
from sldc_portal.core.errors import Refused
from sldc_portal.core.models import StoredFile
from sldc_portal.engine.blocks import day_of
from sldc_portal.notices.operations import notify
from sldc_portal.registry.facts.rules import settings_on
from sldc_portal.settlement.models import Objection
from sldc_portal.wheeling.models import Dispute, Representation, Respondent
from sldc_portal.wheeling.permissions import (
    DECIDE_DISPUTE,
    JOIN_TO_DISPUTE,
    RAISE_DISPUTE,
    REPRESENT,
)
from sldc_portal.wheeling.queries import disputes
from sldc_portal.wheeling.state_settings import OpenAccessSettings

MOST_EVIDENCE_FILES = 10
#: Each file's name and content.
Evidence = Sequence[tuple[str, bytes]]


@transaction.atomic
def raise_dispute(
    *,
    subject: str,
    text: str,
    against: Collection[str] = (),
    evidence: Evidence = (),
    by: Actor,
    now: datetime,
) -> Dispute:
    """`against` has the codes of the other parties. A complaint to the SLDC alone has none."""
    by.require(RAISE_DISPUTE)
    others = [_named(code, "against", by) for code in against]
    dispute = Dispute.objects.create(
        subject=_said(subject, "subject"), raised_by=by.organisation, raised_at=now
    )
    _represent(dispute, text, _stored(evidence, by), by, now)
    audit.record("dispute.raised", dispute, by=by, at=now, after={"subject": subject})
    _tell([by.state.sldc], dispute, f"was raised by {by.organisation.code}", text, now)
    _join(dispute, others, now)
    return dispute


@transaction.atomic
def represent(
    *, dispute: Dispute, text: str, evidence: Evidence = (), by: Actor, now: datetime
) -> Dispute:
    by.require(REPRESENT)
    dispute = _still_open(dispute, by)
    _represent(dispute, text, _stored(evidence, by), by, now)
    audit.record("dispute.represented", dispute, by=by, at=now)
    others = _readers(dispute) - {by.organisation}
    _tell(others, dispute, f"has a representation from {by.organisation.code}", text, now)
    return dispute


@transaction.atomic
def join_party(*, dispute: Dispute, party: str, by: Actor, now: datetime) -> Dispute:
    by.require(JOIN_TO_DISPUTE)
    dispute, organisation = _still_open(dispute, by), _named(party, "party", by)
    if organisation in _readers(dispute):
        raise Refused(f"{organisation.code} is already a party to it.", field="party")
    _join(dispute, [organisation], now)
    audit.record("dispute.joined", dispute, by=by, at=now, after={"party": organisation.code})
    return dispute


@transaction.atomic
def decide_dispute(*, dispute: Dispute, decision: str, by: Actor, now: datetime) -> Dispute:
    by.require(DECIDE_DISPUTE)
    dispute = _closable(dispute, by)
    _require_heard(dispute, now)
    _close(dispute, Dispute.Status.DECIDED, _said(decision, "decision"), now)
    audit.record("dispute.decided", dispute, by=by, at=now, after={"decision": decision})
    _tell(_readers(dispute) - {by.organisation}, dispute, "is decided", decision, now)
    return dispute


@transaction.atomic
def withdraw_dispute(*, dispute: Dispute, by: Actor, now: datetime) -> Dispute:
    by.require(RAISE_DISPUTE)
    require_raiser(dispute, by)
    dispute = _closable(dispute, by)
    _close(dispute, Dispute.Status.WITHDRAWN, "", now)
    audit.record("dispute.withdrawn", dispute, by=by, at=now)
    _tell(_readers(dispute) - {by.organisation}, dispute, "was withdrawn", "", now)
    return dispute


def require_raiser(dispute: Dispute, by: Actor) -> None:
    if dispute.raised_by != by.organisation:
        raise PermissionDenied("Only the party that raised a dispute may withdraw it.")


def _require_heard(dispute: Dispute, now: datetime) -> None:
    if awaited := disputes.awaited(dispute, day_of(now)):
        raise Refused(
            "Each party must first have its chance to answer.",
            details=[
                f"{each.organisation.code} has until {display.day(each.reply_by_on)}."
                for each in awaited
            ],
        )


def follow_objection(objection: Objection, now: datetime) -> None:
    """Tell the other side of an objection and of its end. It refuses a decision made too soon."""
    dispute = Dispute.objects.select_for_update().filter(objection=objection).first()
    if dispute is None:
        _open_for(objection, now)
        return
    if not dispute.is_open:
        # An upheld correction can still be withdrawn. The decision stays on record.
        dispute.status = Dispute.Status.WITHDRAWN
        dispute.save(update_fields=["status"])
    elif objection.status == Objection.Status.WITHDRAWN:
        _close(dispute, Dispute.Status.WITHDRAWN, "", now)
    else:
        _require_heard(dispute, now)
        decision = f"{objection.get_status_display()}. {objection.reasons}"
        _close(dispute, Dispute.Status.DECIDED, decision, now)
    others = (each.organisation for each in dispute.respondents.all())
    _tell(others, dispute, f"was {objection.status}", objection.reasons, now)


def _open_for(objection: Objection, now: datetime) -> None:
    statement = objection.statement
    account = statement.open_access_accounts.earliest("pk")
    dispute = Dispute.objects.create(
        subject=f"The account of {account.party.code}, {objection.place}"[:200],
        raised_by=statement.party,
        raised_at=now,
        objection=objection,
    )
    grounds = dispute.representations.create(
        organisation=statement.party,
        text=objection.grounds,
        made_by=objection.raised_by,
        made_at=now,
    )
    grounds.evidence.set(objection.evidence.all())
    # Of several counterparties the SLDC chooses, as each would otherwise learn of the rest.
    # They go by the account's own codes, which may have been corrected since.
    in_group = account.part.open_access_accounts.select_related("party__organisation")
    dealt_with = in_group.filter(particulars__code__in=list(account.particulars["others"]))
    others = {each.party.organisation for each in dealt_with}
    _join(dispute, [account.discom, *(others if len(others) == 1 else ())], now)


def _named(code: str, field: str, by: Actor) -> Organisation:
    if found := disputes.nameable(by).filter(code__iexact=code).first():
        return found
    raise Refused(f"“{code}” is not the code of a party that you deal with.", field=field)


def _join(dispute: Dispute, organisations: Iterable[Organisation], now: datetime) -> None:
    today, raiser = day_of(now), dispute.raised_by
    reply_by_on = today + timedelta(
        days=settings_on(raiser.state, OpenAccessSettings, today).dispute_reply_days
    )
    joined = [each for each in dict.fromkeys(organisations) if each != raiser]
    Respondent.objects.bulk_create(
        Respondent(dispute=dispute, organisation=each, reply_by_on=reply_by_on) for each in joined
    )
    body = f"{raiser} has referred it to the SLDC. Answer by {display.day(reply_by_on)}."
    _tell(joined, dispute, "concerns you", body, now)


def _stored(evidence: Evidence, by: Actor) -> list[StoredFile]:
    if len(evidence) > MOST_EVIDENCE_FILES:
        raise Refused(f"Attach at most {MOST_EVIDENCE_FILES} files.", field="evidence")
    for name, content in evidence:
        check_document(name, content, field="evidence")
    return [files.store(name, content, owner=by.organisation) for name, content in evidence]


def _represent(
    dispute: Dispute, text: str, evidence: list[StoredFile], by: Actor, now: datetime
) -> None:
    Representation.objects.create(
        dispute=dispute,
        organisation=by.organisation,
        text=_said(text, "text"),
        made_by=by.user,
        made_at=now,
    ).evidence.set(evidence)


def _said(text: str, field: str) -> str:
    if not text.strip():
        raise Refused("This cannot be left empty.", field=field)
    return text.strip()


def _still_open(dispute: Dispute, by: Actor) -> Dispute:
    if not disputes.disputes(by).filter(pk=dispute.pk).exists():
        raise PermissionDenied("You are not a party to that dispute.")
    dispute = Dispute.objects.select_for_update().get(pk=dispute.pk)
    if not dispute.is_open:
        raise Refused(f"This dispute is already {dispute.status}.")
    return dispute


def _closable(dispute: Dispute, by: Actor) -> Dispute:
    dispute = _still_open(dispute, by)
    if dispute.objection:
        raise Refused(f"This is {str(dispute.objection).lower()}. Decide or withdraw that.")
    return dispute


def _close(dispute: Dispute, status: Dispute.Status, decision: str, now: datetime) -> None:
    dispute.status, dispute.decision, dispute.closed_at = status, decision, now
    dispute.save(update_fields=dispute.changeable_fields)


def _readers(dispute: Dispute) -> set[Organisation]:
    others = (each.organisation for each in dispute.respondents.all())
    return {dispute.raised_by.state.sldc, dispute.raised_by, *others}


def _tell(
    whom: Iterable[Organisation], dispute: Dispute, what: str, body: str, now: datetime
) -> None:
    for organisation in whom:
        subject = f"{dispute} {what}: {dispute.subject}"
        notify(organisation, subject, body=body, url=dispute.get_absolute_url(), now=now)
