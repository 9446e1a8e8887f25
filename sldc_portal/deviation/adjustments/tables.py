from typing import Any

import django_tables2 as tables

from sldc_portal.core.tables import RupeesColumn, Table


class QcaPartTable(Table):
    """Of `PartBilled` rows. A kind adds its own figures."""

    name = tables.Column("Station or group", accessor="part__name")
    qca = tables.Column("QCA", accessor="part__qca__name")
    due_paise = RupeesColumn("Due from the QCA, Rs", accessor="part__due_paise")
    billed_paise = RupeesColumn("Billed, Rs")
    hindrance = tables.Column("Not yet to be billed", accessor="part__hindrance")

    def __init__(self, data: Any, **options: Any) -> None:
        last = ("due_paise", "billed_paise", "hindrance")
        super().__init__(data, sequence=("name", "qca", "...", *last), **options)
