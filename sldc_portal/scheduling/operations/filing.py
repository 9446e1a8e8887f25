"""Filing a schedule. The grid, a file, the API and the SLDC's forecast all come through here."""

import hashlib
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime

from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.urls import reverse

from sldc_portal.accounts.policy import Actor, Permission
from sldc_portal.core import display, write_queue
from sldc_portal.core.errors import Refused
from sldc_portal.core.seen import Moved
from sldc_portal.engine.series import Marks
from sldc_portal.engine.wording import SALE_WORDS, blocks_words
from sldc_portal.notices.operations import notify
from sldc_portal.registry.models import Station
from sldc_portal.registry.operations.changes import lock_stations
from sldc_portal.scheduling import checks
from sldc_portal.scheduling.checks import ScheduleRefused
from sldc_portal.scheduling.lines import BLOCK_NUMBERS, DaySchedule, Lines, figures_bytes, in_any
from sldc_portal.scheduling.models import FiledLine, Filing, Revision
from sldc_portal.scheduling.operations.defaults import default_if_missed
from sldc_portal.scheduling.operations.handover import hand_over
from sldc_portal.scheduling.operations.rulings import next_revision, rule_on
from sldc_portal.scheduling.operations.versions import Version, new_version, save_versions
from sldc_portal.scheduling.permissions import ALTER_SCHEDULE, FILE_SCHEDULE
from sldc_portal.scheduling.queries.drafts import agrees_with_generators
from sldc_portal.scheduling.queries.forecasts import forecast_lines, latest_forecast
from sldc_portal.scheduling.queries.implemented import BINDING, DayVersions, schedule_in_force
from sldc_portal.scheduling.queries.plant_parts import shares_of_totals
from sldc_portal.scheduling.queries.station_days import StationDay, station_day

LONGEST_KEY = 200
TOTAL_IS_SHARED = (
    "The total is shared among the plants in the proportions last filed, each within its AvC. "
    "File by plant to share it otherwise."
)


@dataclass(frozen=True)
class OnBehalf:
    """A QCA's notice that reached the SLDC another way, while the portal could not be used."""

    received_at: datetime
    reason: str


@dataclass(frozen=True)
class Delivery:
    """How a schedule came."""

    source: Filing.Source = Filing.Source.API
    week_ahead: bool = False
    #: With a key already used for the station and day, the first receipt is returned.
    idempotency_key: str = ""
    on_behalf: OnBehalf | None = None

    @property
    def permission(self) -> Permission:
        return ALTER_SCHEDULE if self.on_behalf else FILE_SCHEDULE


BY_API = Delivery()


@write_queue.queued()
@transaction.atomic
def file_lines(
    *,
    station: Station,
    on: date,
    lines: Lines,
    by: Actor,
    now: datetime,
    delivery: Delivery = BY_API,
) -> Filing:
    """File a station's day and return the receipt. The clock decides what kind of version it is."""
    return file_day(station_day(station, on), lines, delivery, by=by, now=now)


def file_day(
    day: StationDay, lines: Lines, delivery: Delivery, *, by: Actor, now: datetime
) -> Filing:
    """As `file_lines`, in the caller's transaction."""
    require_own(day, delivery, by)
    lock_stations([day.station.pk])
    bring_up_to_date(day, delivery, now)
    accepted = accept(day, lines, delivery, by, now)
    save_accepted([accepted], by, now)
    return accepted.filing


@dataclass(frozen=True)
class Accepted:
    """A station's day that the rules allow, as it is to be saved."""

    day: StationDay
    #: Already saved where the same request came before.
    filing: Filing
    rows: list[FiledLine] = field(default_factory=list)
    lines: Lines = field(default_factory=dict)
    before: DaySchedule = field(default_factory=DaySchedule)
    #: In words, the blocks in which it replaces an alteration.
    replaced_blocks: str = ""


def bring_up_to_date(day: StationDay, delivery: Delivery, now: datetime) -> None:
    """Applies a handover or default that is due. The caller holds the station's lock."""
    hand_over(day, now)
    if not delivery.week_ahead:
        default_if_missed(day, now)


def accept(
    day: StationDay,
    lines: Lines,
    delivery: Delivery,
    by: Actor,
    now: datetime,
    revision: Revision | None = None,
) -> Accepted:
    """Checks a day and saves nothing. Days of one notice share a `revision`."""
    on_behalf, digest = delivery.on_behalf, _digest(lines, delivery)
    received_at = on_behalf.received_at if on_behalf else now
    if received_at > now:
        raise Refused("The notice cannot have been received in the future.", field="received_at")
    if earlier := _same_request(day, delivery.idempotency_key, digest, by):
        return Accepted(day, earlier)
    checks.require_near(day, now)
    checks.require_form(day, lines)
    versions = DayVersions(day.station, day.on)
    ruling = rule_on(
        day,
        lines,
        versions,
        received_at=received_at,
        week_ahead=delivery.week_ahead,
        is_backdated=bool(on_behalf),
    )
    is_revision = ruling.kind == Filing.Kind.REVISION
    lines, notes, replaced = ruling.lines, list(ruling.notes), ""
    shares: Lines = {}
    follows_generators = delivery.source == Filing.Source.PLANTS
    if not delivery.week_ahead:
        known_at = received_at if on_behalf else None
        current = versions.overlay(BINDING, known_at)
        if replaced := _alteration_replaced(lines, current, versions.altered(known_at)):
            notes.append(f"This replaces the SLDC's alteration in {replaced}. The SLDC is told.")
        if shares := shares_of_totals(day, lines, current):
            lines, notes = {**lines, **shares}, [*notes, TOTAL_IS_SHARED]
        own = versions.overlay(BINDING - {Filing.Kind.DEFAULT}, known_at).with_lines(lines)
        notes += [
            f"The station's {SALE_WORDS[sale]} schedule for this day is still to be filed."
            for sale in day.sales
            if sale not in own.sales
        ]
        is_open = (day.first_open_block(received_at) or 1) <= BLOCK_NUMBERS
        follows_generators |= agrees_with_generators(day, current.with_lines(lines), is_open)
    version = new_version(
        day,
        lines,
        version=versions.next_version,
        kind=ruling.kind,
        is_late=ruling.is_late,
        notes=notes,
        shares_total=bool(shares),
        follows_generators=follows_generators,
        revision=(revision or next_revision(day, received_at)) if is_revision else None,
        received_at=received_at,
        source=delivery.source,
        on_behalf=bool(on_behalf),
        on_behalf_of=day.qca if on_behalf else None,
        reason=checks.required_reason(on_behalf.reason) if on_behalf else "",
        idempotency_key=delivery.idempotency_key,
        request_sha256=digest,
        by=by,
        now=now,
    )
    before = versions.overlay([Filing.Kind.WEEK_AHEAD] if delivery.week_ahead else BINDING)
    return Accepted(*version, lines, before, replaced)


def save_accepted(accepted: Sequence[Accepted], by: Actor, now: datetime) -> None:
    """The caller holds the stations' locks, and nothing has changed since they were accepted."""
    new = [each for each in accepted if each.rows]
    used = {each.day.station: each.filing.revision for each in new if each.filing.revision}
    Revision.objects.bulk_create(used.values())
    save_versions([Version(each.day, each.filing, each.rows) for each in new], by, now)
    entered = defaultdict(list)
    for each in new:
        if qca := each.filing.on_behalf_of:
            entered[qca].append(each)
        if each.replaced_blocks:
            subject = f"The QCA has filed over your alteration: {each.day}, {each.replaced_blocks}"
            notify(by.state.sldc, subject, url=each.filing.get_absolute_url(), now=now)
    for qca, (first, *others) in entered.items():
        more = f", and {display.grouped(len(others))} more" if others else ""
        subject = f"The SLDC entered a schedule on your behalf: {first.day}{more}"
        url = reverse("scheduling:receipts") if others else first.filing.get_absolute_url()
        notify(qca, subject, body=first.filing.reason, url=url, now=now)


def _alteration_replaced(lines: Lines, current: DaySchedule, altered: Mapping[str, Marks]) -> str:
    """In words, the blocks in which these lines change what the SLDC altered."""
    replaced = in_any(
        altered[key.sale] & blocks.differs_from(current.line(key))
        for key, blocks in lines.items()
        if key.sale in altered and not key.plant
    )
    return blocks_words(replaced) if replaced.any() else ""


@transaction.atomic
def file_days(
    station: Station,
    days: Sequence[date],
    lines: Lines,
    delivery: Delivery,
    by: Actor,
    now: datetime,
) -> list[Filing]:
    """The same figures for several days: all of them, or none."""
    return [
        file_lines(station=station, on=on, lines=lines, delivery=delivery, by=by, now=now)
        for on in days
    ]


@transaction.atomic
def adopt_forecast(
    *,
    station: Station,
    on: date,
    by: Actor,
    now: datetime,
    idempotency_key: str = "",
    forecast_id: int | None = None,
) -> Filing:
    """File the SLDC's latest forecast as the QCA's own schedule."""
    delivery = Delivery(Filing.Source.FORECAST, idempotency_key=idempotency_key)
    day = station_day(station, on)
    require_own(day, delivery, by)
    lock_stations([station.pk])
    forecast = latest_forecast(station, on, now)
    if forecast is None:
        raise ScheduleRefused(day, "no forecast has been published.", "no_forecast")
    if forecast_id not in (None, forecast.pk):
        raise Moved([f"The latest forecast is number {forecast.pk}."])
    hand_over(day, now)
    lines = forecast_lines(forecast, day, schedule_in_force(station, on))
    return file_lines(station=station, on=on, lines=lines, delivery=delivery, by=by, now=now)


def require_own(day: StationDay, delivery: Delivery, by: Actor) -> None:
    by.require(delivery.permission, day.station.state)
    if delivery.on_behalf and day.qca_id is None:
        raise ScheduleRefused(day, "the station has no QCA on that day.", "no_qca")
    if not delivery.on_behalf and day.qca_id != by.organisation.pk:
        if not day.station.appointments.filter(qca=by.organisation).exists():
            raise PermissionDenied("Only a station's QCA may file its schedule.")
        raise ScheduleRefused(day, "you are not the station's QCA on that day.", "not_appointed")
    if not day.rulebook.covers(day.on):
        raise Refused(f"{day.station.state} has adopted no rules for {display.day(day.on)}.")


def _digest(lines: Lines, delivery: Delivery) -> str:
    digest = hashlib.sha256(f"{delivery.source}:{delivery.week_ahead}".encode())
    # A repeated request to adopt the forecast is the same even if the forecast has changed.
    if delivery.source != Filing.Source.FORECAST:
        digest.update(figures_bytes(lines))
    return digest.hexdigest()


def _same_request(day: StationDay, key: str, digest: str, by: Actor) -> Filing | None:
    if not key:
        return None
    if len(key) > LONGEST_KEY or not key.isprintable():
        raise Refused(f"An idempotency key is at most {LONGEST_KEY} printable characters.")
    earlier = Filing.objects.filter(
        station=day.station, on=day.on, organisation=by.organisation, idempotency_key=key
    ).first()
    if earlier and earlier.request_sha256 != digest:
        message = (
            f"this request was already sent with other figures, as receipt {earlier.number}. "
            "Use a new idempotency key."
        )
        raise ScheduleRefused(day, message, "idempotency_key_reused")
    return earlier
