"""A QCA's application for a station: consents, submission and the SLDC's decision."""

from collections.abc import Collection
from datetime import date, datetime

from django.core.exceptions import PermissionDenied
from django.db import transaction

from sldc_portal.accounts import audit
from sldc_portal.accounts.models import Organisation
from sldc_portal.accounts.policy import APPROVERS, Actor
from sldc_portal.approvals.applications import EDITABLE, OPEN, ApplicationStatus
from sldc_portal.approvals.second_officer import require_second_officer
from sldc_portal.core import display
from sldc_portal.core.errors import Refused
from sldc_portal.core.saving import save_valid
from sldc_portal.engine.blocks import day_of
from sldc_portal.engine.wording import number_words
from sldc_portal.notices.operations import dismiss, notify
from sldc_portal.registry.facts.stations import qca_on
from sldc_portal.registry.models import Consent, Document, Station, StationApplication
from sldc_portal.registry.models.dated import during
from sldc_portal.registry.operations.documents import Scan, keep_documents
from sldc_portal.registry.operations.records import appoint_qca
from sldc_portal.registry.operations.writing import add, lock_registry
from sldc_portal.registry.permissions import APPLY_FOR_STATION, DECIDE_APPLICATION, GIVE_CONSENT
from sldc_portal.registry.queries.applications import capacity_by_generator, consenting_share

Status = ApplicationStatus


@transaction.atomic
def start_application(
    *, station: Station, from_on: date, by: Actor, now: datetime
) -> StationApplication:
    by.require(APPLY_FOR_STATION, station.state)
    lock_registry(by.state)
    application = StationApplication(station=station, qca=by.organisation, from_on=from_on)
    _check_first_day(application, now)
    add(application, by, now)
    if by.organisation.pk in capacity_by_generator(application):
        application.consents.create(
            generator=by.organisation, status=Consent.Status.GIVEN, answered_at=now
        )
    return application


@transaction.atomic
def add_consent(
    *,
    application: StationApplication,
    generator: Organisation,
    letter: Scan | None = None,
    by: Actor,
    now: datetime,
) -> Consent:
    """With a signed letter the consent counts. Without one, the generator is asked for it."""
    application = _own(application, EDITABLE, by)
    if generator.pk not in capacity_by_generator(application):
        raise Refused("No generator of that code has a plant at this station.", field="generator")
    consent = application.consents.filter(generator=generator).first()
    consent = consent or Consent(application=application, generator=generator)
    if consent.answered_at or (consent.pk and not letter):
        raise Refused(f"That generator's consent is already {consent.status}.", field="generator")
    consent.status = Consent.Status.GIVEN if letter else Consent.Status.ASKED
    if letter:
        (consent.letter,) = keep_documents({Document.Kind.CONSENT: letter}, by=by, now=now)
    consent.save()
    audit.record(f"consent.{consent.status}", consent, by=by, at=now, after=audit.snapshot(consent))
    deed = "has filed your letter of consent" if letter else "asks for your consent"
    subject = f"{application.qca} {deed} to be the QCA of station {application.station.code}"
    notify(generator, subject, url=application.get_absolute_url(), now=now)
    return consent


@transaction.atomic
def answer_consent(
    *, application: StationApplication, agrees: bool, by: Actor, now: datetime
) -> Consent:
    by.require(GIVE_CONSENT, application.station.state)
    consent = application.consents.filter(generator=by.organisation).first()
    if consent is None:
        raise PermissionDenied("Your consent has not been sought for this application.")
    application = _locked(application, OPEN)
    before = {"status": consent.status}
    consent.status = Consent.Status.GIVEN if agrees else Consent.Status.REFUSED
    consent.answered_at = now
    consent.save(update_fields=["status", "answered_at"])
    after = {"status": consent.status}
    audit.record(f"consent.{consent.status}", consent, by=by, at=now, before=before, after=after)
    dismiss(by.organisation, url=application.get_absolute_url(), now=now)
    notify(
        application.qca,
        f"{consent} is {consent.status}",
        url=application.get_absolute_url(),
        now=now,
        except_user=by.user,
    )
    return consent


@transaction.atomic
def submit_application(
    *, application: StationApplication, from_on: date | None = None, by: Actor, now: datetime
) -> StationApplication:
    application = _own(application, EDITABLE, by)
    others = application.consents.exclude(generator=application.qca)
    if from_on and from_on < application.from_on and others.exists():
        raise Refused(
            f"The generators' consent was sought from {display.day(application.from_on)}. For an "
            "earlier day, withdraw this application and apply again.",
            field="from_on",
        )
    application.from_on = from_on or application.from_on
    _check_first_day(application, now)
    _check_share(application)
    application.submitted_by, application.submitted_at, application.decided_at = by.user, now, None
    _move(application, Status.SUBMITTED, by, now)
    url = application.get_absolute_url()
    notify(by.state.sldc, f"To decide: {application}", url=url, now=now, roles=APPROVERS)
    return application


@transaction.atomic
def withdraw_application(
    *, application: StationApplication, by: Actor, now: datetime
) -> StationApplication:
    application = _move(_own(application, OPEN, by), Status.WITHDRAWN, by, now)
    _tell_generators(application, now)
    return application


def _tell_generators(application: StationApplication, now: datetime) -> None:
    """Those whose consent was sought hear that nothing will come of it."""
    url, station = application.get_absolute_url(), application.station.code
    subject = f"{application.qca}'s application for station {station} is {application.status}"
    for consent in application.consents.select_related("generator"):
        dismiss(consent.generator, url=url, now=now)
        notify(consent.generator, subject, url=url, now=now)


@transaction.atomic
def decide_application(
    *,
    application: StationApplication,
    decision: str,
    remarks: str = "",
    from_on: date | None = None,
    by: Actor,
    now: datetime,
) -> StationApplication:
    """Approve, return or reject. An approval may give a later first day than the one sought."""
    by.require(DECIDE_APPLICATION, application.station.state)
    application = _locked(application, [Status.SUBMITTED])
    if decision == Status.APPROVED:
        # One person can belong to both the QCA and the SLDC.
        require_second_officer(application.submitted_by_id, by, "this application")
        if from_on and from_on < application.from_on:
            raise Refused(
                f"The QCA applied, and the generators consented, from "
                f"{display.day(application.from_on)}. Give that day or a later one.",
                field="from_on",
            )
        application.from_on = from_on or application.from_on
        _check_first_day(application, now)
        _check_share(application)
        station, qca = application.station, application.qca
        appoint_qca(station, qca=qca, from_on=application.from_on, by=by, now=now)
    elif decision not in (Status.RETURNED, Status.REJECTED):
        raise Refused("An application is approved, returned or rejected.", field="decision")
    elif not remarks.strip():
        raise Refused(f"Say why it is {decision}.", field="remarks")
    application.remarks, application.decided_at = remarks, now
    _move(application, Status(decision), by, now)
    subject = f"Your application for station {application.station.code} is {decision}"
    notify(application.qca, subject, body=remarks, url=application.get_absolute_url(), now=now)
    if decision == Status.REJECTED:
        _tell_generators(application, now)
    return application


def _own(
    application: StationApplication, statuses: Collection[str], by: Actor
) -> StationApplication:
    by.require(APPLY_FOR_STATION)
    if application.qca_id != by.organisation.pk:
        raise PermissionDenied("Only the QCA that applies may change its application.")
    return _locked(application, statuses)


def _locked(application: StationApplication, statuses: Collection[str]) -> StationApplication:
    lock_registry(application.station.state)
    application = StationApplication.objects.get(pk=application.pk)
    if application.status not in statuses:
        raise Refused(f"That cannot be done while the application is {application.status}.")
    return application


def _move(
    application: StationApplication, status: str, by: Actor, now: datetime
) -> StationApplication:
    before = {"status": application.status}
    application.status = status
    save_valid(application)
    after = {"status": status, "from_on": application.from_on, "remarks": application.remarks}
    sldc = by.state.sldc
    # The SLDC knows nothing of a draft.
    other_side = application.qca if by.is_sldc else sldc if application.submitted_at else None
    audit.record(
        f"station_application.{status}",
        application,
        by=by,
        at=now,
        before=before,
        after=after,
        concerns=other_side,
    )
    dismiss(sldc, url=application.get_absolute_url(), now=now)
    return application


def _check_first_day(application: StationApplication, now: datetime) -> None:
    station, from_on, today = application.station, application.from_on, day_of(now)
    if qca_on(station, from_on) == application.qca:
        raise Refused("The applicant is already the station's QCA on that day.", field="from_on")
    if from_on <= today and station.appointments.filter(during(from_on, today)).exists():
        raise Refused(
            f"Days that have begun stay with their QCA. Give a day after {display.day(today)}.",
            field="from_on",
        )


def _check_share(application: StationApplication) -> None:
    share = consenting_share(application)
    if not share.installed_w:
        raise Refused("No plant is on record at this station. Add its plants first.")
    if not share.is_enough:
        raise Refused(
            "Too few generators have consented. The State asks for the consent of "
            f"{number_words(share.minimum_pct)} % of the station's capacity."
        )
