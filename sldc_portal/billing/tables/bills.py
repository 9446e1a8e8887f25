import django_filters
import django_tables2 as tables

from sldc_portal.billing.models import Bill
from sldc_portal.billing.tables.columns import (
    BILL_STATUSES,
    NO_WRAP,
    BillStatusColumn,
    IdFilter,
    PeriodFilter,
    SummedRupeesColumn,
    number_column,
    period_column,
)
from sldc_portal.core.filters import SearchFilter
from sldc_portal.core.tables import RupeesColumn, Table
from sldc_portal.registry.models.plants import SALE_CHOICES


class BillTable(Table):
    number = number_column()
    kind = tables.Column(attrs=NO_WRAP)
    party_name = tables.Column("To or from")
    subject = tables.Column("For", visible=False)
    sale = tables.Column("Account", attrs=NO_WRAP, default="")
    period = period_column()
    issued_on = tables.Column("Issued", visible=False)
    due_on = tables.Column("Due", attrs=NO_WRAP)
    to_pay_paise = SummedRupeesColumn("We pay, ₹")
    to_receive_paise = SummedRupeesColumn("We receive, ₹")
    unpaid_paise = RupeesColumn("Unpaid, ₹")
    status = BillStatusColumn()
    pdf = tables.TemplateColumn(
        "<a href=\"{% url 'billing:bill_pdf' record.pk %}\">PDF</a>",
        verbose_name="File",
        orderable=False,
        exclude_from_export=True,
    )


class BillFilter(PeriodFilter):
    q = SearchFilter("number", "party_name", "subject", "basis")
    kind = django_filters.ChoiceFilter(label="Kind", choices=Bill.Kind.choices)
    status = django_filters.ChoiceFilter(
        label="Status", choices=[(name, words) for name, (words, _) in BILL_STATUSES.items()]
    )
    sale = django_filters.ChoiceFilter(label="Account", choices=SALE_CHOICES)


class BillApiFilter(BillFilter):
    statement = IdFilter()
    generator_statement = IdFilter()
    account = IdFilter()
    matter = django_filters.CharFilter()
    issuer = django_filters.CharFilter("issuer__code", "iexact")
    recipient = django_filters.CharFilter("recipient__code", "iexact")
