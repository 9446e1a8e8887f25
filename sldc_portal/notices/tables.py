from typing import Any

import django_filters
import django_tables2 as tables

from sldc_portal.core.filters import DayFilter, SearchFilter
from sldc_portal.core.tables import NO_WRAP, Table
from sldc_portal.notices.models import Notice


class NoticeTable(Table):
    subject = tables.Column(
        linkify=True, attrs={"a": {"class": lambda record: "" if record.read_at else "fw-bold"}}
    )
    body = tables.Column("Detail", orderable=False, attrs={"td": {"class": "text-break"}})
    sent_at = tables.Column("Sent", attrs=NO_WRAP)
    read_at = tables.Column("Read", default="Not yet", attrs=NO_WRAP)


class NoticeFilter(django_filters.FilterSet):
    q = SearchFilter("subject", "body")
    show = django_filters.ChoiceFilter(
        label="Show", choices=[("unread", "Unread"), ("read", "Read")], method="by_reading"
    )
    from_on = DayFilter("sent_at", "date__gte", label="From")
    to_on = DayFilter("sent_at", "date__lte", label="To")

    class Meta:
        model = Notice
        fields: list[str] = []

    def by_reading(self, rows: Any, name: str, value: str) -> Any:
        return rows.filter(read_at__isnull=value == "unread")
