import django_filters
import django_tables2 as tables
from django.db.models import Q, QuerySet
from django.urls import reverse

from sldc_portal.approvals.models import Proposal
from sldc_portal.core.filters import SearchFilter
from sldc_portal.core.tables import (
    NO_WRAP,
    BadgeColumn,
    FigureColumn,
    KwhColumn,
    Table,
)
from sldc_portal.engine.meter_checks import Check
from sldc_portal.metering.models import Finding, Upload, UploadSeries
from sldc_portal.metering.tables.shared import DuringFilter


class UploadTable(Table):
    title = tables.Column("Files", linkify=True)
    status = BadgeColumn(accessor="standing__label", order_by="status")
    kind = tables.Column("Holds", visible=False)
    from_on = tables.Column("From", attrs=NO_WRAP)
    to_on = tables.Column("To", attrs=NO_WRAP)
    new_blocks = FigureColumn("New blocks")
    corrected_blocks = FigureColumn("Corrected")
    organisation = tables.Column("Sent by")
    sent_at = tables.Column("Sent", attrs=NO_WRAP)

    def render_title(self, value: str, record: Upload) -> str:
        return f"{value} (telemetry)" if record.kind == Upload.Kind.TELEMETRY else value

    def value_title(self, value: str) -> str:
        return value


class UploadFilter(DuringFilter):
    q = SearchFilter("title", "reason", "organisation__name")
    status = django_filters.ChoiceFilter(
        choices=Upload.Status.choices, method="by_standing", label="Status"
    )
    kind = django_filters.ChoiceFilter(choices=Upload.Kind.choices, label="Holds")

    def by_standing(self, rows: QuerySet[Upload], name: str, value: str) -> QuerySet[Upload]:
        declined = Q(proposal__status__in=[Proposal.Status.REJECTED, Proposal.Status.WITHDRAWN])
        if value == Upload.Status.NOT_ACCEPTED:
            return rows.filter(declined)
        return rows.filter(status=value).exclude(declined)


def _series_url(record: UploadSeries) -> str:
    query = {"series": record.pk}
    return reverse("metering:upload_detail", args=[record.upload_id], query=query, fragment="chart")


class SeriesTable(Table):
    name = tables.Column("Series", linkify=_series_url, empty_values=(), attrs=NO_WRAP)
    source = tables.Column("File", accessor="source__file__name")
    goes_to = tables.Column("Goes to", order_by="point__code")
    match = tables.Column("Matched")
    channel = tables.Column()
    from_on = tables.Column("From", attrs=NO_WRAP)
    to_on = tables.Column("To", attrs=NO_WRAP)
    total_wh = KwhColumn("Total, kWh")
    new_blocks = FigureColumn("New blocks")
    corrected_blocks = FigureColumn("Corrected")
    same_blocks = FigureColumn("Same")

    def render_name(self, record: UploadSeries) -> str:
        return str(record)


class SeriesFilter(django_filters.FilterSet):
    q = SearchFilter("name", "source__file__name", "point__code", "meter__serial")
    match = django_filters.ChoiceFilter(choices=UploadSeries.Match.choices, label="Matched")


class FindingTable(Table):
    severity = BadgeColumn()
    check_name = tables.Column("Check", attrs=NO_WRAP)
    place = tables.Column("Where")
    day = tables.Column(attrs=NO_WRAP)
    message = tables.Column("What")


class FindingFilter(django_filters.FilterSet):
    q = SearchFilter("place", "message")
    severity = django_filters.ChoiceFilter(choices=Finding.Severity.choices, label="Severity")
    check = django_filters.ChoiceFilter(
        "check_name", choices=[(each.value, each.value) for each in Check], label="Check"
    )


class TallyTable(Table):
    day = tables.Column(attrs=NO_WRAP)
    blocks = FigureColumn("Blocks")
    total_wh = KwhColumn("In the file, kWh")
    before_wh = KwhColumn("On record before, kWh")
    new_blocks = FigureColumn("New blocks")
    corrected_blocks = FigureColumn("Corrected")
