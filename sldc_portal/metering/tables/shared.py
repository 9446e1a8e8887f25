import django_filters
from django_tables2.utils import Accessor

from sldc_portal.core.filters import DayFilter
from sldc_portal.core.tables import DayColumn


class LinkedDayColumn(DayColumn):
    def __init__(self) -> None:
        super().__init__("Day", linkify=lambda record: Accessor("url").resolve(record))


class DuringFilter(django_filters.FilterSet):
    """Rows whose own `from_on` and `to_on` share a day with the period."""

    from_on = DayFilter("to_on", "gte", label="From")
    to_on = DayFilter("from_on", "lte", label="To")
