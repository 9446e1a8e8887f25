from typing import Any

import django_filters
import django_tables2 as tables
from django.urls import reverse

from sldc_portal.core.filters import DayFilter
from sldc_portal.core.tables import BadgeColumn, DayColumn, KwhColumn, RupeesColumn, Table
from sldc_portal.scheduling.tables import BlockColumn, SaleColumn


class CalendarTable(Table):
    period = tables.Column(order_by="from_on")
    purpose = tables.Column("Kind", accessor="purpose__label")
    stage = BadgeColumn("Stage", accessor="stage__label")
    due_on = DayColumn("Due by")
    is_overdue = tables.Column("Overdue")
    next_step = tables.Column(
        "Next",
        accessor="next_step__label",
        linkify=lambda record: record.next_step and record.next_step.url,
        orderable=False,
        exclude_from_export=True,
    )

    def render_is_overdue(self, value: bool) -> str:
        return "Overdue" if value else ""


class ShareTable(Table):
    code = tables.Column(
        "Plant",
        linkify=lambda record, table: reverse(
            "deviation:plant_share", args=[record["plant"]], query=table.query
        ),
    )
    name = tables.Column()
    owner = tables.Column("Generator")
    sale = SaleColumn("Account")
    deviation_wh = KwhColumn("Deviation, kWh")
    payable_paise = RupeesColumn("Payable, Rs")
    receivable_paise = RupeesColumn("Receivable, Rs")

    def __init__(self, *args: Any, query: dict[str, Any], **options: Any) -> None:
        super().__init__(*args, **options)
        self.query = query


class ShareDayTable(Table):
    on = DayColumn("Day")
    sale = SaleColumn("Account")
    deviation_wh = KwhColumn("Deviation, kWh")
    payable_paise = RupeesColumn("Payable, Rs")
    receivable_paise = RupeesColumn("Receivable, Rs")


class ShareFilter(django_filters.FilterSet):
    from_on = DayFilter("account_day__on", "gte")
    to_on = DayFilter("account_day__on", "lte")
    plant = django_filters.CharFilter("plant__code", "iexact")


class DifferenceTable(Table):
    station = tables.Column()
    sale = SaleColumn("Account")
    on = DayColumn("Day")
    block = BlockColumn()
    cause = tables.Column("What changed")
    deviation_before_wh = KwhColumn("Deviation before, kWh")
    deviation_after_wh = KwhColumn("Deviation after, kWh")
    payable_before_paise = RupeesColumn("Payable before, Rs")
    payable_after_paise = RupeesColumn("Payable after, Rs")
    payable_change_paise = RupeesColumn("Change in payable, Rs")
    receivable_change_paise = RupeesColumn("Change in receivable, Rs")
