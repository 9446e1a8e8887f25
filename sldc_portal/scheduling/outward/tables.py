import django_filters
import django_tables2 as tables
from django.db.models import QuerySet

from sldc_portal.core.filters import DayFilter
from sldc_portal.core.tables import BadgeColumn, DayColumn, PartColumn, SecondColumn, Table
from sldc_portal.scheduling.models import Sending
from sldc_portal.scheduling.outward.queries import OutwardDay
from sldc_portal.scheduling.tables import day_url


class OutwardTable(Table):
    # Without an accessor that resolves, the library spells out each row's blocks for an error.
    chosen = PartColumn(
        "scheduling/outward_tick.html",
        accessor="version",
        verbose_name="Choose",
        orderable=False,
        exclude_from_export=True,
    )
    station = tables.Column(
        accessor="day__station",
        order_by="day__station__code",
        linkify=lambda record: day_url(record.day),
    )
    version = tables.Column()
    revision = tables.Column()
    status = BadgeColumn(accessor="status__label")
    sent_at = SecondColumn("Last sent")
    next_step = PartColumn(
        "scheduling/outward_steps.html",
        accessor="version",
        verbose_name="To do",
        orderable=False,
        exclude_from_export=True,
    )

    def render_revision(self, record: OutwardDay) -> str:
        return str(record.revision) if record.version else "–"


class SendingTable(Table):
    sent_at = SecondColumn("Sent")
    file = tables.Column(accessor="file__name", linkify=lambda record: record.get_absolute_url())
    on = DayColumn("Day")
    layout_name = tables.Column("Layout")
    station_count = tables.Column("Stations")
    sent_by = tables.Column("By")
    withdrawn_at = SecondColumn("Marked as not sent")


class SendingFilter(django_filters.FilterSet):
    station = django_filters.CharFilter(label="Station's code", method="with_station")
    from_on = DayFilter("on", "gte", label="From")
    to_on = DayFilter("on", "lte", label="To")

    def with_station(self, rows: QuerySet[Sending], name: str, code: str) -> QuerySet[Sending]:
        return rows.filter(pk__in=Sending.objects.filter(stations__station__code__iexact=code))


class LayoutTable(Table):
    name = tables.Column()
    code = tables.Column()
    file_format = tables.Column("Format")
    files = tables.Column()
    asked = tables.Column("Asked for each station")
    remove = PartColumn(
        "scheduling/outward_remove.html",
        verbose_name="Taught by you",
        orderable=False,
        exclude_from_export=True,
    )
