from typing import Any

import django_filters
import django_tables2 as tables
from django.utils.html import format_html
from django.utils.safestring import SafeString

from sldc_portal.core.filters import DayFilter, SearchFilter
from sldc_portal.core.tables import NO_WRAP, Table
from sldc_portal.notices.models import Notice


class NoticeTable(Table):
    subject = tables.Column()
    # Shown under the subject, where a phone has room for it.
    body = tables.Column("Detail", visible=False)
    sent_at = tables.Column("Sent", attrs=NO_WRAP)
    read_at = tables.Column("Read", default="Not yet", attrs=NO_WRAP)

    def render_subject(self, record: Notice) -> SafeString:
        return format_html(
            '<a class="{}" href="{}">{}</a><div class="text-secondary text-break">{}</div>',
            "" if record.read_at else "fw-bold",
            record.get_absolute_url(),
            record.subject,
            record.body,
        )

    def value_subject(self, value: str) -> str:
        return value


class NoticeFilter(django_filters.FilterSet):
    q = SearchFilter("subject", "body")
    show = django_filters.ChoiceFilter(
        label="Show", choices=[("unread", "Unread"), ("read", "Read")], method="by_reading"
    )
    from_on = DayFilter("sent_at", "date__gte", label="From")
    to_on = DayFilter("sent_at", "date__lte", label="To")

    def by_reading(self, rows: Any, name: str, value: str) -> Any:
        return rows.filter(read_at__isnull=value == "unread")
