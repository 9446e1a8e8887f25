from datetime import timedelta
from decimal import Decimal
from typing import Any

import django_tables2 as tables
from django.urls import reverse
from django.utils import timezone

from sldc_portal.core import display
from sldc_portal.core.tables import NO_WRAP, RIGHT, BadgeColumn, BlockMwColumn, Table
from sldc_portal.engine.blocks import day_of
from sldc_portal.formats.telemetry import QUANTITIES, Quantity
from sldc_portal.metering.queries.telemetry import Feed


def _latest_day_url(record: Feed) -> str:
    day = day_of(record.until_at - timedelta(seconds=1) if record.until_at else timezone.now())
    return reverse("metering:telemetry", args=[record.station.pk, day])


class FeedTable(Table):
    code = tables.Column("Station", accessor="station__code", linkify=_latest_day_url)
    name = tables.Column("Name", accessor="station__name")
    status = BadgeColumn("Feed")
    until_at = tables.Column("Output known until", default=display.DASH, attrs=NO_WRAP)
    output_wh = BlockMwColumn("Latest output, MW")


class QuantityColumn(tables.Column):
    def __init__(self, quantity: Quantity) -> None:
        super().__init__(f"{quantity.label}, {quantity.unit}", attrs=RIGHT, default=display.DASH)
        self.places = min(quantity.places, 3)

    def render(self, value: Decimal) -> str:
        return display.grouped(value, self.places)


class TelemetryTable(Table):
    block = tables.Column("Block")
    time = tables.Column("Time", attrs=NO_WRAP)

    def __init__(self, *args: Any, **options: Any) -> None:
        columns = [(each.key, QuantityColumn(each)) for each in QUANTITIES]
        super().__init__(*args, extra_columns=columns, **options)
