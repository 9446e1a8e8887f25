from typing import Any

import django_filters
import django_tables2 as tables

from sldc_portal.accounts.models import PartyKind, Standing
from sldc_portal.approvals.applications import ApplicationStatus
from sldc_portal.core.filters import SearchFilter
from sldc_portal.core.tables import BadgeColumn, FigureColumn, Table


class OwnApplicationTable(Table):
    name = tables.Column("Company", linkify=True)
    status = BadgeColumn()
    state = tables.Column()
    submitted_at = tables.Column("Submitted")


class ApplicationTable(Table):
    name = tables.Column("Company", linkify=True)
    status = BadgeColumn()
    kind = tables.Column("Applying as")
    pan = tables.Column("PAN")
    contact_name = tables.Column("Contact")
    submitted_at = tables.Column("Submitted")


class ApplicationFilter(django_filters.FilterSet):
    q = SearchFilter("name", "pan", "gstin", "contact_name")
    status = django_filters.ChoiceFilter(choices=ApplicationStatus.choices)


class OrganisationTable(Table):
    name = tables.Column(linkify=True)
    code = tables.Column()
    acts_as = tables.Column("Acts as", orderable=False)
    standing = BadgeColumn()
    gstin = tables.Column("GSTIN")
    contact_name = tables.Column("Contact")
    contact_phone = tables.Column("Phone")
    people_count = FigureColumn("People")


class OrganisationFilter(django_filters.FilterSet):
    q = SearchFilter("name", "code", "gstin", "pan", "contact_name")
    capacity = django_filters.ChoiceFilter(
        label="Acts as", choices=PartyKind.choices, method="acting_as"
    )
    standing = django_filters.ChoiceFilter(choices=Standing.choices)

    def acting_as(self, rows: Any, name: str, capacity: str) -> Any:
        return rows.filter(**{f"is_{capacity}": True})
