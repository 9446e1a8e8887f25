"""A QCA's file of schedules, for one or many stations and days."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import datetime

from sldc_portal.accounts.policy import Actor
from sldc_portal.core import files
from sldc_portal.core.errors import Refused
from sldc_portal.formats.options import ReadOptions
from sldc_portal.registry.models import Station
from sldc_portal.registry.queries import visible
from sldc_portal.scheduling.models import Filing
from sldc_portal.scheduling.operations.filing import BY_API, Delivery, file_many
from sldc_portal.scheduling.queries.placing import place
from sldc_portal.scheduling.reading import read_file

MOST_STATION_DAYS = 2_500


@dataclass(frozen=True)
class UploadOutcome:
    receipts: list[Filing]
    refusals: list[Refused]
    warnings: list[str]
    #: Which columns were taken for what, and in which unit.
    understood: list[str]


def file_upload(
    *,
    filename: str,
    data: bytes,
    by: Actor,
    now: datetime,
    station: Station | None = None,
    sale: str = "",
    answers: Mapping[str, str] | None = None,
    delivery: Delivery = BY_API,
) -> UploadOutcome:
    """Accept the good stations' days and list the bad ones. An unreadable file files nothing."""
    by.require(delivery.permission)
    options = ReadOptions.from_answers(answers or {})
    content = read_file(data, filename, options)
    placed = place(content, by.state, visible.stations(by), station=station, sale=sale)
    if len(placed.lines) > MOST_STATION_DAYS:
        raise Refused(f"A file may hold at most {MOST_STATION_DAYS:,} station-days. Split it.")
    refusals = [Refused(problem) for problem in placed.problems]
    if not placed.lines:
        refusals = refusals or [Refused("The file has no figures.")]
        return UploadOutcome([], refusals, content.warnings, content.understood)
    kept, warnings = None, list(content.warnings)
    try:
        kept = files.store(filename, data, owner=by.organisation)
    except files.NotStored as cause:
        warnings.append(f"The figures were read, but the file itself was not kept. {cause}")
    delivery = replace(delivery, source=Filing.Source.FILE, file=kept)
    outcome = file_many(placed.lines, delivery=delivery, by=by, now=now)
    return UploadOutcome(
        outcome.receipts, refusals + outcome.refusals, warnings, content.understood
    )
