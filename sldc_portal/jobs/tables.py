import django_filters
import django_tables2 as tables

from sldc_portal.core.filters import SearchFilter
from sldc_portal.core.tables import BadgeColumn, FigureColumn, Table
from sldc_portal.jobs.models import Job


class JobTable(Table):
    label = tables.Column("Job", linkify=True)
    status = BadgeColumn()
    attempts = FigureColumn("Attempts")
    created_at = tables.Column("Asked for")
    finished_at = tables.Column("Finished")


class JobFilter(django_filters.FilterSet):
    q = SearchFilter("label")
    status = django_filters.ChoiceFilter(choices=Job.Status.choices)
