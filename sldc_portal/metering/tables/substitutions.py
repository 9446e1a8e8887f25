import django_filters
import django_tables2 as tables

from sldc_portal.approvals.models import Proposal
from sldc_portal.core.filters import SearchFilter
from sldc_portal.core.tables import (
    NO_WRAP,
    BadgeColumn,
    FigureColumn,
    KwhColumn,
    Table,
)
from sldc_portal.metering.tables.shared import DuringFilter


class SubstitutedBlocksTable(Table):
    day = tables.Column(attrs=NO_WRAP)
    block = tables.Column()
    time = tables.Column(attrs=NO_WRAP)
    quality = tables.Column("Source", accessor="quality__label", attrs=NO_WRAP)
    main_wh = KwhColumn("Main meter, kWh")
    wh = KwhColumn("Proposed, kWh")


class SubstitutionTable(Table):
    point = tables.Column(linkify=lambda record: record.get_absolute_url(), order_by="point__code")
    status = BadgeColumn(accessor="proposal__status")
    from_on = tables.Column("From", attrs=NO_WRAP)
    to_on = tables.Column("To", attrs=NO_WRAP)
    block_count = FigureColumn("Blocks")
    action = tables.Column("What")
    method = tables.Column("Estimate")
    reason = tables.Column(accessor="proposal__reason")


class SubstitutionFilter(DuringFilter):
    q = SearchFilter("point__code", "point__station__code", "proposal__reason")
    status = django_filters.ChoiceFilter(
        "proposal__status", choices=Proposal.Status.choices, label="Status"
    )
