"""Starting a billing month's run, and signing its account."""

from datetime import date, datetime

from django.core.exceptions import PermissionDenied
from django.db import transaction

from sldc_portal.accounts import audit
from sldc_portal.accounts.models import Organisation
from sldc_portal.accounts.policy import APPROVERS, Actor
from sldc_portal.core.errors import Refused
from sldc_portal.engine.wheeling.terms import LAST_READING_DAY, billing_month
from sldc_portal.notices.operations import notify
from sldc_portal.settlement.models import Run
from sldc_portal.settlement.operations.runs import start_run
from sldc_portal.wheeling.models import WHEELING, Signature
from sldc_portal.wheeling.permissions import RECORD_SIGNATURE, SIGN_ACCOUNT
from sldc_portal.wheeling.queries import committee, visible
from sldc_portal.wheeling.runs.staleness import why_not_signed


def start_month(*, from_on: date, by: Actor, now: datetime) -> Run:
    """Queue a trial of the billing month that begins on this reading date."""
    if from_on.day > LAST_READING_DAY:
        raise Refused(f"A reading date is from day 1 to day {LAST_READING_DAY}.", field="from_on")
    month = billing_month(from_on, from_on.day)
    return start_run(from_on=month.from_on, to_on=month.to_on, kind=WHEELING, by=by, now=now)


@transaction.atomic
def sign_account(*, run: Run, by: Actor, now: datetime) -> Signature:
    by.require(SIGN_ACCOUNT, run.state)
    if by.organisation not in [member.organisation for member in committee.members(run)]:
        raise PermissionDenied("Only a member of the committee may sign.")
    return _sign(run, by.organisation, str(by.user or ""), by, now)


@transaction.atomic
def record_signature(
    *, run: Run, member: str, signatory: str, by: Actor, now: datetime
) -> Signature:
    """For a member, named by its code, that signed on paper."""
    by.require(RECORD_SIGNATURE, run.state)
    seated = {each.organisation.code: each.organisation for each in committee.members(run)}
    if member not in seated:
        raise Refused(f"“{member}” is not a member of this account's committee.", field="member")
    if not signatory.strip():
        raise Refused("Give the name of the person who signed.", field="signatory")
    return _sign(run, seated[member], signatory, by, now)


def _sign(run: Run, member: Organisation, signatory: str, by: Actor, now: datetime) -> Signature:
    run = Run.objects.select_for_update(no_key=True).get(pk=run.pk)
    if run.kind != WHEELING or run.status != Run.Status.TRIAL:
        raise Refused(
            f"Only an open-access account that waits for approval is signed. This is {run.status}."
        )
    if reasons := why_not_signed(run):
        # They name other parties' groups.
        details = reasons if visible.sees_all(by) else []
        raise Refused("This trial can no longer be approved, so it is not signed.", details=details)
    if run.signatures.filter(organisation=member).exists():
        raise Refused(f"{member.code} has already signed.")
    signature = Signature.objects.create(
        run=run,
        organisation=member,
        signatory=signatory,
        is_on_paper=member != by.organisation,
        recorded_by=by.user,
        signed_at=now,
    )
    audit.record("open_access.signed", signature, by=by, at=now, after=audit.snapshot(signature))
    if not committee.obstacles(run):
        subject = f"The committee has signed the open-access account for {run.period}"
        notify(run.state.sldc, subject, url=run.get_absolute_url(), now=now, roles=APPROVERS)
    return signature
