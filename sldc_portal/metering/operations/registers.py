from collections import defaultdict
from datetime import date, datetime
from decimal import Decimal
from math import prod
from typing import Any

from django.core.exceptions import PermissionDenied
from django.db import transaction

from sldc_portal.accounts import audit
from sldc_portal.accounts.policy import Actor
from sldc_portal.core import display
from sldc_portal.core.errors import Refused
from sldc_portal.core.saving import save_valid
from sldc_portal.engine import units
from sldc_portal.engine.blocks import day_of
from sldc_portal.engine.periods import Period
from sldc_portal.metering.models import RegisterReading
from sldc_portal.metering.permissions import SEND_READINGS
from sldc_portal.metering.queries import visible
from sldc_portal.metering.queries.points import checked_period
from sldc_portal.registry.models import Meter


class RegisterDesk:
    """Makes and checks a sender's entries, with no query for each."""

    def __init__(self, by: Actor, now: datetime) -> None:
        self._by, self._now, self._own = by, now, visible.OwnDays(by)
        self._meters = defaultdict(list)
        own = Meter.objects.filter(point__in=visible.points_to_send_for(by))
        for meter in own.select_related("point"):
            self._meters[meter.serial.casefold()].append(meter)

    def blank(self, serial: str, from_on: date, to_on: date) -> RegisterReading:
        period = checked_period(from_on, to_on)
        if to_on >= day_of(self._now):
            raise Refused(f"{display.day(to_on)} has not ended yet.", field="to_on")
        records = self._meters[serial.casefold()]
        meters = [each for each in records if period.between(each.from_at, each.to_at).any()]
        if not meters:
            raise Refused(f"You have no meter {serial} in service on those days.", field="serial")
        if len(meters) > 1:
            raise Refused(
                f"The record of {serial} changes within those days. Enter each part apart."
            )
        if not self._own.to_send(meters[0].point, period).all():
            raise PermissionDenied("The meter is not yours on all of those days.")
        return RegisterReading(
            meter=meters[0],
            from_on=from_on,
            to_on=to_on,
            organisation=self._by.organisation,
            entered_at=self._now,
        )

    def check(self, entry: RegisterReading) -> None:
        for opening, closing in [
            (entry.export_opening_kwh, entry.export_closing_kwh),
            (entry.import_opening_kwh, entry.import_closing_kwh),
        ]:
            if min(opening, closing) < 0:
                raise Refused("A register cannot be below zero.")
            if closing < opening and (entry.rolls_over_at_kwh or 0) <= opening:
                raise Refused(
                    f"A register went down, from {opening:f} to {closing:f}. Mend it, or give the "
                    "figure above both at which it returns to zero.",
                    field="rolls_over_at_kwh",
                )
        advance_wh = abs(entry.net_advance_kwh) * entry.meter.factor * units.WH_PER_KWH
        if advance_wh > units.MAX_BLOCK_WH * prod(Period(entry.from_on, entry.to_on).shape):
            raise Refused("With the meter's factor, that is more energy than any station makes.")


@transaction.atomic
def enter_registers(
    *, serial: str, from_on: date, to_on: date, by: Actor, now: datetime, **figures: Any
) -> RegisterReading:
    """Record a meter's dials, by their fields' names. They check the blocks, and enter no bill."""
    by.require(SEND_READINGS)
    desk, zero = RegisterDesk(by, now), Decimal(0)
    entry = desk.blank(serial, from_on, to_on)
    for name, figure in {"import_opening_kwh": zero, "import_closing_kwh": zero, **figures}.items():
        setattr(entry, name, figure)
    desk.check(entry)
    audit.record("registers.entered", save_valid(entry), by=by, at=now, after=audit.snapshot(entry))
    return entry
