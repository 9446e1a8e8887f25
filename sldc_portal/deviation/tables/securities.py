import django_filters
import django_tables2 as tables
from django.urls import reverse

from sldc_portal.core.filters import DayFilter, SearchFilter
from sldc_portal.core.tables import NO_WRAP, MwColumn, RupeesColumn, Table


class CoverTable(Table):
    qca = tables.Column(
        "QCA",
        accessor="qca__name",
        linkify=lambda record: reverse("deviation:securities", query={"q": record.qca.code}),
    )
    solar_w = MwColumn("Solar, MW")
    wind_w = MwColumn("Wind, MW")
    hybrid_w = MwColumn("Hybrid, MW")
    required_paise = RupeesColumn("Required, Rs")
    held_paise = RupeesColumn("Held, Rs")
    shortfall_paise = RupeesColumn("Short by, Rs")
    expiring_paise = RupeesColumn("Expiring soon, Rs")
    overdue_paise = RupeesColumn("Bills overdue, Rs")


class SecurityTable(Table):
    reference = tables.Column(linkify=True, attrs=NO_WRAP)
    qca = tables.Column("QCA")
    kind = tables.Column()
    bank_name = tables.Column("Bank")
    amount_paise = RupeesColumn("Amount, Rs")
    expires_on = tables.Column("Expires", attrs=NO_WRAP, default="Never")


class SecurityFilter(django_filters.FilterSet):
    q = SearchFilter("reference", "bank_name", "qca__name", "qca__code")
    expires_by = DayFilter("expires_on", "lte", label="Expires by")
