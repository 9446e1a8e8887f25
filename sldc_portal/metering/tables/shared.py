from datetime import date

import django_filters
import django_tables2 as tables
from django_tables2.utils import Accessor

from sldc_portal.core import display
from sldc_portal.core.filters import DayFilter
from sldc_portal.core.tables import NO_WRAP


class LinkedDayColumn(tables.Column):
    def __init__(self) -> None:
        super().__init__(linkify=lambda record: Accessor("url").resolve(record), attrs=NO_WRAP)

    def render(self, value: date) -> str:
        return display.day(value)


class DuringFilter(django_filters.FilterSet):
    """Rows whose own `from_on` and `to_on` share a day with the period."""

    from_on = DayFilter("to_on", "gte", label="From")
    to_on = DayFilter("from_on", "lte", label="To")
