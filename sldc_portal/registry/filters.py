"""The filters of each list, on its page and in the API."""

from datetime import date
from typing import Any

from django.db.models import QuerySet
from django_filters import CharFilter, ChoiceFilter, FilterSet, NumberFilter

from sldc_portal.approvals.applications import ApplicationStatus
from sldc_portal.core.filters import DayFilter, SearchFilter
from sldc_portal.engine.blocks import block_start
from sldc_portal.registry.models import Document, Meter, Station
from sldc_portal.registry.models.dated import during
from sldc_portal.registry.models.plants import SALE_CHOICES, TECHNOLOGY_CHOICES
from sldc_portal.registry.periods import DAY


def _code(label: str, path: str) -> CharFilter:
    return CharFilter(f"{path}__code", "iexact", label=label)


def _holding_on(rows: QuerySet[Any], name: str, day: date) -> QuerySet[Any]:
    return rows.filter(during(day, day))


def _in_place_on(rows: QuerySet[Meter], name: str, day: date) -> QuerySet[Meter]:
    begun = rows.filter(from_at__lt=block_start(day + DAY, 1))
    return begun.exclude(to_at__lte=block_start(day, 1))


class StationFilter(FilterSet):
    q = SearchFilter("code", "name", "district", "qca_name")
    kind = ChoiceFilter(choices=Station.Kind.choices, label="Kind")


class AppointmentFilter(FilterSet):
    station = _code("Station code", "station")
    on = DayFilter(label="In force on", method=_holding_on)


class GroupFilter(AppointmentFilter):
    q = SearchFilter("code", "station__name", "qca__name")


class PlantFilter(FilterSet):
    q = SearchFilter("code", "name", "generator__name", "generator__code")
    station = _code("Station code", "station")
    technology = ChoiceFilter(choices=TECHNOLOGY_CHOICES, label="Technology")


class ContractFilter(FilterSet):
    q = SearchFilter("code", "plant__code", "plant__generator__name", "buyer__name", "buyer_name")
    station = _code("Station code", "plant__station")
    sale = ChoiceFilter(choices=SALE_CHOICES, label="Sale")
    on = DayFilter(label="In force on", method=_holding_on)


class PointFilter(FilterSet):
    q = SearchFilter("code", "plant__code", "read_by__name")
    station = _code("Station code", "station")


class MeterFilter(FilterSet):
    q = SearchFilter("serial", "point__code", "point__plant__code")
    station = _code("Station code", "point__station")
    role = ChoiceFilter(choices=Meter.Role.choices, label="Role")
    on = DayFilter(label="In place on", method=_in_place_on)


class StationApplicationFilter(FilterSet):
    q = SearchFilter("station__code", "qca__name")
    status = ChoiceFilter(choices=ApplicationStatus.choices, label="Status")


class DocumentFilter(FilterSet):
    contract = NumberFilter(
        label="The contract's id", min_value=0, max_value=10**18, decimal_places=0
    )
    kind = ChoiceFilter(choices=Document.Kind.choices)
