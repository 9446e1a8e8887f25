from typing import Any

import django_tables2 as tables
from django.urls import reverse
from django.utils.html import format_html_join
from django.utils.safestring import SafeString
from django.utils.text import capfirst

from sldc_portal.accounts.policy import Actor
from sldc_portal.core.tables import (
    NO_WRAP,
    BadgeColumn,
    FigureColumn,
    MwColumn,
    RateColumn,
    Table,
)
from sldc_portal.engine.periods import OpenPeriod
from sldc_portal.registry.models import GroupMembership, SpecificationChange
from sldc_portal.registry.operations.kinds import KINDS
from sldc_portal.registry.wording import value_words


class WordsColumn(tables.Column):
    def render(self, value: Any) -> str:
        return value_words(value)


class ChangesColumn(tables.Column):
    """Links to the acts on a record that has no page of its own."""

    def __init__(self) -> None:
        super().__init__("Change", empty_values=())

    def render(self, record: Any) -> SafeString:
        links = [
            (reverse(f"registry:{kind.name}", args=[record.pk]), kind.label)
            for kind in KINDS.values()
            if kind.model is type(record)
        ]
        if isinstance(record, dict) and isinstance(change := record["row"], SpecificationChange):
            url = reverse("registry:revert_plant", args=[change.plant_id])
            links = [(f"{url}?from_on={change.from_on}", "Strike off")]
        return format_html_join(" · ", '<a href="{}">{}</a>', links)


class StationTable(Table):
    code = tables.Column(linkify=True, attrs=NO_WRAP)
    name = tables.Column()
    kind = tables.Column()
    district = tables.Column()
    qca_name = tables.Column("QCA today")
    plant_count = FigureColumn("Plants")
    installed_w = MwColumn("Installed, MW")
    retired_on = tables.Column("Retired")


class PlantTable(Table):
    code = tables.Column(linkify=True, attrs=NO_WRAP)
    name = tables.Column()
    station = tables.Column("Station", accessor="station__code")
    generator = tables.Column("Generator", accessor="generator__name")
    technology = tables.Column()
    present_w = MwColumn("Installed, MW")
    commissioned_on = tables.Column("Commissioned")
    retired_on = tables.Column("Retired")


class ContractTable(Table):
    code = tables.Column(linkify=True, attrs=NO_WRAP)
    station = tables.Column("Station", accessor="plant__station__code")
    plant = tables.Column("Plant", accessor="plant__code", attrs=NO_WRAP)
    generator = tables.Column("Generator", accessor="plant__generator__name")
    sold_to = tables.Column("Buyer", order_by=("buyer__name", "buyer_name"))
    sale = tables.Column(attrs=NO_WRAP)
    capacity_w = MwColumn("Contracted, MW")
    rate = RateColumn("Rate, Rs/kWh")
    carries_appc = WordsColumn("APPC")
    from_on = tables.Column("From", attrs=NO_WRAP)
    to_on = tables.Column("To", attrs=NO_WRAP)
    price_series = tables.Column("Price series", linkify=True, order_by="price_series__code")


class PointTable(Table):
    code = tables.Column("Point", linkify=True)
    station = tables.Column("Station", accessor="station__code")
    measures = tables.Column(order_by="plant__code")
    read_by = tables.Column("Read by", accessor="read_by__name")


class MeterTable(Table):
    serial = tables.Column(linkify=True, attrs=NO_WRAP)
    station = tables.Column("Station", accessor="point__station__code")
    point = tables.Column(
        "Point",
        accessor="point__code",
        attrs=NO_WRAP,
        linkify=lambda record: record.point.get_absolute_url(),
    )
    measures = tables.Column("Measures", accessor="point__measures", order_by="point__plant__code")
    role = tables.Column()
    ct_ratio = WordsColumn("CT ratio")
    pt_ratio = WordsColumn("PT ratio")
    sign = tables.Column()
    from_at = tables.Column("From", attrs=NO_WRAP)
    to_at = tables.Column("Until")


class AppointmentTable(Table):
    qca = tables.Column("QCA")
    from_on = tables.Column("From")
    to_on = tables.Column("To")
    changes = ChangesColumn()


class GroupTable(Table):
    code = tables.Column("Group", attrs=NO_WRAP)
    station = tables.Column(linkify=True, order_by="station__code")
    qca = tables.Column("QCA", order_by="qca__name")
    from_on = tables.Column("From", attrs=NO_WRAP)
    to_on = tables.Column("To", attrs=NO_WRAP)
    counts = tables.Column("Days on which it counts", accessor="pk", orderable=False)
    changes = tables.Column("Change", accessor="pk", orderable=False, exclude_from_export=True)

    def __init__(
        self, rows: Any, actor: Actor, days: dict[int, list[OpenPeriod]], **options: Any
    ) -> None:
        own = (kind for kind in KINDS.values() if kind.model is GroupMembership)
        self.kinds, self.days = [kind for kind in own if actor.can(kind.permission)], days
        super().__init__(rows, exclude=[] if self.kinds else ["changes"], **options)

    def render_counts(self, value: int) -> str:
        return capfirst("; ".join(map(str, self.days.get(value, ["none"]))))

    def render_changes(self, value: int) -> SafeString:
        links = ((reverse(f"registry:{it.name}", args=[value]), it.label) for it in self.kinds)
        return format_html_join(" · ", '<a href="{}">{}</a>', links)


class DepoolingTable(Table):
    method = tables.Column("Shared")
    from_on = tables.Column("From")
    to_on = tables.Column("To")


class SpecificationTable(Table):
    from_on = tables.Column("From")
    to_on = tables.Column("To")
    installed_w = MwColumn("Installed, MW")
    turbines = tables.Column()
    inverters = tables.Column()
    changes = ChangesColumn()


class DocumentTable(Table):
    file = tables.Column("File", linkify=lambda record: record.get_absolute_url())
    kind = tables.Column()
    uploaded_at = tables.Column("Uploaded")
    changes = ChangesColumn()


class StationApplicationTable(Table):
    station = tables.Column(
        "Station", accessor="station__code", linkify=lambda record: record.get_absolute_url()
    )
    qca = tables.Column("QCA", accessor="qca__name")
    from_on = tables.Column("From")
    status = BadgeColumn()
    submitted_at = tables.Column("Submitted")
    decided_at = tables.Column("Decided")
