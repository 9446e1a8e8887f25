from functools import reduce
from operator import or_
from typing import Any

import django_filters
from django.db.models import Q, QuerySet

from sldc_portal.core.forms import DayField


class SearchFilter(django_filters.CharFilter):
    """One box that looks in several fields."""

    def __init__(self, *fields: str, label: str = "Search") -> None:
        super().__init__(label=label)
        self.searched = fields

    def filter(self, qs: QuerySet[Any], value: str) -> QuerySet[Any]:
        if not value:
            return qs
        return qs.filter(reduce(or_, (Q(**{f"{f}__icontains": value}) for f in self.searched)))


class DayFilter(django_filters.DateFilter):
    field_class = DayField


class PeriodFilter(django_filters.FilterSet):
    """Rows that have a day in a period."""

    from_on = DayFilter("to_on", "gte", label="Period from")
    to_on = DayFilter("from_on", "lte", label="Period to")
