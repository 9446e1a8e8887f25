import django_tables2 as tables

from sldc_portal.core.tables import (
    NO_WRAP,
    BadgeColumn,
    FigureColumn,
    Table,
)
from sldc_portal.metering.tables.shared import LinkedDayColumn


class ReadinessTable(Table):
    code = tables.Column(
        "Station", accessor="station__code", linkify=lambda record: record.calendar_url
    )
    name = tables.Column(accessor="station__name")
    verdict = BadgeColumn("Ready?")
    causes = tables.Column("What is lacking", orderable=False)
    missing_blocks = FigureColumn("Blocks missing")
    substituted_blocks = FigureColumn("Blocks substituted")

    def render_causes(self, value: list[str]) -> str:
        return " ".join(value)


class AlarmTable(Table):
    day = LinkedDayColumn()
    check = tables.Column(attrs=NO_WRAP)
    station = tables.Column()
    point = tables.Column(attrs=NO_WRAP)
    serial = tables.Column("Meter", attrs=NO_WRAP)
    message = tables.Column("What")
