"""Register readings from a file: each row is checked as one that is typed in would be."""

from decimal import Decimal
from typing import Any

from django.core.exceptions import ValidationError
from django.urls import reverse

from sldc_portal.core import display
from sldc_portal.core.errors import Refused
from sldc_portal.core.pages import Link
from sldc_portal.formats.records import Record
from sldc_portal.formats.registers import DIALS, ROLLS_OVER, read_registers
from sldc_portal.imports.kinds import Effect, Listing
from sldc_portal.imports.sent import Sent
from sldc_portal.metering.models import RegisterReading
from sldc_portal.metering.operations.registers import RegisterDesk
from sldc_portal.metering.queries.checks import FAR_OFF, REVERSED
from sldc_portal.metering.queries.registers import (
    RegisterCheck,
    compare_registers,
    current_registers,
)
from sldc_portal.registry.operations.changes import lock_points

Key = tuple[Any, ...]

FIGURES = [column.key for column in (*DIALS, ROLLS_OVER)]
#: Times apart from the blocks at which a unit or a factor is a likelier cause than a faulty meter.
FAR_APART = 10


def read_entries(sent: Sent) -> list[RegisterReading]:
    """Unsaved. A column that the file lacks keeps the figure on record for those days."""
    records = [record for _, own in sent.read(read_registers) for record in own]
    desk = RegisterDesk(sent.by, sent.now)
    entries: dict[Key, RegisterReading] = {}
    places: dict[Key, Record] = {}
    days = {record[key] or sent.given[key] for record in records for key in ("from_on", "to_on")}
    if None in days:
        raise Refused(
            "Not every row has its days. Give them here, or in the file.", field="from_on"
        )
    current = current_registers(sent.by).filter(from_on__in=days, to_on__in=days)
    on_record = {_key(each): each for each in current}
    for record in records:
        with sent.reporting(record):
            entry = _entry(record, sent, desk, on_record)
            first = places.setdefault(_key(entry), record)
            if _figures(entries.setdefault(_key(entry), entry)) != _figures(entry):
                message = f"Row {first.row} has other figures for this meter and period. Keep one."
                raise Refused(message, field="serial")
    sent.require_no_errors()
    for each in compare_registers(entries.values()):
        _judge(each, places[_key(each.entry)], sent)
    return list(entries.values())


def _entry(
    record: Record, sent: Sent, desk: RegisterDesk, on_record: dict[Key, RegisterReading]
) -> RegisterReading:
    from_on, to_on = (record[key] or sent.given[key] for key in ("from_on", "to_on"))
    entry = desk.blank(record["serial"], from_on, to_on)
    earlier = on_record.get(_key(entry))
    for key in FIGURES:
        figure = record[key] if record.has(key) or not earlier else getattr(earlier, key)
        setattr(entry, key, figure.normalize() if isinstance(figure, Decimal) else figure)
    if entry.import_opening_kwh is None and entry.import_closing_kwh is None:
        entry.import_opening_kwh = entry.import_closing_kwh = Decimal(0)
    try:
        entry.clean_fields(exclude=["meter", "organisation"])
    except ValidationError as error:
        key, messages = next(iter(error.message_dict.items()))
        lacks = "Give a register's opening and closing figures together."
        raise Refused(lacks if getattr(entry, key) is None else messages[0], field=key) from None
    desk.check(entry)
    return entry


def _judge(compared: RegisterCheck, record: Record, sent: Sent) -> None:
    register_wh, blocks_wh = compared.register_wh, compared.blocks_wh
    if not compared.is_apart or blocks_wh is None:
        return
    text = (
        f"With its factor, {compared.entry.meter.serial} advanced by {display.kwh(register_wh)} "
        f"kWh, and its blocks add up to {display.kwh(blocks_wh)} kWh."
    )
    small, large = sorted([abs(register_wh), abs(blocks_wh)])
    if large > FAR_APART * small:
        mend = "Check the unit, and that the figures do not include the factor."
        sent.notes.doubt(FAR_OFF, record.problem(f"{text} {mend}"))
    elif register_wh * blocks_wh < 0:
        mend = "Check which way round export and import are."
        sent.notes.doubt(REVERSED, record.problem(f"{text} {mend}"))
    else:
        sent.notes.warn(record.problem(text))


def save_entries(entries: list[RegisterReading], sent: Sent) -> Effect:
    lock_points({each.meter.point_id for each in entries})
    current = current_registers(sent.by).filter(
        meter__in=[each.meter_id for each in entries],
        from_on__in={each.from_on for each in entries},
    )
    before = {_key(each): _figures(each) for each in current}
    differing = [each for each in entries if before.get(_key(each)) != _figures(each)]
    RegisterReading.objects.bulk_create(differing, batch_size=500)
    changed = sum(_key(each) in before for each in differing)
    rows = [
        [
            each.meter.serial,
            display.period(each.from_on, each.to_on),
            *(display.grouped(figure, 0, 4) for figure in _figures(each)[: len(DIALS)]),
            "Changed" if _key(each) in before else "New",
        ]
        for each in differing
    ]
    headings = ["Meter", "Days", *(f"{dial.label}, kWh" for dial in DIALS), "Entry"]
    return Effect(
        new=len(differing) - changed,
        changed=changed,
        same=len(entries) - len(differing),
        period=(min(each.from_on for each in entries), max(each.to_on for each in entries)),
        listings=[Listing("Registers", headings, rows)],
        basis=[[_figures(each), before.get(_key(each))] for each in differing],
        links=[Link("See the register readings", reverse("metering:registers"))],
    )


def _key(entry: RegisterReading) -> Key:
    return entry.meter_id, entry.from_on, entry.to_on


def _figures(entry: RegisterReading) -> list[Any]:
    return [getattr(entry, key) for key in FIGURES]
