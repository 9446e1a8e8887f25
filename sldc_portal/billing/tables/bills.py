import django_filters
import django_tables2 as tables

from sldc_portal.billing.models import Bill
from sldc_portal.billing.tables.columns import (
    BILL_STATUSES,
    BillStatusColumn,
    IdFilter,
    SummedRupeesColumn,
)
from sldc_portal.core.display import DASH
from sldc_portal.core.filters import PeriodFilter, SearchFilter
from sldc_portal.core.tables import NO_WRAP, PartColumn, RupeesColumn, Table
from sldc_portal.registry.models.plants import SALE_CHOICES


class BillTable(Table):
    """On the page some columns share a cell. In a file each has its own."""

    number = PartColumn("billing/bill_cell.html", attrs=NO_WRAP, footer="Total")
    kind = tables.Column(visible=False)
    party_name = PartColumn("billing/party_cell.html", verbose_name="To or from")
    subject = tables.Column("For", visible=False)
    sale = tables.Column("Account", visible=False, default="")
    from_on = tables.Column("From", visible=False)
    to_on = tables.Column("To", visible=False)
    issued_on = tables.Column("Issued", visible=False)
    due_on = tables.Column("Due", attrs=NO_WRAP, default=DASH)
    to_pay_paise = SummedRupeesColumn("We pay, Rs")
    to_receive_paise = SummedRupeesColumn("We receive, Rs")
    unpaid_paise = RupeesColumn("Unpaid, Rs")
    status = BillStatusColumn()
    waiting_paise = RupeesColumn("Paid and waiting, Rs")


class BillFilter(PeriodFilter):
    q = SearchFilter("number", "party_name", "subject", "basis", "sale")
    kind = django_filters.ChoiceFilter(label="Kind", choices=Bill.Kind.choices)
    status = django_filters.ChoiceFilter(
        label="Status", choices=[(name, words) for name, (words, _) in BILL_STATUSES.items()]
    )


class BillApiFilter(BillFilter):
    sale = django_filters.ChoiceFilter(choices=SALE_CHOICES)
    statement = IdFilter()
    generator_statement = IdFilter()
    account = IdFilter()
    matter = django_filters.CharFilter()
    issuer = django_filters.CharFilter("issuer__code", "iexact")
    recipient = django_filters.CharFilter("recipient__code", "iexact")
