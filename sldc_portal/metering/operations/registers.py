from datetime import date, datetime
from decimal import Decimal

from django.core.exceptions import PermissionDenied
from django.db import transaction

from sldc_portal.accounts import audit
from sldc_portal.accounts.policy import Actor
from sldc_portal.core import display
from sldc_portal.core.errors import Refused
from sldc_portal.core.saving import save_valid
from sldc_portal.engine import units
from sldc_portal.engine.blocks import day_of
from sldc_portal.metering.models import RegisterReading
from sldc_portal.metering.permissions import SEND_READINGS
from sldc_portal.metering.queries import visible
from sldc_portal.metering.queries.points import checked_period
from sldc_portal.registry.models import Meter


@transaction.atomic
def enter_registers(
    *,
    serial: str,
    from_on: date,
    to_on: date,
    export_opening_kwh: Decimal,
    export_closing_kwh: Decimal,
    import_opening_kwh: Decimal = Decimal(0),
    import_closing_kwh: Decimal = Decimal(0),
    rolls_over_at_kwh: int | None = None,
    by: Actor,
    now: datetime,
) -> RegisterReading:
    """Record a meter's dials. They check the blocks, and never enter a bill."""
    by.require(SEND_READINGS)
    period = checked_period(from_on, to_on)
    if to_on >= day_of(now):
        raise Refused(f"{display.day(to_on)} has not ended yet.", field="to_on")
    records = Meter.objects.filter(point__in=visible.points_to_send_for(by), serial__iexact=serial)
    meters = [each for each in records if period.between(each.from_at, each.to_at).any()]
    if not meters:
        raise Refused(f"You have no meter {serial} in service on those days.", field="serial")
    if len(meters) > 1:
        raise Refused(f"The record of {serial} changes within those days. Enter each part apart.")
    if not visible.OwnDays(by).to_send(meters[0].point, period).all():
        raise PermissionDenied("The meter is not yours on all of those days.")
    dials = [(export_opening_kwh, export_closing_kwh), (import_opening_kwh, import_closing_kwh)]
    for opening, closing in dials:
        if min(opening, closing) < 0:
            raise Refused("A register cannot be below zero.")
        if closing < opening and (rolls_over_at_kwh or 0) <= opening:
            raise Refused(
                f"A register went down, from {opening} to {closing}. Mend it, or give the figure "
                "above both at which it returns to zero.",
                field="rolls_over_at_kwh",
            )
    entry = RegisterReading(
        meter=meters[0],
        from_on=from_on,
        to_on=to_on,
        export_opening_kwh=export_opening_kwh,
        export_closing_kwh=export_closing_kwh,
        import_opening_kwh=import_opening_kwh,
        import_closing_kwh=import_closing_kwh,
        rolls_over_at_kwh=rolls_over_at_kwh,
        organisation=by.organisation,
        entered_at=now,
    )
    advance_wh = abs(entry.net_advance_kwh) * meters[0].factor * units.WH_PER_KWH
    if advance_wh > units.MAX_BLOCK_WH * period.block_count:
        raise Refused("With the meter's factor, that is more energy than any station makes.")
    audit.record("registers.entered", save_valid(entry), by=by, at=now, after=audit.snapshot(entry))
    return entry
