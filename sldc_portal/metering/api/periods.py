from collections.abc import Callable
from typing import Any

from django import forms
from django.db.models import QuerySet
from django.utils import timezone
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.exceptions import NotFound
from rest_framework.request import Request
from rest_framework.response import Response

from sldc_portal.accounts.viewsets import PortalViewSet
from sldc_portal.core.api_forms import request_schema, valid_query
from sldc_portal.core.forms import DayField
from sldc_portal.engine.periods import Period
from sldc_portal.metering.api.fields import DayKwhField, QualitiesField
from sldc_portal.metering.permissions import SEE_DESK, SEE_READINGS, SEE_STATIONS
from sldc_portal.metering.queries import visible
from sldc_portal.metering.queries.calendar import CalendarRow, calendar
from sldc_portal.metering.queries.checks import alarms
from sldc_portal.metering.queries.completeness import readiness
from sldc_portal.metering.queries.figures import BESIDE, point_figures
from sldc_portal.metering.queries.points import checked_period
from sldc_portal.registry.models import MeteringPoint


class StationPeriodQuery(forms.Form):
    from_on = DayField()
    to_on = DayField()
    station = forms.CharField(required=False, max_length=30, help_text="A station's code.")


class PointPeriodQuery(forms.Form):
    from_on = DayField()
    to_on = DayField()
    point = forms.CharField(max_length=40, help_text="A metering point's code.")


class CalendarRowSerializer(serializers.Serializer[CalendarRow]):
    point = serializers.CharField()
    role = serializers.CharField()
    serials = serializers.CharField()
    days = serializers.SerializerMethodField(help_text="The state of each day, in order.")
    missing_blocks = serializers.ListField(
        source="missing_by_day", child=serializers.IntegerField()
    )

    def get_days(self, row: CalendarRow) -> list[str]:
        return [state.name.lower() for state in row.states]


class StationReadinessSerializer(serializers.Serializer[Any]):
    station = serializers.CharField(source="station.code")
    is_ready = serializers.BooleanField()
    can_settle = serializers.BooleanField()
    causes = serializers.ListField(child=serializers.CharField())
    missing_blocks = serializers.IntegerField()
    missing_days = serializers.ListField(child=serializers.DateField())
    plant_missing_blocks = serializers.DictField(child=serializers.IntegerField())
    substituted_blocks = serializers.IntegerField()
    waiting_uploads = serializers.IntegerField()
    waiting_substitutions = serializers.IntegerField()


class MeterAlarmSerializer(serializers.Serializer[Any]):
    check = serializers.CharField()
    point = serializers.CharField(source="point.code")
    serial = serializers.CharField()
    day = serializers.DateField()
    message = serializers.CharField()


class PointDaySerializer(serializers.Serializer[Any]):
    day = serializers.DateField()
    kwh = DayKwhField(help_text="What a settlement uses, approved substitutions included.")
    quality = QualitiesField()
    beside = serializers.DictField(
        child=DayKwhField(), help_text=f"Any of {', '.join(BESIDE)} that has figures."
    )


def _listing(
    query: type[forms.Form], row: type[serializers.Serializer[Any]]
) -> Callable[[Any], Any]:
    def declare(method: Any) -> Any:
        routed = action(detail=False)(method)
        return extend_schema(
            parameters=[request_schema(query.__name__, query)], responses=row(many=True)
        )(routed)

    return declare


class PeriodViewSet(PortalViewSet):
    """What the metering desk shows of a period."""

    model = MeteringPoint
    rows = staticmethod(visible.points)
    permission = SEE_READINGS
    action_permissions = {"checks": SEE_DESK, "readiness": SEE_STATIONS}

    @_listing(StationPeriodQuery, CalendarRowSerializer)
    def calendar(self, request: Request) -> Response:
        """Which meters have readings for which days."""
        period, given = self._asked(StationPeriodQuery)
        rows = calendar(self.actor, self._points(given["station"]), period, timezone.now())
        return self.paged(list(rows), CalendarRowSerializer)

    @_listing(StationPeriodQuery, MeterAlarmSerializer)
    def checks(self, request: Request) -> Response:
        """What looks wrong in the readings on record."""
        period, given = self._asked(StationPeriodQuery)
        found = alarms(self.actor, self._points(given["station"]), period, timezone.now())
        return self.paged(list(found), MeterAlarmSerializer)

    @_listing(StationPeriodQuery, StationReadinessSerializer)
    def readiness(self, request: Request) -> Response:
        """What each station lacks before a run."""
        period, given = self._asked(StationPeriodQuery)
        rows = readiness(self.actor, period.from_on, period.to_on)
        wanted = [row for row in rows if given["station"].lower() in ("", row.station.code.lower())]
        return self.paged(wanted, StationReadinessSerializer)

    @_listing(PointPeriodQuery, PointDaySerializer)
    def energy(self, request: Request) -> Response:
        """One point's blocks, each with its quality mark."""
        period, given = self._asked(PointPeriodQuery)
        if not (point := self.get_queryset().filter(code__iexact=given["point"]).first()):
            raise NotFound("You have no such metering point.")
        figures = point_figures(self.actor, point, period)
        days = [
            {
                "day": day,
                "kwh": figures.settled.wh[period.row(day)],
                "quality": figures.settled.quality[period.row(day)],
                "beside": {key: wh[period.row(day)] for key, wh in figures.beside.items()},
            }
            for day in figures.days
        ]
        return self.paged(days, PointDaySerializer)

    def _asked(self, query: type[forms.Form]) -> tuple[Period, Any]:
        given = valid_query(query, self.request)
        return checked_period(given["from_on"], given["to_on"]), given

    def _points(self, station: str) -> QuerySet[MeteringPoint]:
        points = self.get_queryset()
        return points.filter(station__code__iexact=station) if station else points
