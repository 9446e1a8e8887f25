"""What a file's row may say, but which is far more often a slip. Each has its doubt's code."""

from collections.abc import Iterator, Mapping
from typing import Any

from sldc_portal.core import display
from sldc_portal.formats.records import heading_key
from sldc_portal.registry.checks import Fault
from sldc_portal.registry.importing.doubts import LONGEST_BUILDING, Doubt
from sldc_portal.registry.models import Meter
from sldc_portal.wheeling.models import Agreement, Generator
from sldc_portal.wheeling.operations.records import Kept
from sldc_portal.wheeling.queries.day_sheets import kw
from sldc_portal.wheeling.queries.network import on_day
from sldc_portal.wheeling.records.draft import Draft
from sldc_portal.wheeling.records.kinds import RecordKind

#: A figure that moves this many times has probably changed its unit.
LEAP = 50
#: A row that changes one of these is probably another company's.
_IDENTIFYING = ("name", "service_number", "organisation", "metering_point")


def doubts_of(
    kind: RecordKind, kept: Kept, given: Mapping[str, Any], draft: Draft
) -> Iterator[Doubt]:
    row, after = kept.row, kind.plain(kept.row)
    if kind.is_party:
        yield from _of_party(kept, after, given["meter_serial"], draft)
    if not kept.is_changed:
        return
    for item in kind.items:
        if item.usual and (figure := after[item.key]) and figure != kept.before.get(item.key):
            code, said = "rate" if "Rs" in item.label else "scale", f"{item.label} is {figure}"
            if not item.usual[0] <= figure <= item.usual[1]:
                hint = "Is it in paise?" if code == "rate" else "Check its unit."
                yield code, Fault(item.key, f"{said}, which is most unusual. {hint}")
            elif (was := kept.before.get(item.key)) and not 1 < abs(figure / was) * LEAP < LEAP**2:
                yield code, Fault(item.key, f"{said}, and was {was}. Check its unit.")
    if isinstance(row, Agreement):
        terms = on_day(row.generator.generator_terms.all(), row.from_on)
        if terms and row.capacity_w > 2 * terms.installed_w:
            message = f"{row.generator.code} has only {kw(terms.installed_w)} kW. Check the unit."
            yield "scale", Fault("capacity_kw", message)
    if isinstance(row, Generator) and (
        (row.party.commissioned_on or row.from_on) - row.from_on > LONGEST_BUILDING
    ):
        message = f"The record begins on {display.day(row.from_on)}, years before this day."
        yield "year", Fault("commissioned_on", f"{message} Check both.")


def _of_party(kept: Kept, after: Mapping[str, Any], serial: str, draft: Draft) -> Iterator[Doubt]:
    party, before = kept.row.party, kept.before
    if not before:
        return
    for key in _IDENTIFYING:
        if key in before and heading_key(before[key]) != heading_key(after[key]):
            message = (
                f"{party.code} is on record as {before['name']}. This row would change its "
                f"{key.replace('_', ' ')} from “{before[key]}” to “{after[key]}”. "
                "If it is another company, give it a code of its own."
            )
            yield "other_party", Fault(key, message)
    if serial and not draft.find(Meter.objects.all(), point=party.point, serial__iexact=serial):
        message = (
            f"{serial} is not a meter of {party.code}, and an import does not add it. "
            "Replace a meter on its own page."
        )
        yield "other_meter", Fault("meter_serial", message)
