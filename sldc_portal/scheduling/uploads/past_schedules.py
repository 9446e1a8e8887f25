"""Implemented schedules of days before the portal was in use, proposed to a second officer."""

import hashlib
from collections import defaultdict
from dataclasses import dataclass
from datetime import date

from django import forms

from sldc_portal.accounts.policy import Actor
from sldc_portal.approvals.operations import propose
from sldc_portal.approvals.steps import STEPS
from sldc_portal.core import display
from sldc_portal.core.errors import Refused
from sldc_portal.engine.blocks import day_of
from sldc_portal.engine.exact import total
from sldc_portal.engine.wording import blocks_words, listed, runs
from sldc_portal.imports.kinds import Effect, Save
from sldc_portal.imports.sent import Sent
from sldc_portal.scheduling import checks
from sldc_portal.scheduling.lines import DaySchedule, Lines, figures_bytes, over
from sldc_portal.scheduling.models import Filing
from sldc_portal.scheduling.permissions import IMPORT_SCHEDULES
from sldc_portal.scheduling.queries.implemented import binding_filings, of_days, overlay_versions
from sldc_portal.scheduling.queries.station_days import StationDay
from sldc_portal.scheduling.uploads.kinds import BlocksKind, sale_field, station_field
from sldc_portal.scheduling.uploads.placing import PlacedDay, place
from sldc_portal.scheduling.uploads.previews import SentLine, effect_of

IMPORT_STEP = "scheduling.import"
NOT_IMPORTED = "The file cannot be imported."


@dataclass(frozen=True)
class PastDays:
    days: list[PlacedDay]

    @property
    def ids(self) -> list[tuple[int, date]]:
        return [(each.day.station.pk, each.day.on) for each in self.days]

    @property
    def codes(self) -> list[str]:
        return list(dict.fromkeys(each.day.station.code for each in self.days))

    @property
    def period(self) -> tuple[date, date]:
        return min(on for _, on in self.ids), max(on for _, on in self.ids)

    @property
    def spans(self) -> dict[tuple[date, date], list[int]]:
        """Each unbroken run of days, with the ids of its stations."""
        ordinals, spans = defaultdict(list), defaultdict(list)
        for station_id, on in self.ids:
            ordinals[station_id].append(on.toordinal())
        for station_id, own in ordinals.items():
            for first, last in runs(own):
                spans[date.fromordinal(first), date.fromordinal(last)].append(station_id)
        return spans

    @property
    def figures_sha256(self) -> str:
        digest = hashlib.sha256()
        for each in self.days:
            digest.update(f"{each.day.station.pk}:{each.day.on}".encode())
            digest.update(figures_bytes(each.lines))
        return digest.hexdigest()

    @property
    def summary(self) -> list[list[str]]:
        keyed = [item for each in self.days for item in each.lines.items()]
        scheduled_wh = sum(total(over(each.schedule_wh, 0)) for key, each in keyed if not key.plant)
        plant_days = sum(bool(key.plant) for key, _ in keyed)
        return [
            ["Stations", ", ".join(self.codes)],
            ["Period", display.period(*self.period)],
            ["Stations' daily schedules", display.grouped(len(keyed) - plant_days)],
            *([["Plants' daily figures", display.grouped(plant_days)]] if plant_days else []),
            ["Scheduled energy", f"{display.mwh(scheduled_wh)} MWh"],
        ]

    def replaced(self, sent: Sent) -> list[tuple[StationDay, bool]]:
        """Each day that it replaces, and whether that was imported. A filed one refuses it."""
        filed = (binding_filings() & of_days(self.ids)).order_by().distinct()
        kinds: dict[tuple[int, date], dict[str, set[str]]] = defaultdict(lambda: defaultdict(set))
        for pk, on, kind, sale in filed.values_list("station", "on", "kind", "lines__sale"):
            kinds[pk, on][kind].add(sale)
        found = []
        for each, key in zip(self.days, self.ids, strict=True):
            earlier = kinds[key]
            if earlier.keys() - {Filing.Kind.DEFAULT, Filing.Kind.IMPORT}:
                message = f"{each.day}: it was filed on the portal. Alter its schedule instead."
                sent.refuse(each.first_series.problem(message))
            elif any(line.sale in sales for line in each.lines for sales in earlier.values()):
                found.append((each.day, Filing.Kind.IMPORT in earlier))
        sent.require_no_errors(NOT_IMPORTED)
        return found


def read_past_days(sent: Sent) -> PastDays:
    placed = place(sent)
    for each in placed.values():
        with sent.reporting(each.place):
            each.lines = dict(_checked(each.day, each.lines, sent))
    sent.require_no_errors(NOT_IMPORTED)
    if not (days := [each for each in placed.values() if each.lines]):
        raise Refused("The file has no figures that can be used.", details=sent.warnings)
    return PastDays(days)


def _checked(day: StationDay, lines: Lines, sent: Sent) -> Lines:
    if day.on >= day_of(sent.now):
        raise Refused(f"{day}: only past days can be imported.")
    known = {}
    for key, blocks in lines.items():
        if absent := checks.absent_line(day, key):
            sent.notes.warn(f"{day}: {absent} Its figures are left out.")
        else:
            known[key] = blocks
    checks.refuse_faults(day, list(checks.figure_faults(known)))
    if lines := checks.completed(day, known, DaySchedule()):
        gaps = [~blocks.given for key, blocks in lines.items() if not key.plant]
        faults = [f"There is no schedule for {blocks_words(at)}." for at in gaps if at.any()]
        checks.refuse_faults(day, faults or list(checks.limit_faults(day, lines, DaySchedule())))
    return lines


class PastSchedules(BlocksKind):
    code = "past_schedules"
    label = "Past schedules"
    permission = IMPORT_SCHEDULES
    url_name = "scheduling:import"
    title = "Import past schedules"
    lead = (
        "Implemented schedules and plants' AvC, for days before the portal was in use. "
        "They count once they are approved."
    )
    button = "Propose the import"
    template_day = -1
    also = ("readings",)

    def fields(self, actor: Actor) -> dict[str, forms.Field]:
        return {"station": station_field(actor), "sale": sale_field()}

    def plan(self, sent: Sent) -> Save:
        past = read_past_days(sent)
        replaced = past.replaced(sent)
        for day, is_import in replaced:
            what = "an earlier import" if is_import else "the default schedule"
            sent.notes.warn(f"{day}: this replaces {what}.")
        before = overlay_versions(binding_filings() & of_days(past.ids))
        lines = [
            SentLine(each.day, key, blocks, before[ids].standing(key))
            for each, ids in zip(past.days, past.ids, strict=True)
            for key, blocks in each.lines.items()
        ]
        effect = effect_of(lines)
        effect.facts = [(label, text) for label, text in past.summary]
        effect.is_needed = not all(is_import for _, is_import in replaced)
        effect.needs_reason = "Say where the schedules come from, for the officer who approves."
        doubts = [f"Accepted: {each}" for found in sent.doubts.values() for each in found]
        payload = {
            "station": sent.given["station"] and sent.given["station"].pk,
            "sale": sent.given["sale"] or "",
            "summary": past.summary,
            "understood": checks.shortened([e for f in sent.files for e in f.notes.understood]),
            "warnings": checks.shortened([*doubts, *sent.warnings]),
            "stations": sorted({station_id for station_id, _ in past.ids}),
            "days": list(map(str, past.period)),
            "spans": [[pk, *map(str, days)] for days, ids in past.spans.items() for pk in ids],
            "figures_sha256": past.figures_sha256,
            "line_count": len(lines),
        }
        title = f"Import schedules of {listed(past.codes)}, {display.period(*past.period)}"

        def save() -> Effect:
            size_bytes = sum(row.file.size_bytes for row in sent.rows if row.file)
            effect.proposal = propose(
                STEPS[IMPORT_STEP],
                title=title,
                payload=payload | {"file": sent.rows[0].file_id, "size_bytes": size_bytes},
                reason=sent.reason,
                by=sent.by,
                now=sent.now,
            )
            return effect

        return save


PAST_SCHEDULES = PastSchedules()
