"""Uploads in a meter's layout, with their blocks and series. `/uploads/` has every kind."""

from typing import Any

from django.utils import timezone
from drf_spectacular.utils import extend_schema, extend_schema_field, extend_schema_view
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from sldc_portal.core.api import KwhString
from sldc_portal.imports import operations
from sldc_portal.imports.api import (
    BaseUploadViewSet,
    FindingSerializer,
    PreviewSerializer,
    UploadConfirmationSerializer,
    UploadFileSerializer,
    UploadSerializer,
)
from sldc_portal.imports.models import Upload
from sldc_portal.imports.previews import answerable
from sldc_portal.metering.kinds import OUTPUT
from sldc_portal.metering.models import UploadSeries
from sldc_portal.metering.operations import acceptance
from sldc_portal.metering.permissions import CHECK_AGAIN, SEE_DESK, SEND_READINGS
from sldc_portal.metering.queries import visible
from sldc_portal.metering.queries.directory import Directory
from sldc_portal.metering.queries.uploads import LEAVE_OUT, day_rows, series_of


class MeterQuestionSerializer(serializers.Serializer[Any]):
    id = serializers.CharField()
    text = serializers.CharField()
    choices = serializers.SerializerMethodField()
    answer = serializers.CharField(source="value")
    is_remembered = serializers.BooleanField()
    files = serializers.ListField(child=serializers.CharField())

    def get_choices(self, question: dict[str, Any]) -> list[str]:
        return [value for value, _ in question["options"]]


class DayTallySerializer(serializers.Serializer[Any]):
    day = serializers.DateField()
    blocks = serializers.IntegerField()
    new_blocks = serializers.IntegerField()
    corrected_blocks = serializers.IntegerField()
    total_kwh = KwhString(source="total_wh", allow_null=True)
    before_kwh = KwhString(source="before_wh", allow_null=True)


class MeterSeriesSerializer(serializers.ModelSerializer[UploadSeries]):
    file = serializers.CharField(source="source.file.name")
    goes_to = serializers.CharField()
    channel = serializers.CharField()
    total_kwh = KwhString(source="total_wh", allow_null=True)
    days = serializers.SerializerMethodField()

    class Meta:
        model = UploadSeries
        fields = [
            *["id", "name", "file", "channel", "match", "goes_to", "needs_acceptance", "total_kwh"],
            *["new_blocks", "corrected_blocks", "same_blocks", "days"],
        ]

    @extend_schema_field(DayTallySerializer(many=True))
    def get_days(self, series: UploadSeries) -> Any:
        return DayTallySerializer(day_rows(series), many=True).data


class MeterUploadSerializer(UploadSerializer):
    new_blocks = serializers.IntegerField(source="new_count")
    corrected_blocks = serializers.IntegerField(source="changed_count")
    same_blocks = serializers.IntegerField(source="same_count")

    class Meta(UploadSerializer.Meta):
        fields = [*UploadSerializer.Meta.fields, "new_blocks", "corrected_blocks", "same_blocks"]


class MeterUploadFileSerializer(UploadFileSerializer):
    """A file of an upload of readings or telemetry."""


class MeterFindingSerializer(FindingSerializer):
    """What a check of readings or telemetry found."""


class MeterConfirmationSerializer(UploadConfirmationSerializer):
    """Confirms an upload of readings or telemetry."""


class MeterPreviewSerializer(MeterUploadSerializer, PreviewSerializer):
    files = MeterUploadFileSerializer(many=True)
    questions = MeterQuestionSerializer(source="preview.questions", many=True, default=list)

    class Meta(PreviewSerializer.Meta):
        fields = [
            *dict.fromkeys([*MeterUploadSerializer.Meta.fields, *PreviewSerializer.Meta.fields]),
            "questions",
        ]

    @extend_schema_field(MeterFindingSerializer(many=True))
    def get_findings(self, upload: Upload) -> Any:
        return super().get_findings(upload)


class MeterAnswersSerializer(serializers.Serializer[None]):
    answers = serializers.DictField(
        child=serializers.CharField(max_length=200),
        default=dict,
        help_text=f'By question id. A series takes a serial, a code or "{LEAVE_OUT}".',
    )
    leave_out_unknown = serializers.BooleanField(default=False)


@extend_schema_view(
    confirm=extend_schema(request=MeterConfirmationSerializer),
    findings=extend_schema(responses=MeterFindingSerializer(many=True)),
)
class MeterUploadViewSet(BaseUploadViewSet):
    """Uploads of readings or telemetry, which `POST /readings/` begins.

    While one is `reading` or `saving`, a job is at work on it: fetch it again.
    """

    rows = staticmethod(visible.uploads)
    permission = SEE_DESK
    action_permissions = {
        **dict.fromkeys(["answer", "confirm", "discard"], SEND_READINGS),
        "check_again": CHECK_AGAIN,
    }
    list_serializer, preview_serializer = MeterUploadSerializer, MeterPreviewSerializer

    @extend_schema(request=MeterAnswersSerializer)
    @action(detail=True, methods=["post"])
    def answer(self, request: Request, pk: str) -> Response:  # type: ignore[override]
        upload, given = self.get_object(), self.validated(MeterAnswersSerializer)
        directory = Directory(self.actor, is_telemetry=upload.kind == OUTPUT.code)
        asked = answerable(upload)
        for entry_id, text in given["answers"].items():
            is_name = asked.get(entry_id, {}).get("key", "").startswith(f"{directory.noun}:")
            if is_name and text.lower() != LEAVE_OUT:
                directory.require(text, entry_id)
        done = operations.answer(
            upload=upload,
            answers=given["answers"],
            stated={"leave_out_unknown": "on"} if given["leave_out_unknown"] else {},
            by=self.actor,
            now=timezone.now(),
        )
        return Response(MeterPreviewSerializer(done).data)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"], url_path="check-again")
    def check_again(self, request: Request, pk: str) -> Response:
        """Compare readings that wait for the SLDC with the record as it now stands."""
        done = acceptance.check_again(upload=self.get_object(), by=self.actor, now=timezone.now())
        return Response(MeterPreviewSerializer(done).data)

    @extend_schema(responses=MeterSeriesSerializer(many=True))
    @action(detail=True, filterset_class=None)
    def series(self, request: Request, pk: str) -> Response:
        return self.paged(series_of(self.get_object()), MeterSeriesSerializer)
