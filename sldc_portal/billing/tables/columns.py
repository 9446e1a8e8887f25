from typing import Any

import django_filters
import django_tables2 as tables
from django import forms
from django.utils.safestring import SafeString

from sldc_portal.core import display
from sldc_portal.core.tables import NO_WRAP, KwhColumn, RupeesColumn, badge_html

#: A bill's standing, as `visible.bills` gives it: the words and their colour.
BILL_STATUSES = {
    "unpaid": ("Unpaid", "blue"),
    "part_paid": ("Part paid", "yellow"),
    "waiting": ("Paid, to confirm", "yellow"),
    "overdue": ("Overdue", "red"),
    "settled": ("Settled", "green"),
    "adjusted": ("Adjusted", "secondary"),
}


def status_badge(status: str) -> SafeString:
    return badge_html(*BILL_STATUSES[status])


class BillStatusColumn(tables.Column):
    def render(self, value: str) -> SafeString:
        return status_badge(value)

    def value(self, value: str) -> str:
        return BILL_STATUSES[value][0]


class _Summed:
    """Adds up every row that the filters leave, on all pages."""

    shown: Any

    def render_footer(self, bound_column: Any, table: Any) -> str:
        rows, name = table.data.data, str(bound_column.accessor)
        values = (
            rows.values_list(name, flat=True)
            if hasattr(rows, "values_list")
            else map(bound_column.accessor.resolve, rows)
        )
        known = [value for value in values if value is not None]
        return str(self.shown(sum(known))) if known else display.DASH


class SummedRupeesColumn(_Summed, RupeesColumn):
    pass


class SummedKwhColumn(_Summed, KwhColumn):
    pass


def period_column() -> tables.Column:
    return tables.Column(order_by=("to_on", "from_on"), attrs=NO_WRAP)


def number_column() -> tables.Column:
    return tables.Column(linkify=True, attrs=NO_WRAP)


class IdFilter(django_filters.Filter):
    field_class = forms.IntegerField

    def __init__(self) -> None:
        super().__init__(min_value=1, max_value=2**63 - 1)
