"""What an outgoing QCA filed for days that have since gone to another.

Before a day's gate it lapses, and the new QCA owes its own. After the gate the SLDC has planned
on it, so it stands until the new QCA revises it.
"""

from datetime import datetime

from django.db import transaction
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.urls import reverse

from sldc_portal.accounts import audit
from sldc_portal.accounts.models import State
from sldc_portal.accounts.policy import Actor
from sldc_portal.engine.blocks import day_of
from sldc_portal.notices.operations import notify
from sldc_portal.registry.models import Appointment
from sldc_portal.registry.operations.changes import lock_stations, record_change
from sldc_portal.scheduling.models import Filing
from sldc_portal.scheduling.operations.rulings import moment_words
from sldc_portal.scheduling.queries.station_days import StationDay, station_day


def hand_over_days(state: State, now: datetime) -> None:
    left = _left_behind().filter(station__state=state, on__gte=day_of(now))
    for station, on in dict.fromkeys((each.station, each.on) for each in left.order_by("on", "pk")):
        with transaction.atomic():
            lock_stations([station.pk])
            hand_over(station_day(station, on), now)


def hand_over(day: StationDay, now: datetime) -> None:
    """The caller holds the station's lock."""
    versions = Filing.objects.filter(station=day.station, on=day.on)
    sent = list(versions.filter(kind__in=Filing.OF_QCA, on_behalf=False, handover=""))
    left = [each for each in sent if each.organisation_id != day.qca_id]
    if not left or day.qca is None:
        return
    # A filing of the new QCA's own may give some blocks only, and rest on these for the others.
    lapses = now <= day.gate_at and len(left) == len(sent)
    handover = Filing.Handover.LAPSED if lapses else Filing.Handover.INHERITED
    versions.filter(pk__in=[each.pk for each in left]).update(handover=handover)
    for filing in left:
        portal = Actor.portal(day.station.state.sldc)
        audit.record(f"schedule.{handover.value}", filing, by=portal, at=now)
    if lapses:
        what = "The previous QCA's schedule lapsed"
        record_change([day.station.pk], from_on=day.on, to_on=day.on, what=what, now=now)
        subject = f"The previous QCA's schedule has lapsed: {day}"
        body = f"File your own by {moment_words(day.gate_at)}."
    else:
        subject = f"The previous QCA's schedule stands: {day}"
        body = "The deviation charges of this day are yours. Check it, and revise it if need be."
    url = reverse("scheduling:day", args=[day.station.pk, day.on])
    notify(day.qca, subject, body=body, url=url, now=now)


def _left_behind() -> QuerySet[Filing]:
    successors = Appointment.objects.filter(
        Q(to_on=None) | Q(to_on__gte=OuterRef("on")),
        ~Q(qca=OuterRef("organisation")),
        station=OuterRef("station"),
        from_on__lte=OuterRef("on"),
    )
    return Filing.objects.filter(
        Exists(successors), kind__in=Filing.OF_QCA, on_behalf=False, handover=""
    ).select_related("station__state")
