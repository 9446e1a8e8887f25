"""What the SLDC does with a submitted application."""

from datetime import datetime

from django.db import transaction

from sldc_portal.accounts.models import Role
from sldc_portal.accounts.operations.organisations import add_member
from sldc_portal.accounts.policy import Actor, Permission
from sldc_portal.approvals.second_officer import require_second_officer
from sldc_portal.core.errors import Refused
from sldc_portal.jobs.operations import enqueue
from sldc_portal.onboarding import particulars
from sldc_portal.onboarding.models import Application, ApplicationStatus
from sldc_portal.onboarding.operations.applying import lock, move
from sldc_portal.onboarding.operations.organisations import register_party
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
    *, application: Application, code: str, by: Actor, now: datetime, remarks: str = ""
) -> Application:
    """Register the organisation under `code`, with the applicant as its administrator."""
    application = _lock_submitted(application, DECIDE_APPLICATION, by)
    require_second_officer(application.applicant_id, by, "this application")
    application.organisation = organisation = register_party(
        code=code,
        kinds=application.kinds,
        details=particulars.values_of(application),
        by=by,
        now=now,
    )
    add_member(
        user=application.applicant,
        organisation=organisation,
        role=Role.ADMINISTRATOR,
        by=by,
        now=now,
    )
    return _decide(application, ApplicationStatus.APPROVED, remarks, by, now)


def _lock_submitted(application: Application, permission: Permission, by: Actor) -> Application:
    by.require(permission, application.state)
    return lock(application, [ApplicationStatus.SUBMITTED])


def _decide(
    application: Application, status: ApplicationStatus, remarks: str, by: Actor, now: datetime
) -> Application:
    event = move(application, status, user=by.user, now=now, remarks=remarks)
    enqueue(mail_applicant, owner=by.organisation, label=f"Mail: {event}", event_id=event.pk)
    return application
