import django_filters
import django_tables2 as tables
from django.urls import reverse

from sldc_portal.core.filters import SearchFilter
from sldc_portal.core.tables import (
    NO_WRAP,
    FigureColumn,
    KwhColumn,
    Table,
)
from sldc_portal.metering.models import UploadSeries


def _series_url(record: UploadSeries) -> str | None:
    is_compared = record.flat_tallies is not None
    return reverse("metering:series", args=[record.upload_id, record.pk]) if is_compared else None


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


class TallyTable(Table):
    day = tables.Column(attrs=NO_WRAP)
    blocks = FigureColumn("Blocks")
    total_wh = KwhColumn("In the file, kWh")
    before_wh = KwhColumn("On record before, kWh")
    new_blocks = FigureColumn("New blocks")
    corrected_blocks = FigureColumn("Corrected")
