"""What a statement prints of the rules and inputs that were applied."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import asdict
from datetime import date
from typing import Any

from sldc_portal.core import display
from sldc_portal.deviation.inputs import StationInputs
from sldc_portal.engine.basis import StationBasis, restricted
from sldc_portal.engine.blocks import within
from sldc_portal.engine.explain import tables_applied
from sldc_portal.engine.periods import spans_of
from sldc_portal.engine.results import StationResult
from sldc_portal.engine.settle import settle_station
from sldc_portal.engine.terms import Sale
from sldc_portal.engine.wording import SALE_WORDS, listed
from sldc_portal.metering.models import Quality
from sldc_portal.settlement.models import Statement

HEADINGS = ("regulations", "tables", "warnings", "readings", "inputs")


def notes_by_qca(
    inputs: StationInputs, result: StationResult, qca_id_by_day: Mapping[date, int]
) -> dict[str, dict[str, list[Any]]]:
    days_of: dict[int, set[date]] = defaultdict(set)
    for account_day in result.accounts:
        days_of[qca_id_by_day[account_day.on]].add(account_day.on)
    notes: dict[str, dict[str, list[Any]]] = {}
    for qca_id, days in days_of.items():
        basis = inputs.basis if len(days_of) == 1 else restricted(inputs.basis, days)
        own = result if len(days_of) == 1 else settle_station(basis)
        notes[str(qca_id)] = {
            "regulations": list(_regulations(basis)),
            "tables": [asdict(table) for table in tables_applied(basis)],
            "warnings": list(own.warnings),
            "readings": list(own.readings_applied),
            "inputs": [f"{basis.code}: {note}" for note in _input_notes(inputs, own, sorted(days))],
        }
    return notes


def notes_of(statement: Statement) -> dict[str, list[Any]]:
    """The notes of all its stations, each said once."""
    merged: dict[str, list[Any]] = {heading: [] for heading in HEADINGS}
    for by_qca in statement.entries.values_list("part__notes", flat=True):
        for heading, notes in by_qca.get(str(statement.party_id), {}).items():
            for note in notes:
                if note not in merged[heading]:
                    merged[heading].append(note)
    return merged


def _regulations(basis: StationBasis) -> Iterator[str]:
    for terms in basis.terms:
        notified_on = terms.settings.notified_on if terms.rules.needs_notified_on else None
        notified = f", in effect from {display.day(notified_on)}" if notified_on else ""
        yield f"{terms.rules.citation}{notified}."


def _input_notes(inputs: StationInputs, result: StationResult, days: list[date]) -> Iterator[str]:
    for each in restricted(inputs.basis, days).memberships if inputs.basis.memberships else ():
        period = display.period(each.from_on or days[0], each.to_on or days[-1])
        yield f"Settled in group {each.group} ({period})."
    yield from _fixed_rates(result)
    yield from _market_prices(inputs.basis, days)
    marks = Counter(inputs.quality[[inputs.row(day) for day in days]].ravel().tolist())
    for mark, blocks in sorted(marks.items()):
        if mark != Quality.MAIN:
            yield f"{display.count_of(blocks, 'block')} marked “{Quality(mark).label}”."
    defaulted: dict[str, list[str]] = defaultdict(list)
    for day in days:
        if day in inputs.defaulted:
            defaulted[inputs.defaulted[day]].append(display.day(day))
    for sentence, on in defaulted.items():
        yield f"{listed(on)}. {sentence}"
    if curtailed := {(day.on, block) for day in result.accounts for block in day.curtailed_blocks}:
        yield f"SLDC orders capped the schedule in {display.count_of(len(curtailed), 'block')}."
    if no_avc := sum(len(day.zero_avc_blocks) for day in result.accounts):
        yield f"{display.count_of(no_avc, 'block')} with a deviation and an AvC of zero."
    if import_wh := sum(day.import_wh for day in result.accounts):
        yield f"{display.kwh(import_wh)} kWh was imported, and is not in the actual energy."
    yield from dict.fromkeys(filter(None, (day.unpriced_reason for day in result.accounts)))


def _market_prices(basis: StationBasis, days: list[date]) -> Iterator[str]:
    for contract in basis.contracts:
        if contract.price_series and any(
            within(on, contract.from_on, contract.to_on) for on in days
        ):
            yield f"Contract {contract.code} carries the prices of {contract.price_series}."


def _fixed_rates(result: StationResult) -> Iterator[str]:
    days: dict[tuple[Sale, int], list[date]] = defaultdict(list)
    for day in result.accounts:
        if day.fixed_rate is not None:
            days[day.sale, day.fixed_rate].append(day.on)
    for (sale, rate), own in days.items():
        periods = (display.period(*span) for span in spans_of(own))
        yield (
            f"The Fixed Rate of the {SALE_WORDS[sale]} account is Rs {display.rate(rate)} a kWh "
            f"({'; '.join(periods)})."
        )
