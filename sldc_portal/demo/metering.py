"""The metering desk: a check meter, a substitution, registers, and uploads that wait."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal

import numpy as np

from sldc_portal.accounts.models import Role
from sldc_portal.approvals.operations import approve
from sldc_portal.demo.stage import ONE_DAY, Stage
from sldc_portal.demo.weather import interface_wh, plant_day
from sldc_portal.engine.blocks import block_start, days_between
from sldc_portal.engine.series import Series
from sldc_portal.engine.units import kwh_from_wh
from sldc_portal.formats.writer import Cell, Sheet, write_csv
from sldc_portal.imports.models import Upload
from sldc_portal.imports.operations import confirm
from sldc_portal.imports.receiving import receive
from sldc_portal.metering.kinds import READINGS
from sldc_portal.metering.models import Substitution
from sldc_portal.metering.operations.registers import enter_registers
from sldc_portal.metering.operations.substitutions import propose_substitution
from sldc_portal.registry.models import Meter
from sldc_portal.registry.operations.records import add_record

#: The State whose regulations ask for monthly register readings.
REGISTERS_STATE = "RJ"
CHECK_CT_RATIO = 1000
FAULTY_BLOCKS = slice(72, 80)


def populate(stage: Stage) -> None:
    if stage.is_main:
        _substitute_from_a_check_meter(stage)
        _leave_uploads_waiting(stage)
    if stage.cast.code == REGISTERS_STATE:
        _enter_registers(stage)


def _substitute_from_a_check_meter(stage: Stage) -> None:
    """The main meter reads a third low for two hours, in the period that waits to be run."""
    station, on = stage.cast.stations[0], stage.waiting_period.from_on
    point = stage.stations[station.code].metering_points.get(plant=None)
    operator = stage.acting("sldc", Role.OPERATOR)
    check = add_record(
        Meter,
        point=point,
        serial=f"C-{station.code}",
        role=Meter.Role.CHECK,
        ct_ratio=Decimal(CHECK_CT_RATIO),
        from_at=block_start(on, 1),
        **operator,
    )
    days = days_between(on, stage.today - ONE_DAY)
    secondary = {day: interface_wh(station, day) // CHECK_CT_RATIO for day in days}
    confirm(upload=_send(stage, "sldc", check.serial, secondary), **operator)
    faulty = interface_wh(station, on).copy()
    faulty[FAULTY_BLOCKS] = faulty[FAULTY_BLOCKS] * 2 // 3
    upload = _send(stage, "sldc", f"M-{station.code}", {on: faulty})
    confirm(upload=upload, reason="Downloaded from the meter itself, on site.", **operator)
    substitution = propose_substitution(
        point=point,
        from_on=on,
        to_on=on,
        from_block=FAULTY_BLOCKS.start + 1,
        to_block=FAULTY_BLOCKS.stop,
        action=Substitution.Action.REPLACE,
        reason="A fuse of the main meter’s voltage transformer blew, and one phase was lost.",
        **stage.acting(station.qca),
    )
    approve(proposal=substitution.proposal, **stage.acting("sldc", Role.APPROVER))


def _leave_uploads_waiting(stage: Stage) -> None:
    """One for the SLDC to accept, and one whose series has a name that the portal does not know."""
    first, last, yesterday = stage.cast.stations[0], stage.cast.stations[-1], stage.today - ONE_DAY
    an_hour_earlier = np.roll(interface_wh(last, yesterday), -4)
    upload = _send(stage, last.qca, f"M-{last.code}", {yesterday: an_hour_earlier})
    confirm(upload=upload, reason="The meter’s clock ran an hour fast.", **stage.acting(last.qca))
    output_wh = plant_day(first.code, first.plants[0], yesterday).output_wh
    _send(stage, first.qca, "North turbines", {yesterday: output_wh})


def _enter_registers(stage: Stage) -> None:
    opening = Decimal(48_250_000)
    for station in stage.cast.stations:
        blocks = np.array([interface_wh(station, on) for on in days_between(*stage.waiting_period)])
        enter_registers(
            serial=f"M-{station.code}",
            **stage.waiting_period._asdict(),
            export_opening_kwh=opening,
            export_closing_kwh=opening + round(kwh_from_wh(blocks[blocks > 0].sum())),
            import_closing_kwh=Decimal(round(kwh_from_wh(-blocks[blocks < 0].sum()))),
            **stage.acting(station.qca),
        )


def _send(stage: Stage, party: str, name: str, days: Mapping[date, Series]) -> Upload:
    """A row for each day, as meter software writes it."""
    rows: list[list[Cell]] = [
        [name, on, *map(kwh_from_wh, day.tolist())] for on, day in days.items()
    ]
    headings = ["Meter", "Date", *map(str, range(1, len(rows[0]) - 1))]
    return receive(
        READINGS,
        [(f"{name} {max(days):%d-%m-%Y}.csv", write_csv(Sheet(name, headings, rows)))],
        {"unit": "kWh"},
        **stage.acting(party, Role.OPERATOR if party == "sldc" else Role.ADMINISTRATOR),
    )
