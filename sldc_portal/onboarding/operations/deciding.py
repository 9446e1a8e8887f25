"""What the SLDC does with a submitted application."""

from datetime import datetime

from django.db import transaction

from sldc_portal.accounts import audit
from sldc_portal.accounts.models import Organisation, Role
from sldc_portal.accounts.operations.organisations import add_member
from sldc_portal.accounts.operations.people import lock_organisation, lock_state
from sldc_portal.accounts.policy import Actor, Permission
from sldc_portal.approvals.applications import ApplicationStatus
from sldc_portal.approvals.second_officer import require_second_officer
from sldc_portal.core.errors import Refused
from sldc_portal.jobs.operations import enqueue
from sldc_portal.onboarding import particulars, queries
from sldc_portal.onboarding.models import Application
from sldc_portal.onboarding.operations.applying import lock, move
from sldc_portal.onboarding.operations.changes import propose_particulars
from sldc_portal.onboarding.operations.organisations import additions, register_party, save_changes
from sldc_portal.onboarding.permissions import DECIDE_APPLICATION, RETURN_APPLICATION
from sldc_portal.onboarding.tasks import mail_applicant


@transaction.atomic
def return_application(
    *, application: Application, remarks: str, by: Actor, now: datetime
) -> Application:
    application = _lock_submitted(application, RETURN_APPLICATION, by)
    if not remarks.strip():
        raise Refused("Say what the applicant must mend.", field="remarks")
    return _decide(application, ApplicationStatus.RETURNED, remarks, by, now)


@transaction.atomic
def reject_application(
    *, application: Application, remarks: str, by: Actor, now: datetime
) -> Application:
    application = _lock_submitted(application, DECIDE_APPLICATION, by)
    if not remarks.strip():
        raise Refused("Say why it is rejected.", field="remarks")
    return _decide(application, ApplicationStatus.REJECTED, remarks, by, now)


@transaction.atomic
def approve_application(
    *,
    application: Application,
    code: str = "",
    organisation: Organisation | None = None,
    is_another_company: bool = False,
    by: Actor,
    now: datetime,
    remarks: str = "",
) -> Application:
    """Make the applicant the administrator of `organisation`, or of a new one under `code`."""
    application = _lock_submitted(application, DECIDE_APPLICATION, by)
    require_second_officer(application.applicant_id, by, "this application")
    # Held so that two applications of one company cannot both find it unregistered.
    lock_state(by.state)
    if organisation and code:
        raise Refused("Choose an organisation or give a new code, but not both.", field="code")
    if organisation:
        organisation = _hand_to_applicant(organisation, application, by, now)
    elif not is_another_company and (similar := queries.similar_parties(application)):
        raise Refused(
            "It may be on the register already. Choose that organisation, or say that it is not.",
            details=[f"{each} ({each.code})" for each in similar],
        )
    else:
        kinds, details = application.kinds, particulars.values_of(application)
        organisation = register_party(code=code, kinds=kinds, details=details, by=by, now=now)
        _make_administrator(application, organisation, by, now)
    application.organisation = organisation
    return _decide(application, ApplicationStatus.APPROVED, remarks, by, now)


def _hand_to_applicant(
    party: Organisation, application: Application, by: Actor, now: datetime
) -> Organisation:
    party = lock_organisation(party.pk)
    # Otherwise the SLDC could let a stranger in to a party's own affairs.
    if party not in queries.without_administrator(by.state):
        raise Refused(f"{party} is closed, or has an administrator to invite its people.")
    lacking = additions(party, application)
    bank = {it: lacking.pop(it) for it in particulars.GROUPS["Bank account"] if it in lacking}
    save_changes(party, lacking, by=by, now=now)
    audit.record("organisation.claimed", party, by=by, at=now, concerns=party)
    party.invitations.all().delete()
    applicant = _make_administrator(application, party, by, now)
    # The party may be owed money, so one officer alone must not say where it goes.
    if bank:
        reason = "Given in its application for registration."
        propose_particulars(organisation=party, details=bank, reason=reason, by=applicant, now=now)
    return party


def _make_administrator(
    application: Application, party: Organisation, by: Actor, now: datetime
) -> Actor:
    user, role = application.applicant, Role.ADMINISTRATOR
    return Actor.of(add_member(user=user, organisation=party, role=role, by=by, now=now))


def _lock_submitted(application: Application, permission: Permission, by: Actor) -> Application:
    by.require(permission, application.state)
    return lock(application, [ApplicationStatus.SUBMITTED])


def _decide(
    application: Application, status: ApplicationStatus, remarks: str, by: Actor, now: datetime
) -> Application:
    event = move(application, status, user=by.user, now=now, remarks=remarks)
    enqueue(mail_applicant, owner=by.organisation, label=f"Mail: {event}", event_id=event.pk)
    return application
