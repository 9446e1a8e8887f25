import django_filters
import django_tables2 as tables
from django.db.models import Q, QuerySet

from sldc_portal.approvals.models import Proposal
from sldc_portal.core.filters import DayFilter, SearchFilter
from sldc_portal.core.tables import NO_WRAP, BadgeColumn, FigureColumn, Table
from sldc_portal.imports.kinds import KINDS
from sldc_portal.imports.models import Finding, Upload

Status = Upload.Status


class UploadTable(Table):
    title = tables.Column("Files", linkify=True)
    kind = tables.Column("Holds")
    status = BadgeColumn(accessor="standing__label", order_by="status")
    from_on = tables.Column("From", attrs=NO_WRAP)
    to_on = tables.Column("To", attrs=NO_WRAP)
    new_count = FigureColumn("New")
    changed_count = FigureColumn("Changed")
    organisation = tables.Column("Sent by")
    sent_at = tables.Column("Sent", attrs=NO_WRAP)

    def render_kind(self, value: str) -> str:
        return KINDS[value].label


class UploadFilter(django_filters.FilterSet):
    q = SearchFilter("title", "reason", "organisation__name")
    kind = django_filters.ChoiceFilter(
        choices=lambda: sorted(
            ((code, it.label) for code, it in KINDS.items()), key=lambda c: c[1]
        ),
        label="Holds",
    )
    status = django_filters.ChoiceFilter(
        choices=Status.choices, method="by_standing", label="Status"
    )
    from_on = DayFilter("to_on", "gte", label="From")
    to_on = DayFilter("from_on", "lte", label="To")

    def by_standing(self, rows: QuerySet[Upload], name: str, value: str) -> QuerySet[Upload]:
        decisions: dict[str, list[str]] = {
            Status.WAITING: [Proposal.Status.WAITING],
            Status.SAVED: [Proposal.Status.APPROVED],
            Status.NOT_ACCEPTED: [Proposal.Status.REJECTED, Proposal.Status.WITHDRAWN],
        }
        decided = Q(status=Status.WAITING, proposal__status__in=decisions.get(value, []))
        return rows.filter(decided | Q(status=value) & ~Q(status=Status.WAITING))


class FindingTable(Table):
    severity = BadgeColumn()
    place = tables.Column("Where")
    day = tables.Column(attrs=NO_WRAP)
    message = tables.Column("What")


class FindingFilter(django_filters.FilterSet):
    q = SearchFilter("place", "message", "check_name")
    severity = django_filters.ChoiceFilter(choices=Finding.Severity.choices, label="Severity")
