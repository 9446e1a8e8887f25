"""Where stations' days stand: the board, the implemented schedule and the State's totals."""

from typing import Any

from django.utils import timezone
from drf_spectacular.utils import extend_schema, extend_schema_serializer
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from sldc_portal.accounts.viewsets import PortalViewSet
from sldc_portal.core.api_forms import request_schema, valid_query
from sldc_portal.core.api_versions import tagged
from sldc_portal.engine.blocks import day_of
from sldc_portal.engine.revisions import ONE_DAY
from sldc_portal.scheduling import permissions
from sldc_portal.scheduling.api import fields
from sldc_portal.scheduling.api.fields import DayMwField
from sldc_portal.scheduling.forms.choosers import (
    DayForm,
    StateDayQuery,
    StationDayQuery,
)
from sldc_portal.scheduling.models import Filing
from sldc_portal.scheduling.queries import history
from sldc_portal.scheduling.queries.board import DayAheadStatus, board, owed
from sldc_portal.scheduling.queries.seen import day_seen
from sldc_portal.scheduling.queries.totals import Grouping, day_totals


class BoardRowSerializer(serializers.Serializer[Any]):
    station = serializers.CharField(source="station.code")
    on = serializers.DateField(source="day.on")
    qca = serializers.CharField(source="day.qca.code", default=None, allow_null=True)
    status = serializers.CharField(help_text=", ".join(DayAheadStatus.values))
    version = serializers.IntegerField(allow_null=True)
    gate_at = serializers.DateTimeField(source="day.gate_at")
    first_open_block = serializers.IntegerField(allow_null=True)
    freezes_at = serializers.DateTimeField(allow_null=True)
    revisions_left = serializers.IntegerField(allow_null=True, help_text="Null is no limit.")
    next_revision_at = serializers.DateTimeField(
        source="wait.until", default=None, allow_null=True, help_text="Null is now."
    )
    week_ahead_days = serializers.IntegerField()
    is_curtailed = serializers.BooleanField()
    has_generator_news = serializers.BooleanField()


class BoardViewSet(PortalViewSet):
    """Each station's day: filed, late, missing or due, and what can still be revised."""

    model = Filing
    permission = permissions.SEE_SCHEDULES
    serializer_class = BoardRowSerializer

    @extend_schema(parameters=[request_schema("BoardQuery", DayForm)])
    def list(self, request: Request) -> Response:
        """Without `on`, today and tomorrow."""
        now, on = timezone.now(), valid_query(DayForm, request)["on"]
        days = [on] if on else [day_of(now), day_of(now) + ONE_DAY]
        return self.paged(board(self.actor, days, now), BoardRowSerializer)


class ImplementedAccountSerializer(serializers.Serializer[Any]):
    sale = serializers.CharField()
    schedule_mw = DayMwField(source="filed.schedule_wh")
    avc_mw = DayMwField(source="filed.avc_wh")
    collective_mw = DayMwField(source="collective.schedule_wh")
    after_curtailment_mw = DayMwField(source="implemented_wh")
    version = serializers.ListField(
        child=serializers.IntegerField(), help_text="The version that set each block; 0 for none."
    )


@extend_schema_serializer(many=False)
class ImplementedDaySerializer(serializers.Serializer[Any]):
    station = serializers.CharField(source="day.station.code")
    on = serializers.DateField(source="day.on")
    accounts = ImplementedAccountSerializer(many=True)
    cap_mw = DayMwField(source="cap_wh")


class ImplementedViewSet(PortalViewSet):
    """A station's implemented schedule for a day."""

    model = Filing
    permission = permissions.SEE_SCHEDULES
    serializer_class = ImplementedDaySerializer
    pagination_class = None

    @extend_schema(parameters=[fields.STATION_DAY_QUERY])
    def list(self, request: Request) -> Response:
        """Its `ETag` serves as `If-Match` when filing or altering that day."""
        day = fields.own_day(self.actor, **valid_query(StationDayQuery, request))
        seen = day_seen(day)
        implemented = history.implemented_day(day, timezone.now())
        return tagged(Response(ImplementedDaySerializer(implemented).data), seen)


class ScheduleTotalSerializer(serializers.Serializer[Any]):
    name = serializers.CharField()
    stations = serializers.IntegerField()
    stations_without = serializers.IntegerField(help_text="Those with no schedule at all.")
    schedule_mw = DayMwField(source="filed.schedule_wh")
    avc_mw = DayMwField(source="filed.avc_wh")
    after_curtailment_mw = DayMwField(source="implemented_wh")


@extend_schema_serializer(many=False)
class StateDaySerializer(serializers.Serializer[Any]):
    total = ScheduleTotalSerializer()
    groups = ScheduleTotalSerializer(many=True)
    not_filed = BoardRowSerializer(many=True)


class StateDayViewSet(PortalViewSet):
    """The State's total schedule and AvC, by technology, QCA or buyer, and who has not filed."""

    model = Filing
    permission = permissions.SEE_STATE_DAY
    serializer_class = StateDaySerializer
    pagination_class = None

    @extend_schema(parameters=[request_schema("StateDayQuery", StateDayQuery)])
    def list(self, request: Request) -> Response:
        asked = valid_query(StateDayQuery, request)
        total, groups = day_totals(self.actor, asked["on"], asked["by"] or Grouping.TECHNOLOGY)
        owing = owed(self.actor, [asked["on"]], timezone.now())
        return Response(
            StateDaySerializer({"total": total, "groups": groups, "not_filed": owing}).data
        )
