"""Working out a station, or a group of them: gather, settle, freeze, store."""

from collections.abc import Callable
from dataclasses import asdict, replace
from functools import partial
from typing import NamedTuple

from sldc_portal.core import display
from sldc_portal.deviation.inputs import StationInputs
from sldc_portal.deviation.runs.notes import notes_by_qca
from sldc_portal.deviation.runs.rows import ResultRows
from sldc_portal.engine import basis
from sldc_portal.engine.blocks import days_between
from sldc_portal.engine.groups import group_hold, with_savings
from sldc_portal.engine.results import Cause, Hold, StationHeld, StationResult
from sldc_portal.engine.settle import settle_station
from sldc_portal.engine.terms import Sale
from sldc_portal.formats.frozen import freeze
from sldc_portal.metering.queries.settled import station_readings
from sldc_portal.registry.facts.prices import prices_of
from sldc_portal.registry.facts.stations import StationFacts, station_facts
from sldc_portal.registry.models import Station
from sldc_portal.scheduling.queries.implemented import implemented_schedules
from sldc_portal.scheduling.queries.imports import unfinished_imports
from sldc_portal.settlement.models import Run, RunPart

NO_QCA = "qca"


class _Gathered(NamedTuple):
    part: RunPart
    station: Station
    facts: StationFacts
    #: Those that the engine cannot see.
    holds: list[dict[str, object]]
    inputs: StationInputs


def work(*parts: RunPart) -> Callable[[], object]:
    gathered = [_gather_part(part) for part in parts]
    bases = with_savings([each.inputs.basis for each in gathered])
    settled = []
    for each in gathered:
        try:
            if isinstance(own := bases[each.inputs.basis.code], StationHeld):
                raise own
            inputs = replace(each.inputs, basis=own)
            settled.append((each._replace(inputs=inputs), settle_station(own)))
        except StationHeld as held:
            each.holds.extend(asdict(it) for it in held.holds if it.cause != Cause.GROUP)
    if held_codes := [each.part.code for each in gathered if each.holds]:
        for each in gathered:
            each.part.status = RunPart.Status.HELD
            each.part.holds = each.holds or [asdict(group_hold(held_codes))]
        return lambda: None
    writes = [_store(each, result) for each, result in settled]
    return lambda: [write() for write in writes]


def _gather_part(part: RunPart) -> _Gathered:
    run, station = part.run, Station.objects.get(run_parts=part)
    facts = station_facts(station, run.from_on, run.to_on, list(run.rules.all()))
    # Asked first: an import that ends while the inputs are read must not pass for whole.
    holds = [*_import_holds(station, run), *_qca_holds(run, facts)]
    return _Gathered(part, station, facts, holds, _gather(station, run, facts))


def _store(gathered: _Gathered, result: StationResult) -> Callable[[], object]:
    """Sets the part's fields, and returns what writes its rows."""
    part, station, facts, _, inputs = gathered
    rows = ResultRows(part, station, facts, inputs, result)
    part.status, part.is_depooled = RunPart.Status.SETTLED, not result.depooling_holds
    later: dict[Hold, None] = dict.fromkeys(result.depooling_holds + result.energy_holds)
    part.holds = [asdict(hold) for hold in later]
    part.notes = notes_by_qca(inputs, result, facts.qca_id_by_day)
    part.payable_paise = rows.total("payable_paise")
    part.receivable_paise = rows.total("receivable_paise")
    part.substituted_blocks = sum({day.on: day.substituted_blocks for day in rows.days}.values())
    return partial(rows.save, freeze(inputs))


def _gather(station: Station, run: Run, facts: StationFacts) -> StationInputs:
    schedules = implemented_schedules(station, run.from_on, run.to_on)
    readings = station_readings(station, run.from_on, run.to_on)
    waivers = station.waivers.filter(
        on__range=(run.from_on, run.to_on), objection__waiver_undone_at=None
    ).order_by("pk")
    named = {each.price_series for each in facts.contracts if each.price_series}
    return StationInputs(
        basis=basis.StationBasis(
            code=station.code,
            from_on=run.from_on,
            to_on=run.to_on,
            terms=facts.terms,
            plants=facts.plants,
            contracts=facts.contracts,
            schedule_wh=schedules.schedule_wh,
            avc_wh=schedules.avc_wh,
            metered_wh=readings.metered_wh,
            plant_metered_wh=readings.plant_metered_wh,
            plant_avc_wh=schedules.plant_avc_wh,
            plant_schedule_wh=schedules.plant_schedule_wh,
            curtailments=schedules.curtailments,
            waivers=tuple(
                basis.Waiver(Sale(each.sale), each.on, each.from_block, each.to_block)
                for each in waivers
            ),
            engine_version=run.engine_version,
            prices=prices_of(station.state_id, named, run.from_on, run.to_on),
            memberships=facts.memberships,
        ),
        schedule_version=schedules.version,
        defaulted=schedules.defaulted,
        quality=readings.quality,
        upload_id=readings.upload_id,
        plant_quality=readings.plant_quality,
    )


def _import_holds(station: Station, run: Run) -> list[dict[str, object]]:
    return [
        asdict(
            Hold(
                Cause.SCHEDULE,
                f"An approved import has not saved {display.count_of(len(days), 'day')}, the first "
                f"{display.day(days[0])}. See “{proposal}” under Background jobs.",
                days[0],
            )
        )
        for proposal, days in unfinished_imports(station, run.from_on, run.to_on).items()
    ]


def _qca_holds(run: Run, facts: StationFacts) -> list[dict[str, object]]:
    days = [
        day
        for day in days_between(run.from_on, run.to_on)
        if day not in facts.qca_id_by_day and any(row.holds_on(day) for row in facts.contract_rows)
    ]
    if not days:
        return []
    message = (
        f"The station has no QCA on {display.count_of(len(days), 'day')}, "
        f"the first {display.day(days[0])}."
    )
    return [{"cause": NO_QCA, "message": message, "on": days[0], "plant": None}]
