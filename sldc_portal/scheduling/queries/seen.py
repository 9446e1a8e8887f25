"""What the sender of a filing or alteration saw. The caller has checked who asks.

Versions made under `own_key` are left out, so a request that is sent again finds its receipt.
"""

from collections.abc import Collection, Mapping
from datetime import date

from django.db.models import QuerySet

from sldc_portal.core import display
from sldc_portal.core.seen import Seen, fingerprint
from sldc_portal.engine.blocks import IST
from sldc_portal.registry.models import Plant, Station
from sldc_portal.scheduling.models import Filing, PlantSubmission
from sldc_portal.scheduling.queries.drafts import latest_submissions
from sldc_portal.scheduling.queries.implemented import binding_filings, unlapsed_filings
from sldc_portal.scheduling.queries.plant_parts import reported_outages
from sldc_portal.scheduling.queries.station_days import StationDay

Facts = Mapping[str, object]


def schedule_facts(day: StationDay, own_key: str = "") -> Facts:
    """A default is left out: no filing carries it over, and it must not delay one."""
    versions = binding_filings().filter(station=day.station, on=day.on)
    return {"Latest version": _latest(versions.exclude(kind=Filing.Kind.DEFAULT), own_key)}


def week_ahead_facts(station: Station, days: Collection[date], own_key: str = "") -> Facts:
    filed = unlapsed_filings().filter(station=station, on__in=days, kind=Filing.Kind.WEEK_AHEAD)
    return {"Latest week-ahead": _latest(filed, own_key)}


def generators_facts(day: StationDay) -> Facts:
    sent = sorted(each.pk for each in latest_submissions(day).values())
    outages = sorted((each.pk, each.status) for each in reported_outages(day))
    return {"What generators have sent": fingerprint([sent, outages])}


def day_seen(day: StationDay, own_key: str = "") -> Seen[Station]:
    """For the API, which has one version for all that is filed for a day."""
    return Seen(
        day.station,
        lambda station: {
            **schedule_facts(day, own_key),
            **week_ahead_facts(station, [day.on], own_key),
        },
    )


def submission_facts(sent: PlantSubmission | None) -> Facts:
    if sent is None:
        return {"Last sent": "nothing"}
    return {"Last sent": f"number {sent.pk}, at {sent.sent_at.astimezone(IST):%H:%M}"}


def plant_day_seen(plant: Plant, on: date, sale: str = "") -> Seen[Station]:
    sent = plant.submissions.filter(on=on, sale=sale) if sale else plant.submissions.filter(on=on)
    return Seen(plant.station, lambda station: submission_facts(sent.order_by("pk").last()))


def _latest(versions: QuerySet[Filing], own_key: str) -> str:
    others = versions.exclude(idempotency_key=own_key) if own_key else versions
    latest = others.order_by("pk").last()
    if latest is None:
        return "none"
    what = f"{latest.get_kind_display()} for {display.day(latest.on)}"
    return f"{latest.version} ({what}, from block {latest.first_block})"
