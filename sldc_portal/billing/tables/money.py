"""Payments, balances, the ledger and security."""

from typing import Any

import django_filters
import django_tables2 as tables
from django.db.models import QuerySet

from sldc_portal.billing.models import Payment
from sldc_portal.billing.models.ledger import head_label
from sldc_portal.billing.queries.balances import AGES
from sldc_portal.billing.tables.columns import SummedRupeesColumn
from sldc_portal.core.filters import DayFilter, SearchFilter
from sldc_portal.core.tables import NO_WRAP, BadgeColumn, RupeesColumn, Table


class PaymentTable(Table):
    reference = tables.Column("Bank reference", linkify=True)
    paid_on = tables.Column(attrs=NO_WRAP)
    payer = tables.Column("From")
    payee = tables.Column("To")
    amount_paise = RupeesColumn("Amount, Rs")
    bill = tables.Column("For", linkify=True, attrs=NO_WRAP, default="On account")
    status = BadgeColumn()


class PaymentFilter(django_filters.FilterSet):
    q = SearchFilter("reference", "payer__name", "payee__name", "bill__number")
    status = django_filters.ChoiceFilter(label="Status", choices=Payment.Status.choices)
    from_on = DayFilter("paid_on", "gte", label="Paid from")
    to_on = DayFilter("paid_on", "lte", label="Paid to")


class AccountTable(Table):
    debtor = tables.Column("Owed by", linkify=lambda record: record.get_absolute_url())
    creditor = tables.Column("Owed to")
    balance_paise = RupeesColumn("Balance, Rs")

    def __init__(self, *args: Any, **options: Any) -> None:
        ages = [(name, RupeesColumn(heading)) for name, heading, _, _ in AGES]
        super().__init__(*args, extra_columns=ages, **options)


class AccountFilter(django_filters.FilterSet):
    q = SearchFilter("debtor__name", "debtor__code", "creditor__name", "creditor__code")
    standing = django_filters.ChoiceFilter(
        label="Standing",
        choices=[("overdue", "Overdue"), ("owing", "Owing"), ("advance", "In advance")],
        method="with_standing",
    )

    def with_standing(self, rows: QuerySet[Any], name: str, value: str) -> QuerySet[Any]:
        lookups = {
            "overdue": "overdue_paise__gt",
            "owing": "balance_paise__gt",
            "advance": "balance_paise__lt",
        }
        return rows.filter(**{lookups[value]: 0})


def _source_url(record: Any) -> str | None:
    source = record.entry.bill or record.entry.payment
    return source.get_absolute_url() if source else None


class MovementTable(Table):
    on = tables.Column("Date", accessor="entry__on", attrs=NO_WRAP, footer="Total")
    narration = tables.Column("Particulars", accessor="entry__narration", linkify=_source_url)
    debit_paise = SummedRupeesColumn("Debit, Rs")
    credit_paise = SummedRupeesColumn("Credit, Rs")
    balance_paise = RupeesColumn("Balance, Rs")

    class Meta:
        # A running balance reads in one order only.
        orderable = False


class PostingTable(Table):
    entry = tables.Column(accessor="entry_id", verbose_name="Entry")
    on = tables.Column("Date", accessor="entry__on", attrs=NO_WRAP)
    narration = tables.Column("Particulars", accessor="entry__narration", linkify=_source_url)
    party_name = tables.Column("Party")
    head = tables.Column()
    debit_paise = RupeesColumn("Debit, Rs", order_by="amount_paise")
    credit_paise = RupeesColumn("Credit, Rs", order_by="-amount_paise")

    def render_head(self, value: str) -> str:
        return head_label(value)


class PostingFilter(django_filters.FilterSet):
    q = SearchFilter("entry__narration", "party_name", "head")
    from_on = DayFilter("entry__on", "gte", label="From")
    to_on = DayFilter("entry__on", "lte", label="To")
