from typing import Any

import django_filters
import django_tables2 as tables
from django import forms

from sldc_portal.core import display
from sldc_portal.core.filters import DayFilter, SearchFilter
from sldc_portal.core.tables import NO_WRAP, BadgeColumn, DayColumn, FigureColumn, Table
from sldc_portal.registry.prices.charts import rs_per_mwh

_STATUSES = {"true": "Current", "false": "Replaced"}


class _PriceColumn(FigureColumn):
    shown = staticmethod(lambda rate: display.grouped(rs_per_mwh(rate), 2))
    exact: Any = staticmethod(rs_per_mwh)


class PriceSeriesTable(Table):
    code = tables.Column(linkify=True, attrs=NO_WRAP)
    name = tables.Column()
    from_on = tables.Column("First day", attrs=NO_WRAP)
    to_on = tables.Column("Last day", attrs=NO_WRAP)


class PriceSeriesFilter(django_filters.FilterSet):
    q = SearchFilter("code", "name")


class PriceDayTable(Table):
    on = DayColumn("Day", linkify=True)
    version = FigureColumn("Version")
    status = BadgeColumn(order_by="is_current")
    lowest = _PriceColumn("Lowest, Rs/MWh")
    average = _PriceColumn("Average, Rs/MWh")
    highest = _PriceColumn("Highest, Rs/MWh")
    missing_blocks = FigureColumn("Missing blocks")
    recorded_at = tables.Column("Recorded", attrs=NO_WRAP)
    reason = tables.Column()


class PriceDayFilter(django_filters.FilterSet):
    from_on = DayFilter("on", "gte", label="From")
    to_on = DayFilter("on", "lte", label="To")
    is_current = django_filters.BooleanFilter(
        label="Status", widget=forms.Select(choices=[("", "Any"), *_STATUSES.items()])
    )


class BlockPriceTable(Table):
    block = FigureColumn("Block")
    time = tables.Column(attrs=NO_WRAP)
    price = _PriceColumn("Price, Rs/MWh")
    before = _PriceColumn("Version before, Rs/MWh")
