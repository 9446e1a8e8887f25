"""Plants' schedules, for their generators and buyers, and what generators send to their QCA."""

from typing import Any

from django.utils import timezone
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, status
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from sldc_portal.accounts.viewsets import PortalViewSet, ReadViewSet
from sldc_portal.core.api import DateString, MegawattsString
from sldc_portal.core.api_forms import request_schema, valid_query
from sldc_portal.core.api_versions import tagged
from sldc_portal.core.seen import Seen
from sldc_portal.imports.api import in_one_step
from sldc_portal.scheduling import permissions
from sldc_portal.scheduling.api import fields
from sldc_portal.scheduling.api.fields import DayMwField
from sldc_portal.scheduling.forms.choosers import (
    PlantPeriodQuery,
    StationDayQuery,
)
from sldc_portal.scheduling.forms.orders import OutageForm
from sldc_portal.scheduling.models import Filing, PlantOutage, PlantSubmission
from sldc_portal.scheduling.operations import submissions
from sldc_portal.scheduling.queries import drafts, visible
from sldc_portal.scheduling.queries.seen import day_seen, plant_day_seen, submission_facts
from sldc_portal.scheduling.queries.shares import visible_contract_schedules
from sldc_portal.scheduling.tables import OutageFilter, SubmissionFilter
from sldc_portal.scheduling.uploads.plant_schedules import PLANT_SCHEDULES


class PlantScheduleSerializer(serializers.Serializer[Any]):
    plant = serializers.CharField(source="sold.plant_code")
    contract = serializers.CharField(source="sold.code")
    sale = serializers.CharField(source="sold.sale")
    on = serializers.DateField(source="day.on")
    version = serializers.IntegerField(allow_null=True)
    is_plants_own = serializers.BooleanField(
        help_text="False where it is a share of the station's total."
    )
    schedule_mw = DayMwField(source="filed.schedule_wh")
    avc_mw = DayMwField(source="filed.avc_wh")
    after_curtailment_mw = DayMwField(source="implemented_wh")


class PlantScheduleViewSet(PortalViewSet):
    """What is filed in each plant's name, by contract and day."""

    model = Filing
    permission = permissions.SEE_PLANT_SCHEDULES
    serializer_class = PlantScheduleSerializer

    @extend_schema(parameters=[request_schema("PlantScheduleQuery", PlantPeriodQuery)])
    def list(self, request: Request) -> Response:
        asked = valid_query(PlantPeriodQuery, request)
        rows = visible_contract_schedules(self.actor, asked["from_on"], asked["to_on"], asked["q"])
        return self.paged(rows, PlantScheduleSerializer)


class PlantSubmissionSerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField(read_only=True)
    plant = fields.OwnPlantField()
    on = DateString()
    sale = fields.SaleField()
    schedule_mw = DayMwField(source="schedule_wh")
    avc_mw = DayMwField(source="avc_wh")
    sent_at = serializers.DateTimeField(read_only=True)


class PlantFileSerializer(fields.FileSerializer):
    plant = fields.OwnPlantField()
    sale = fields.SaleField(required=False)


class SubmissionsMadeSerializer(serializers.Serializer[Any]):
    submissions = PlantSubmissionSerializer(many=True)


class StationDraftSerializer(fields.StationDaySerializer):
    lines = fields.ScheduleLineSerializer(many=True)
    schedule_mw = DayMwField(source="total.schedule_wh")
    avc_mw = DayMwField(source="total.avc_wh")
    not_sent = serializers.ListField(child=serializers.CharField(), help_text="Plants' codes.")


class SubmissionViewSet(ReadViewSet):
    """Schedules that generators have sent to their QCA."""

    model = PlantSubmission
    rows = staticmethod(visible.submissions)
    permission = permissions.SEE_SUBMISSIONS
    action_permissions = {
        "create": permissions.SEND_TO_QCA,
        "upload": permissions.SEND_TO_QCA,
        "draft": permissions.FILE_SCHEDULE,
    }
    serializer_class = PlantSubmissionSerializer
    filterset_class = SubmissionFilter

    def seen(self) -> Seen[Any] | None:
        if self.action != "create":
            return None
        values = self.validated(PlantSubmissionSerializer)
        return plant_day_seen(values["plant"], values["on"], values["sale"])

    def retrieve(self, request: Request, *args: Any, **route: Any) -> Response:
        """Its `ETag` serves as `If-Match` for the next one of that plant, account and day."""
        sent = self.get_object()
        return tagged(Response(self.get_serializer(sent).data), Seen(sent, submission_facts))

    def create(self, request: Request) -> Response:
        values = self.validated(PlantSubmissionSerializer)
        made = submissions.send_plant_schedule(
            plant=values["plant"],
            on=values["on"],
            by_sale={values["sale"]: fields.blocks_from(values)},
            by=self.actor,
            now=timezone.now(),
        )
        return Response(PlantSubmissionSerializer(made[0]).data, status.HTTP_201_CREATED)

    @extend_schema(
        request={"multipart/form-data": PlantFileSerializer},
        responses={201: SubmissionsMadeSerializer},
    )
    @action(detail=False, methods=["post"])
    def upload(self, request: Request) -> Response:
        """Send a file of one plant, for one or many days."""
        given = self.validated(PlantFileSerializer)
        return in_one_step(self, PLANT_SCHEDULES, given, SubmissionsMadeSerializer, "submissions")

    @extend_schema(parameters=[fields.STATION_DAY_QUERY], responses=StationDraftSerializer)
    @action(detail=False)
    def draft(self, request: Request) -> Response:
        """A station's plants added up, less their outages. Post the reply to file it."""
        day = fields.own_day(self.actor, **valid_query(StationDayQuery, request))
        seen, draft = day_seen(day), drafts.draft(day)
        lines = {line.key: line.blocks for line in draft}
        reply: Any = {
            "station": day.station,
            "on": day.on,
            "lines": fields.line_rows(lines),
            "total": drafts.draft_total(draft),
            "not_sent": sorted({line.key.plant for line in draft if not line.submission}),
        }
        return tagged(Response(StationDraftSerializer(reply).data), seen)


class PlantOutageSerializer(serializers.ModelSerializer[PlantOutage]):
    plant = serializers.CharField(source="plant.code")
    unavailable_mw = MegawattsString(source="unavailable_w")

    class Meta:
        model = PlantOutage
        exclude = ["unavailable_w", "sent_by"]


class OutageViewSet(ReadViewSet):
    """Outages that generators have reported to their QCA."""

    model = PlantOutage
    rows = staticmethod(visible.outages)
    permission = permissions.SEE_SUBMISSIONS
    action_permissions = {"create": permissions.SEND_TO_QCA, "withdraw": permissions.SEND_TO_QCA}
    serializer_class = PlantOutageSerializer
    filterset_class = OutageFilter

    @extend_schema(request=request_schema("PlantOutage", OutageForm))
    def create(self, request: Request) -> Response:
        values = self.given(OutageForm, actor=self.actor)
        outage = submissions.report_outage(**values, by=self.actor, now=timezone.now())
        return Response(PlantOutageSerializer(outage).data, status.HTTP_201_CREATED)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def withdraw(self, request: Request, pk: str) -> Response:
        outage = self.get_object()
        submissions.withdraw_outage(outage=outage, by=self.actor, now=timezone.now())
        return Response(PlantOutageSerializer(outage).data)
