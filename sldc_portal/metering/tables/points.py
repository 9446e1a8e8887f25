from typing import Any

import django_tables2 as tables

from sldc_portal.core.tables import (
    NO_WRAP,
    FigureColumn,
    KwhColumn,
    Table,
)
from sldc_portal.metering.models import Channel
from sldc_portal.metering.queries.figures import BESIDE
from sldc_portal.metering.tables.shared import LinkedDayColumn


class FiguresTable(Table):
    """Rows are dicts, which also have each key in `beside`."""

    def __init__(self, rows: Any, *, beside: list[str], **options: Any) -> None:
        columns = [
            (key, KwhColumn(BESIDE[key] if key == Channel.APPARENT else f"{BESIDE[key]}, kWh"))
            for key in beside
        ]
        super().__init__(rows, extra_columns=columns, **options)


class DaysTable(FiguresTable):
    day = LinkedDayColumn()
    blocks = FigureColumn("Blocks with a figure")
    quality = tables.Column("Sources")
    wh = KwhColumn("For settlement, kWh")


class BlocksTable(FiguresTable):
    block = tables.Column()
    time = tables.Column(attrs=NO_WRAP)
    quality = tables.Column("Source", attrs=NO_WRAP)
    wh = KwhColumn("For settlement, kWh")
