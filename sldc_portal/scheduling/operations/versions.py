"""Writing a version. The caller holds the station's lock and has made every check."""

from collections.abc import Iterable
from datetime import datetime
from typing import Any

from django.db.models import QuerySet

from sldc_portal.accounts import audit
from sldc_portal.accounts.policy import Actor
from sldc_portal.notices.operations import notify
from sldc_portal.registry.operations.changes import record_change
from sldc_portal.scheduling.lines import Lines, added_blocks
from sldc_portal.scheduling.models import FiledLine, Filing
from sldc_portal.scheduling.queries.history import is_overtaken
from sldc_portal.scheduling.queries.implemented import DayVersions
from sldc_portal.scheduling.queries.station_days import StationDay


def new_filing(
    day: StationDay, lines: Lines, *, version: int, by: Actor, now: datetime, **fields: Any
) -> tuple[Filing, list[FiledLine]]:
    """A version and its lines, not yet saved."""
    filing = Filing(
        station=day.station,
        on=day.on,
        version=version,
        recorded_at=now,
        first_block=int(added_blocks(lines.values()).given.argmax()) + 1,
        organisation=by.organisation,
        filed_by=by.user,
        **{"received_at": now, **fields},
    )
    return filing, [
        FiledLine(
            filing=filing,
            sale=key.sale,
            collective=key.collective,
            plant_id=day.plants[key.plant] if key.plant else None,
            schedule_wh=blocks.schedule_wh,
            avc_wh=blocks.avc_wh,
        )
        for key, blocks in lines.items()
    ]


def add_version(
    day: StationDay, lines: Lines, *, by: Actor, now: datetime, version: int = 0, **fields: Any
) -> Filing:
    """`version` is the next one, for a caller that has read the others already."""
    version = version or DayVersions(day.station, day.on).next_version
    filing, rows = new_filing(day, lines, version=version, by=by, now=now, **fields)
    filing.save()
    FiledLine.objects.bulk_create(rows)
    if filing.kind not in Filing.ADVISORY:
        what = f"Schedule version {version} ({filing.label})"
        record_change([day.station.pk], from_on=day.on, to_on=day.on, what=what, now=now)
        close_as_overtaken(day, filter(is_overtaken, waiting_proposals(day)), now)
    facts = {"kind": filing.kind, "first_block": filing.first_block, "reason": filing.reason}
    action = "entered_for_qca" if filing.on_behalf else filing.kind
    audit.record(f"schedule.{action}", filing, by=by, at=now, after=facts)
    return filing


def waiting_proposals(day: StationDay) -> QuerySet[Filing]:
    return day.station.filings.filter(on=day.on, kind=Filing.Kind.PROPOSED, answer="")


def close_as_overtaken(day: StationDay, proposals: Iterable[Filing], now: datetime) -> None:
    for proposal in proposals:
        Filing.objects.filter(pk=proposal.pk).update(answer=Filing.Answer.OVERTAKEN)
        sldc = day.station.state.sldc
        audit.record("alteration.overtaken", proposal, by=Actor.portal(sldc), at=now)
        notify(
            sldc,
            f"A proposed alteration is overtaken: {day}",
            body="The schedule has changed in its blocks. Propose anew if it is still needed.",
            url=proposal.get_absolute_url(),
            now=now,
        )
