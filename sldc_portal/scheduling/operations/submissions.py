"""A generator's own schedules and outages, sent to its QCA (Jharkhand draft regulations, 4.3)."""

from collections.abc import Mapping
from datetime import date, datetime

from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.urls import reverse

from sldc_portal.accounts import audit
from sldc_portal.accounts.policy import Actor
from sldc_portal.core import display
from sldc_portal.core.errors import Refused
from sldc_portal.engine.blocks import BLOCKS_PER_DAY, day_of
from sldc_portal.engine.wording import blocks_words
from sldc_portal.notices.operations import notify
from sldc_portal.registry.facts.capacity import capacity_of
from sldc_portal.registry.models import Appointment, Plant
from sldc_portal.registry.models.dated import during
from sldc_portal.registry.operations.changes import lock_stations
from sldc_portal.scheduling import checks
from sldc_portal.scheduling.lines import BLOCK_NUMBERS, Blocks, LineKey, Lines
from sldc_portal.scheduling.models import PlantOutage, PlantSubmission
from sldc_portal.scheduling.permissions import SEND_TO_QCA
from sldc_portal.scheduling.queries.drafts import latest_submissions
from sldc_portal.scheduling.queries.station_days import station_day


class AlreadyReported(Refused):
    code = "already_reported"


@transaction.atomic
def send_plant_schedule(
    *, plant: Plant, on: date, by_sale: Mapping[str, Blocks], by: Actor, now: datetime
) -> list[PlantSubmission]:
    """Blocks that are left out stay as they were last sent."""
    _require_owner(plant, by)
    lock_stations([plant.station_id])
    day = station_day(plant.station, on)
    first_block = day.first_open_block(now)
    if first_block is None or day.qca is None:
        cause = "the station has no QCA" if first_block else "every block of the day is frozen"
        raise checks.ScheduleRefused(day, f"{cause}.", "frozen" if first_block else "no_qca")
    checks.require_near(day, now)
    sent: Lines = {LineKey(sale, plant=plant.code): blocks for sale, blocks in by_sale.items()}
    checks.require_form(day, sent)
    earlier = {key: each.blocks for key, each in latest_submissions(day).items()}
    lines = {key: blocks.over(earlier.get(key, Blocks())) for key, blocks in sent.items()}
    is_open = first_block <= BLOCK_NUMBERS
    faults = [
        f"There is no schedule or no AvC ({key.label}) for {blocks_words(gaps)}."
        for key, blocks in lines.items()
        if (gaps := is_open & ~blocks.complete).any()
    ]
    checks.refuse_faults(day, faults or list(checks.plant_faults(day, lines, earlier)))
    made = []
    for key, blocks in lines.items():
        kept = blocks.only(blocks.complete)
        submission = PlantSubmission.objects.create(
            plant=plant,
            on=on,
            sale=key.sale,
            schedule_wh=kept.schedule_wh,
            avc_wh=kept.avc_wh,
            sent_by=by.user,
            sent_at=now,
        )
        audit.record("plant_schedule.sent", submission, by=by, at=now, after={"sale": key.sale})
        made.append(submission)
    return made


@transaction.atomic
def report_outage(
    *,
    plant: Plant,
    from_on: date,
    from_block: int,
    to_on: date,
    to_block: int,
    unavailable_w: int,
    reason: str,
    by: Actor,
    now: datetime,
) -> PlantOutage:
    _require_owner(plant, by)
    checks.check_blocks(from_block, to_block if from_on == to_on else BLOCKS_PER_DAY)
    checks.check_blocks(1, to_block)
    if to_on < max(from_on, day_of(now)):
        raise Refused("It cannot end before it begins, or before today.", field="to_on")
    installed_w = capacity_of(plant).in_service_w(from_on)
    if not 0 < unavailable_w <= installed_w:
        most = display.mw(installed_w)
        raise Refused(
            f"Give more than 0 and at most the {most} MW installed.", field="unavailable_w"
        )
    lock_stations([plant.station_id])
    alike = plant.outages.filter(unavailable_w=unavailable_w, withdrawn_at=None, to_on__gte=from_on)
    for other in alike:
        begins = max((from_on, from_block), (other.from_on, other.from_block))
        if begins <= min((to_on, to_block), (other.to_on, other.to_block)):
            raise AlreadyReported(
                f"{display.mw(unavailable_w)} MW is already reported out from block {begins[1]} of "
                f"{display.day(begins[0])}. To change it, or if as much again is out, withdraw "
                "that report and send the whole."
            )
    outage = PlantOutage.objects.create(
        plant=plant,
        from_on=from_on,
        from_block=from_block,
        to_on=to_on,
        to_block=to_block,
        unavailable_w=unavailable_w,
        reason=checks.required_reason(reason),
        sent_by=by.user,
        sent_at=now,
    )
    audit.record("outage.reported", outage, by=by, at=now, after=audit.snapshot(outage))
    _tell_qcas(outage, f"{display.mw(unavailable_w)} MW out", now)
    return outage


@transaction.atomic
def withdraw_outage(*, outage: PlantOutage, by: Actor, now: datetime) -> PlantOutage:
    _require_owner(outage.plant, by)
    if not PlantOutage.objects.filter(pk=outage.pk, withdrawn_at=None).update(withdrawn_at=now):
        raise Refused("This outage is already withdrawn.")
    outage.withdrawn_at = now
    audit.record("outage.withdrawn", outage, by=by, at=now)
    _tell_qcas(outage, "Outage withdrawn", now)
    return outage


def _require_owner(plant: Plant, by: Actor) -> None:
    by.require(SEND_TO_QCA)
    if plant.generator_id != by.organisation.pk:
        raise PermissionDenied("Only a plant's own generator may do this.")


def _tell_qcas(outage: PlantOutage, what: str, now: datetime) -> None:
    held = Appointment.objects.filter(
        during(outage.from_on, outage.to_on), station=outage.plant.station_id
    )
    subject = f"{what} at plant {outage.plant.code}, {display.period(outage.from_on, outage.to_on)}"
    for qca in {appointment.qca for appointment in held}:
        notify(qca, subject, body=outage.reason, url=reverse("scheduling:outages"), now=now)
