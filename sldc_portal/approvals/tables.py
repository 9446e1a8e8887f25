import django_filters
import django_tables2 as tables

from sldc_portal.approvals.models import Proposal
from sldc_portal.core.filters import SearchFilter
from sldc_portal.core.tables import BadgeColumn, Table


class ProposalTable(Table):
    title = tables.Column("Proposal", linkify=True)
    status = BadgeColumn()
    organisation = tables.Column("From")
    proposed_by = tables.Column("By", order_by="proposed_by__name")
    proposed_at = tables.Column("Proposed")
    decided_at = tables.Column("Decided")


class ProposalFilter(django_filters.FilterSet):
    q = SearchFilter("title", "reason", "organisation__name")
    status = django_filters.ChoiceFilter(choices=Proposal.Status.choices)
