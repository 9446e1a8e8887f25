"""What a file's row may say, but which is far more often a slip. Each has its doubt's code."""

from collections.abc import Iterator, Mapping
from typing import Any

from sldc_portal.core import display
from sldc_portal.formats.records import heading_key
from sldc_portal.registry.checks import Fault
from sldc_portal.registry.importing.doubts import LONGEST_BUILDING, Doubt
from sldc_portal.wheeling.models import Agreement, Generator
from sldc_portal.wheeling.operations.records import Entered
from sldc_portal.wheeling.queries.day_sheets import kw
from sldc_portal.wheeling.queries.network import on_day
from sldc_portal.wheeling.records.fields import FigureField
from sldc_portal.wheeling.records.kinds import RecordKind

#: A figure that moves this many times has probably changed its unit.
LEAP = 50
#: A row that changes one of these is probably another company's.
_IDENTIFYING = ("name", "service_number", "organisation", "metering_point")
#: Outside its range a figure, other than zero, is probably in another unit.
_USUAL = {
    "installed_kw": (100, 5_000_000),
    "capacity_kw": (50, 1_000_000),
    "loss_pct": (0, 30),
    "demand_rs_per_kva": (0, 2500),
}
_USUAL_RS_PER_KWH = (-25, 25)


def doubts_of(kind: RecordKind, entered: Entered, given: Mapping[str, Any]) -> Iterator[Doubt]:
    if not entered.is_changed:
        return
    row, before, after = entered.row, entered.before, kind.plain(entered.row)
    if kind.is_party and before:
        yield from _of_another_company(before, after)
    for name, field in kind.form.base_fields.items():
        key = kind.form.key(name)
        usual = _USUAL_RS_PER_KWH if key.endswith("rs_per_kwh") else _USUAL.get(key)
        if (
            isinstance(field, FigureField)
            and field.initial == 0
            and before.get(key)
            and key in given
            and given[key] is None
        ):
            message = f"{field.label} is {before[key]}, and this empty cell would make it 0."
            yield "cleared", Fault(key, f"{message} Give the figure, or 0.")
        if usual and (figure := after[key]) and figure != (was := before.get(key)):
            code, said = "rate" if "rs_" in key else "scale", f"{field.label} is {figure}"
            if not usual[0] <= figure <= usual[1]:
                hint = "Is it in paise?" if code == "rate" else "Check its unit."
                yield code, Fault(key, f"{said}, which is most unusual. {hint}")
            elif was and not 1 < abs(figure / was) * LEAP < LEAP**2:
                yield code, Fault(key, f"{said}, and was {was}. Check its unit.")
    if isinstance(row, Agreement):
        terms = on_day(row.generator.generator_terms.all(), row.from_on)
        if terms and row.capacity_w > 2 * (terms.capacity_w or row.capacity_w):
            message = f"{row.generator.code} has only {kw(terms.capacity_w)} kW. Check the unit."
            yield "scale", Fault("capacity_kw", message)
    if isinstance(row, Generator) and (
        (row.party.commissioned_on or row.from_on) - row.from_on > LONGEST_BUILDING
    ):
        message = f"The record begins on {display.day(row.from_on)}, years before this day."
        yield "year", Fault("commissioned_on", f"{message} Check both.")


def _of_another_company(before: Mapping[str, Any], after: Mapping[str, Any]) -> Iterator[Doubt]:
    for key in _IDENTIFYING:
        if key in before and heading_key(before[key]) != heading_key(after[key]):
            message = (
                f"{before['code']} is on record as {before['name']}. This row would change its "
                f"{key.replace('_', ' ')} from “{before[key]}” to “{after[key]}”. "
                "If it is another company, give it a code of its own."
            )
            yield "other_party", Fault(key, message)
