"""What an applicant does. They act as a person, since they have no organisation yet."""

from collections.abc import Collection, Mapping
from datetime import datetime
from typing import Any

from django.core.exceptions import PermissionDenied
from django.core.files import File
from django.db import transaction

from sldc_portal.accounts import audit
from sldc_portal.accounts.models import Role, State, User
from sldc_portal.accounts.policy import Actor
from sldc_portal.approvals.applications import EDITABLE, OPEN, ApplicationStatus
from sldc_portal.core import files
from sldc_portal.core.documents import check_document
from sldc_portal.core.errors import Refused
from sldc_portal.core.saving import save_valid
from sldc_portal.notices.operations import dismiss, notify
from sldc_portal.onboarding import particulars, queries
from sldc_portal.onboarding.models import Application, ApplicationDocument, ApplicationEvent

# Anyone can sign up, so what one account may store is limited.
MOST_OPEN_APPLICATIONS = 5
MOST_UPLOADS = 40


@transaction.atomic
def start_application(
    *, state: State, kind: str, details: Mapping[str, str], applicant: User, now: datetime
) -> Application:
    if applicant.applications.filter(status__in=OPEN).count() >= MOST_OPEN_APPLICATIONS:
        raise Refused(f"You have {MOST_OPEN_APPLICATIONS} open applications. Withdraw one first.")
    values = particulars.checked(details, {})
    application = save_valid(Application(state=state, kind=kind, applicant=applicant, **values))
    application.events.create(status=ApplicationStatus.DRAFT, at=now)
    return application


@transaction.atomic
def edit_application(
    *, application: Application, kind: str, details: Mapping[str, str], applicant: User
) -> Application:
    application = _lock_own(application, applicant, EDITABLE)
    for name, value in particulars.checked(details, particulars.values_of(application)).items():
        setattr(application, name, value)
    application.kind = kind
    return save_valid(application)


@transaction.atomic
def attach_document(
    *, application: Application, kind: str, file: "File[bytes]", applicant: User
) -> ApplicationDocument:
    application = _lock_own(application, applicant, EDITABLE)
    name, content = file.name or "", file.read()
    check_document(name, content, field="file")
    uploads = ApplicationDocument.objects.filter(
        application__applicant=applicant, application__organisation=None
    )
    if uploads.count() >= MOST_UPLOADS:
        raise Refused(f"You have uploaded {MOST_UPLOADS} documents, which is the limit.")
    return save_valid(
        ApplicationDocument(
            application=application, kind=kind, file=files.store(name, content, owner=applicant)
        )
    )


@transaction.atomic
def remove_document(*, document: ApplicationDocument, applicant: User) -> None:
    _lock_own(document.application, applicant, EDITABLE)
    document.is_removed = True
    document.save(update_fields=["is_removed"])


@transaction.atomic
def submit_application(*, application: Application, applicant: User, now: datetime) -> Application:
    application = _lock_own(application, applicant, EDITABLE)
    if needed := queries.still_needed(application):
        raise Refused(f"The application still needs: {', '.join(needed)}.")
    documents = application.documents.filter(is_removed=False).select_related("file")
    submitted = {
        **particulars.values_of(application),
        "kind": application.kind,
        "documents": [f"{each} (SHA-256 {each.file.sha256})" for each in documents],
    }
    application.submitted_at = now
    move(application, ApplicationStatus.SUBMITTED, user=applicant, now=now, noted=submitted)
    notify(
        application.state.sldc,
        f"To decide: application of {application.name}",
        url=application.get_absolute_url(),
        now=now,
    )
    return application


@transaction.atomic
def withdraw_application(
    *, application: Application, applicant: User, now: datetime
) -> Application:
    application = _lock_own(application, applicant, OPEN)
    move(application, ApplicationStatus.WITHDRAWN, user=applicant, now=now)
    return application


def _lock_own(application: Application, applicant: User, statuses: Collection[str]) -> Application:
    if application.applicant_id != applicant.pk:
        raise PermissionDenied("Only its applicant may change an application.")
    return lock(application, statuses)


def lock(application: Application, statuses: Collection[str]) -> Application:
    application = Application.objects.select_for_update().get(pk=application.pk)
    if application.status not in statuses:
        raise Refused(f"That cannot be done to an application that is {application.status}.")
    return application


def move(
    application: Application,
    status: ApplicationStatus,
    *,
    user: User | None,
    now: datetime,
    remarks: str = "",
    noted: Mapping[str, Any] | None = None,
) -> ApplicationEvent:
    """Take the next step, and put it in the SLDC's trail unless it has never seen the draft."""
    before, application.status = {"status": application.status}, status
    application.save()
    if application.submitted_at:
        dismiss(application.state.sldc, url=application.get_absolute_url(), now=now)
        audit.record(
            f"application.{status.value}",
            application,
            # An applicant acts for no organisation, so the entry is the SLDC's.
            by=Actor(user, application.state.sldc, Role.VIEWER),
            at=now,
            before=before,
            after={"status": status, **({"remarks": remarks} if remarks else {}), **(noted or {})},
            concerns=application.organisation,
        )
    return application.events.create(status=status, remarks=remarks, at=now)
