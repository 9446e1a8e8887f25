"""The registry's sheet as an upload. Its rows are made ready outside the write lock."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from datetime import datetime
from typing import Any

from django.urls import reverse

from sldc_portal.accounts import audit
from sldc_portal.accounts.models import AuditEntry, Organisation
from sldc_portal.accounts.operations.organisations import REGISTERED
from sldc_portal.accounts.permissions import REGISTER_ORGANISATION
from sldc_portal.accounts.policy import Actor
from sldc_portal.core.pages import Link
from sldc_portal.core.staging import give_ids, staged
from sldc_portal.engine.periods import OpenPeriod
from sldc_portal.formats.limits import MEGABYTE
from sldc_portal.imports.kinds import Effect, Outdated, Save, UploadKind
from sldc_portal.imports.running import CHANGED_SINCE
from sldc_portal.imports.sent import Sent
from sldc_portal.registry.causes import ChangeCause
from sldc_portal.registry.importing.columns import COLUMNS
from sldc_portal.registry.importing.entries import read_entries
from sldc_portal.registry.importing.plan import NAMES, Additions, plan_import
from sldc_portal.registry.importing.preview import effect_of
from sldc_portal.registry.models import (
    Appointment,
    Contract,
    InputChange,
    Meter,
    MeteringPoint,
    Plant,
    RegistryImport,
    SpecificationChange,
    Station,
)
from sldc_portal.registry.operations.changes import (
    changes_at_points,
    changes_of_new_station,
    lock_stations,
    record_change,
)
from sldc_portal.registry.operations.writing import Watch, action_on
from sldc_portal.registry.periods import merged
from sldc_portal.registry.permissions import KEEP_REGISTRY


class RegistrySheet(UploadKind):
    code = "registry"
    group, label = "Registry", "Stations, plants and meters"
    permission = KEEP_REGISTRY
    counted = "record"
    url_name = "registry:upload_import"
    title = "Import from a file"
    lead = "Stations, plants, contracts and meters. An import cannot be undone as a whole."
    button = "Import all of it"
    help_template = "registry/import_help.html"
    most_bytes = 20 * MEGABYTE
    prompt_bytes = 64 * 1024
    columns = COLUMNS

    def plan(self, sent: Sent) -> Save:
        by, now = sent.by, sent.now
        by.require(REGISTER_ORGANISATION)
        if sent.is_preview:
            RegistryImport.objects.get_or_create(upload=sent.upload)
        entries = read_entries(sent)
        watch = Watch(by.state, [*NAMES, SpecificationChange])
        plan = plan_import(entries, sent)
        sent.require_no_errors()
        effect = effect_of(plan)
        effect.links = [Link("See the stations", reverse("registry:stations"))]
        if not sent.is_preview and _additions(effect.details) != _additions(
            sent.upload.preview.get("details", effect.details)
        ):
            raise Outdated(CHANGED_SINCE)
        for model, rows in plan.new.items():
            give_ids(model, rows)
        meter_days = _meter_days(plan)
        reached = _days_reached(plan, meter_days)
        first_changes = [
            change
            for station in plan.new[Station]
            for change in changes_of_new_station(station, reached.pop(station.pk, []), now)
        ]
        new_points = set(plan.new[MeteringPoint])
        metered = [(point.pk, days) for point, days in meter_days if point not in new_points]
        first_changes += changes_at_points(by.state.pk, metered, ChangeCause.METERS, now)
        unnumbered = [(InputChange, first_changes), (AuditEntry, _trail(plan, by, now))]
        insert = sent.stack.enter_context(staged(plan.new.items(), unnumbered))

        def save() -> Effect:
            watch.lock_unchanged()
            insert()
            _record_changes(reached, now)
            return effect

        return save


REGISTRY_SHEET = RegistrySheet()


def _additions(summary: Mapping[str, Any]) -> Any:
    """All that can be compared of a preview which release 0.1.0 made."""
    return [each["new"] for each in summary["counts"]], summary["stations"]


def _trail(plan: Additions, by: Actor, now: datetime) -> Iterator[AuditEntry]:
    for model, rows in plan.new.items():
        if rows:
            action = REGISTERED if model is Organisation else action_on(rows[0], "added")
            yield from audit.entries_for_added(action, rows, by=by, at=now)


def _meter_days(plan: Additions) -> list[tuple[MeteringPoint, OpenPeriod]]:
    """Each new meter's own days, and those between it and its point's other meters."""
    added, on_record = defaultdict(list), defaultdict(list)
    for meter in plan.new[Meter]:
        added[meter.point].append(meter)
    for meter in Meter.objects.filter(point__in=plan.on_record[MeteringPoint]):
        on_record[meter.point_id].append(meter)
    found = []
    for point, new in added.items():
        old = on_record[point.pk] or new[:1]
        periods = [*(meter.period for meter in new), *Meter.days_moved(old, [*old, *new])]
        found += [(point, days) for days in merged(periods)]
    return found


def _days_reached(
    plan: Additions, meter_days: list[tuple[MeteringPoint, OpenPeriod]]
) -> dict[int, list[OpenPeriod]]:
    """By the station's id."""
    reached: dict[Any, list[OpenPeriod]] = defaultdict(list)
    for row in [*plan.new[Appointment], *plan.new[Plant]]:
        reached[row.station_id].append(row.period)
    for row in plan.new[Contract]:
        reached[row.plant.station_id].append(row.period)
    for point, days in meter_days:
        reached[point.station_id].append(days)
    return {station_id: merged(periods) for station_id, periods in reached.items()}


def _record_changes(reached: dict[int, list[OpenPeriod]], now: datetime) -> None:
    stations_of = defaultdict(list)
    for station_id, periods in reached.items():
        for period in periods:
            stations_of[period].append(station_id)
    lock_stations(reached)
    for period, station_ids in stations_of.items():
        record_change(station_ids, **period._asdict(), cause=ChangeCause.IMPORT, now=now)
