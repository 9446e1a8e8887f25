from decimal import Decimal

import django_tables2 as tables

from sldc_portal.core.tables import FigureColumn, Table
from sldc_portal.formats.limits import MEGABYTE


def _megabytes(size_bytes: int) -> Decimal:
    return round(Decimal(size_bytes) / MEGABYTE, 2)


class MegabytesColumn(FigureColumn):
    shown = staticmethod(lambda size_bytes: f"{_megabytes(size_bytes):,}")
    exact = staticmethod(_megabytes)


class UsageTable(Table):
    code = tables.Column("Code")
    name = tables.Column("Organisation")
    used_bytes = MegabytesColumn("Used (MB)")
    quota_bytes = MegabytesColumn("Quota (MB)")
    used_percent = FigureColumn("Used (%)")
