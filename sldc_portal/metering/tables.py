from collections.abc import Iterator
from datetime import date
from typing import Any

import django_filters
import django_tables2 as tables
from django.db.models import Q, QuerySet
from django.urls import reverse
from django.utils.html import format_html
from django.utils.safestring import SafeString
from django_tables2.utils import Accessor

from sldc_portal.approvals.models import Proposal
from sldc_portal.core import display
from sldc_portal.core.filters import DayFilter, SearchFilter
from sldc_portal.core.tables import NO_WRAP, BadgeColumn, FigureColumn, KwhColumn, Table
from sldc_portal.engine.meter_checks import Check
from sldc_portal.metering.models import Finding, Upload, UploadSeries
from sldc_portal.metering.queries.calendar import CalendarRow, DayState
from sldc_portal.metering.queries.points import Period


class LinkedDayColumn(tables.Column):
    def __init__(self) -> None:
        super().__init__(linkify=lambda record: Accessor("url").resolve(record), attrs=NO_WRAP)

    def render(self, value: date) -> str:
        return display.day(value)


class DuringFilter(django_filters.FilterSet):
    """Rows whose own `from_on` and `to_on` share a day with the period."""

    from_on = DayFilter("to_on", "gte", label="From")
    to_on = DayFilter("from_on", "lte", label="To")


class UploadTable(Table):
    title = tables.Column("Files", linkify=True)
    status = BadgeColumn(accessor="standing__label", order_by="status")
    kind = tables.Column("Holds")
    from_on = tables.Column("From", attrs=NO_WRAP)
    to_on = tables.Column("To", attrs=NO_WRAP)
    new_blocks = FigureColumn("New blocks")
    corrected_blocks = FigureColumn("Corrected")
    organisation = tables.Column("Sent by")
    sent_at = tables.Column("Sent")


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
    name = tables.Column("Series", linkify=_series_url, empty_values=())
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
    message = tables.Column("What", attrs={"td": {"class": "finding-message"}})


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


class _DayColumn(tables.Column):
    def __init__(self, day: date, place: int) -> None:
        header = display.day_and_month(day) if place == 0 or day.day == 1 else str(day.day)
        cell = {"class": "calendar-day"}
        super().__init__(header, orderable=False, empty_values=(), attrs={"td": cell, "th": cell})
        self.place = place

    def value(self, record: CalendarRow) -> str:
        return _day_words(record, self.place)


def _day_words(row: CalendarRow, place: int) -> str:
    state = row.states[place]
    return f"{row.missing_by_day[place]} missing" if state is DayState.PARTIAL else state.label


def _day_cells(row: CalendarRow, days: dict[date, str]) -> SafeString:
    first_on = row.period.from_on
    before, _, after = reverse("metering:point_day", args=[row.point_id, first_on]).rpartition(
        str(first_on)
    )
    cells = []
    for place, (day, words) in enumerate(days.items()):
        state, text = row.states[place], f"{words}: {_day_words(row, place)}"
        link = (
            f'<a class="tone-{state.tone}" href="{before}{day}{after}" title="{text}" '
            f'aria-label="{text}">{state.sign}</a>'
        )
        cells.append(
            f'<td class="calendar-day">{state.sign if state is DayState.NOT_DUE else link}</td>'
        )
    # Dates, counts and fixed words: no user's text is in it.
    return SafeString("".join(cells))


class CalendarTable(Table):
    station = tables.Column()
    point = tables.Column(attrs=NO_WRAP)
    serials = tables.Column("Meter", attrs=NO_WRAP)
    role = tables.Column()
    missing_blocks = FigureColumn("Blocks missing")

    class Meta:
        template_name = "metering/calendar_table.html"

    def __init__(self, rows: Any, *, period: Period | None, **options: Any) -> None:
        self.period = period
        days = enumerate(period.days if period else [])
        columns = [(f"day_{place}", _DayColumn(day, place)) for place, day in days]
        super().__init__(rows, extra_columns=columns, **options)

    def lines(self) -> Iterator[tuple[list[tuple[Any, str]], SafeString]]:
        """Each row's first columns with their cells, and its days in one piece for speed."""
        named = [each for each in self.columns if not isinstance(each.column, _DayColumn)]
        attributes = [each.attrs["td"].as_html() for each in named]
        days = {day: display.day(day) for day in (self.period.days if self.period else [])}
        for row in self.paginated_rows:
            cells = [row.get_cell(each.name) for each in named]
            yield list(zip(attributes, cells, strict=True)), _day_cells(row.record, days)

    def render_point(self, value: str, record: CalendarRow) -> SafeString:
        query = {"from_on": self.period.from_on, "to_on": self.period.to_on} if self.period else {}
        url = reverse("metering:point", args=[record.point_id], query=query)
        return format_html('<a href="{}">{}</a>', url, value)

    def value_point(self, value: str) -> str:
        return value

    def render_role(self, value: str) -> str:
        return value.capitalize()


class ReadinessTable(Table):
    code = tables.Column(
        "Station", accessor="station__code", linkify=lambda record: record.calendar_url
    )
    name = tables.Column(accessor="station__name")
    verdict = BadgeColumn("Ready?")
    causes = tables.Column("What is lacking", orderable=False)
    missing_blocks = FigureColumn("Blocks missing")
    substituted_blocks = FigureColumn("Blocks substituted")

    def render_causes(self, value: list[str]) -> str:
        return " ".join(value)


class AlarmTable(Table):
    day = LinkedDayColumn()
    check = tables.Column(attrs=NO_WRAP)
    station = tables.Column(accessor="point__station__code")
    point = tables.Column(accessor="point__code", attrs=NO_WRAP)
    serial = tables.Column("Meter", attrs=NO_WRAP)
    message = tables.Column("What")


class FiguresTable(Table):
    """Rows are dicts, with a key `beside_0` and so on for each label in `beside`."""

    def __init__(self, rows: Any, *, beside: list[str], **options: Any) -> None:
        columns = [
            (f"beside_{place}", KwhColumn(label if "kVAh" in label else f"{label}, kWh"))
            for place, label in enumerate(beside)
        ]
        super().__init__(rows, extra_columns=columns, **options)


class DaysTable(FiguresTable):
    day = LinkedDayColumn()
    blocks = FigureColumn("Blocks with a figure")
    quality = tables.Column("Sources")
    wh = KwhColumn("For settlement, kWh")


class BlocksTable(FiguresTable):
    block = tables.Column()
    time = tables.Column(attrs=NO_WRAP)
    quality = tables.Column("Source")
    wh = KwhColumn("For settlement, kWh")


class SubstitutedBlocksTable(Table):
    day = tables.Column(attrs=NO_WRAP)
    block = tables.Column()
    time = tables.Column(attrs=NO_WRAP)
    quality = tables.Column("Source")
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


class RegisterTable(Table):
    serial = tables.Column("Meter", accessor="entry__meter__serial")
    point = tables.Column(accessor="entry__meter__point__code")
    from_on = tables.Column("From", accessor="entry__from_on", attrs=NO_WRAP)
    to_on = tables.Column("To", accessor="entry__to_on", attrs=NO_WRAP)
    register_wh = KwhColumn("By the registers, kWh")
    blocks_wh = KwhColumn("Sum of the blocks, kWh")
    difference_wh = KwhColumn("Difference, kWh")
    verdict = BadgeColumn()


class RegisterFilter(DuringFilter):
    q = SearchFilter("meter__serial", "meter__point__code")
