import django_tables2 as tables

from sldc_portal.core.filters import SearchFilter
from sldc_portal.core.tables import NO_WRAP, BadgeColumn, KwhColumn, Table
from sldc_portal.metering.tables.shared import DuringFilter


class RegisterTable(Table):
    serial = tables.Column("Meter", accessor="entry__meter__serial")
    point = tables.Column(accessor="entry__meter__point__code")
    from_on = tables.Column("From", accessor="entry__from_on", attrs=NO_WRAP)
    to_on = tables.Column("To", accessor="entry__to_on", attrs=NO_WRAP)
    register_wh = KwhColumn("By the registers, kWh", accessor="compared__register_wh")
    blocks_wh = KwhColumn("Sum of the blocks, kWh", accessor="compared__blocks_wh")
    difference_wh = KwhColumn("Difference, kWh", accessor="compared__difference_wh")
    verdict = BadgeColumn("Verdict", accessor="compared__verdict")


class RegisterFilter(DuringFilter):
    q = SearchFilter("meter__serial", "meter__point__code")
