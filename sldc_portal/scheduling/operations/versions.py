"""Writing a version. The caller holds the station's lock and has made every check."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Any, NamedTuple

from django.db.models import QuerySet

from sldc_portal.accounts import audit
from sldc_portal.accounts.models import AuditEntry
from sldc_portal.accounts.policy import Actor
from sldc_portal.notices.operations import notify
from sldc_portal.registry.causes import ChangeCause
from sldc_portal.registry.operations.changes import record_change
from sldc_portal.scheduling.lines import Lines, added_blocks
from sldc_portal.scheduling.models import FiledLine, Filing
from sldc_portal.scheduling.queries.history import is_overtaken
from sldc_portal.scheduling.queries.implemented import DayVersions, of_days
from sldc_portal.scheduling.queries.station_days import StationDay


class Version(NamedTuple):
    """Not yet saved."""

    day: StationDay
    filing: Filing
    rows: list[FiledLine]


def new_version(
    day: StationDay, lines: Lines, *, version: int, by: Actor, now: datetime, **fields: Any
) -> Version:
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
    rows = [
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
    return Version(day, filing, rows)


def add_version(
    day: StationDay, lines: Lines, *, by: Actor, now: datetime, **fields: Any
) -> Filing:
    number = DayVersions(day.station, day.on).next_version
    version = new_version(day, lines, version=number, by=by, now=now, **fields)
    save_versions([version], by, now)
    return version.filing


def save_versions(versions: Sequence[Version], by: Actor, now: datetime) -> None:
    """With as few statements for thousands as for one."""
    filings = Filing.objects.bulk_create([each.filing for each in versions], batch_size=500)
    FiledLine.objects.bulk_create([row for each in versions for row in each.rows], batch_size=500)
    binding = {(f.station_id, f.on): f for f in filings if f.kind not in Filing.ADVISORY}
    changes = defaultdict(list)
    for (station_id, on), filing in binding.items():
        changes[on, f"Schedule version {filing.version} ({filing.label})"].append(station_id)
    for (on, what), station_ids in changes.items():
        record_change(
            station_ids, from_on=on, to_on=on, cause=ChangeCause.SCHEDULE, what=what, now=now
        )
    days = {(each.day.station.pk, each.day.on): each.day for each in versions}
    for proposal in of_days(binding).filter(kind=Filing.Kind.PROPOSED, answer=""):
        if (key := (proposal.station_id, proposal.on)) in binding and is_overtaken(proposal):
            close_as_overtaken(days[key], [proposal], now)
    entries = list(audit.entries_for_added("schedule", filings, by=by, at=now))
    for entry, filing in zip(entries, filings, strict=True):
        entry.action = f"schedule.{'entered_for_qca' if filing.on_behalf else filing.kind}"
        entry.after = {name: getattr(filing, name) for name in ("kind", "first_block", "reason")}
    AuditEntry.objects.bulk_create(entries, batch_size=500)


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
