import django_tables2 as tables

from sldc_portal.billing.tables.columns import SummedKwhColumn, number_column, period_column
from sldc_portal.core.filters import PeriodFilter, SearchFilter
from sldc_portal.core.tables import NO_WRAP, FigureColumn, KwhColumn, RateColumn, Table


class ContractEnergyTable(Table):
    contract = tables.Column(accessor="terms__contract_code", attrs=NO_WRAP, footer="Total")
    buyer_code = tables.Column("Buyer")
    generator = tables.Column(accessor="seller__generator", verbose_name="Generator")
    plant = tables.Column(accessor="seller__plant_code", verbose_name="Plant", attrs=NO_WRAP)
    category_label = tables.Column("Counts as", attrs=NO_WRAP)
    basis = tables.Column("Basis")
    rate = RateColumn("Rate, Rs/kWh", accessor="terms__rate")
    days = FigureColumn("Days")
    held_days = FigureColumn("Days held")
    energy_wh = SummedKwhColumn("Energy, kWh")

    def render_basis(self, value: str) -> str:
        return value.capitalize()


class EnergyAccountTable(Table):
    number = number_column()
    recipient = tables.Column("Buyer")
    period = period_column()
    issued_on = tables.Column("Issued", attrs=NO_WRAP)
    energy_wh = KwhColumn("Energy, kWh")
    adjustment_wh = KwhColumn("Adjustments, kWh")


class EnergyAccountFilter(PeriodFilter):
    q = SearchFilter("number", "recipient__name", "recipient__code")
