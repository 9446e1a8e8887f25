import django_filters
import django_tables2 as tables

from sldc_portal.billing.models import GeneratorStatement
from sldc_portal.billing.tables.columns import (
    SummedKwhColumn,
    SummedRupeesColumn,
    number_column,
    period_column,
)
from sldc_portal.core.filters import PeriodFilter, SearchFilter
from sldc_portal.core.tables import NO_WRAP, PartColumn, RupeesColumn, Table
from sldc_portal.scheduling.tables import SaleColumn


class GeneratorStatementTable(Table):
    number = number_column()
    issuer = tables.Column("QCA")
    recipient = tables.Column("Generator")
    cadence = tables.Column("Kind")
    period = period_column()
    issued_on = tables.Column("Issued", attrs=NO_WRAP)
    payable_paise = RupeesColumn("Payable, Rs")
    receivable_paise = RupeesColumn("Receivable, Rs")


class GeneratorStatementFilter(PeriodFilter):
    q = SearchFilter("number", "recipient__name", "recipient__code")
    cadence = django_filters.ChoiceFilter(label="Kind", choices=GeneratorStatement.Cadence.choices)


class ShareTable(Table):
    on = tables.Column("Day", attrs=NO_WRAP, footer="Total")
    plant_code = tables.Column("Plant", attrs=NO_WRAP)
    plant_name = tables.Column("Name")
    sale = SaleColumn("Account")
    deviation_wh = SummedKwhColumn("Deviation, kWh")
    payable_paise = SummedRupeesColumn("Payable, Rs")
    receivable_paise = SummedRupeesColumn("Receivable, Rs")


class ChargeTable(Table):
    on = tables.Column("Date", attrs=NO_WRAP, footer="Total")
    generator = tables.Column()
    description = tables.Column()
    amount_paise = SummedRupeesColumn("Amount, Rs")
    bill = tables.Column("Billed on", linkify=True, default="Not yet")
    remove = PartColumn(
        "deviation/remove_charge.html",
        verbose_name="Action",
        orderable=False,
        exclude_from_export=True,
    )


class ChargeFilter(django_filters.FilterSet):
    q = SearchFilter("description", "generator__name", "generator__code")
    status = django_filters.TypedChoiceFilter(
        "bill",
        "isnull",
        label="Status",
        choices=[("", "All"), ("waiting", "Yet to be billed"), ("billed", "Billed")],
        coerce=lambda status: status == "waiting",
    )
