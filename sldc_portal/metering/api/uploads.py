from typing import Any

from django.http import HttpResponseBase
from django.shortcuts import get_object_or_404
from django.utils import timezone
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema, extend_schema_field
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from sldc_portal.accounts.viewsets import ReadViewSet
from sldc_portal.core.api import KwhField
from sldc_portal.core.files import download_stored
from sldc_portal.metering.models import Finding, Upload, UploadFile, UploadSeries
from sldc_portal.metering.operations import acceptance, uploads
from sldc_portal.metering.permissions import CHECK_AGAIN, SEE_DESK, SEND_READINGS
from sldc_portal.metering.queries import visible
from sldc_portal.metering.queries.uploads import LEAVE_OUT, day_rows, questions, series_of
from sldc_portal.metering.tables.uploads import UploadFilter

FINDINGS_IN_PREVIEW = 100


class MeterUploadFileSerializer(serializers.ModelSerializer[UploadFile]):
    name = serializers.CharField(source="file.name")
    sha256 = serializers.CharField(source="file.sha256")
    understood = serializers.ListField(child=serializers.CharField())

    class Meta:
        model = UploadFile
        fields = ["id", "name", "sha256", "understood"]


class MeterQuestionSerializer(serializers.Serializer[Any]):
    id = serializers.CharField()
    text = serializers.CharField(source="asked.text")
    choices = serializers.ListField(source="asked.choices", child=serializers.CharField())
    answer = serializers.CharField(source="asked.answer")
    is_remembered = serializers.BooleanField(source="asked.is_remembered")
    files = serializers.ListField(child=serializers.CharField())


class MeterFindingSerializer(serializers.ModelSerializer[Finding]):
    severity = serializers.CharField(help_text="error or warning.")
    check = serializers.CharField(source="check_name")

    class Meta:
        model = Finding
        fields = ["severity", "check", "place", "day", "message"]


class DayTallySerializer(serializers.Serializer[Any]):
    day = serializers.DateField()
    blocks = serializers.IntegerField()
    new_blocks = serializers.IntegerField()
    corrected_blocks = serializers.IntegerField()
    total_kwh = KwhField(source="total_wh", allow_null=True)
    before_kwh = KwhField(source="before_wh", allow_null=True)


class MeterSeriesSerializer(serializers.ModelSerializer[UploadSeries]):
    file = serializers.CharField(source="source.file.name")
    goes_to = serializers.CharField()
    channel = serializers.CharField()
    total_kwh = KwhField(source="total_wh", allow_null=True)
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


class MeterUploadSerializer(serializers.ModelSerializer[Upload]):
    kind = serializers.CharField()
    status = serializers.CharField(
        source="standing", help_text=f"One of {', '.join(Upload.Status.values)}."
    )
    organisation = serializers.CharField(source="organisation.code")

    class Meta:
        model = Upload
        fields = [
            *["id", "kind", "title", "status", "organisation", "sent_at", "from_on", "to_on"],
            *["new_blocks", "corrected_blocks", "same_blocks", "reason", "job", "proposal"],
            "is_far_off",
        ]


class MeterPreviewSerializer(MeterUploadSerializer):
    files = serializers.SerializerMethodField()
    questions = serializers.SerializerMethodField()
    findings = serializers.SerializerMethodField(
        help_text=f"The first {FINDINGS_IN_PREVIEW}, errors first."
    )
    finding_count = serializers.IntegerField(source="findings.count")
    last_series_id = serializers.SerializerMethodField(help_text="It changes with each preview.")

    class Meta(MeterUploadSerializer.Meta):
        fields = [
            *MeterUploadSerializer.Meta.fields,
            "files",
            "questions",
            "finding_count",
            "findings",
            "last_series_id",
        ]

    def get_last_series_id(self, upload: Upload) -> int | None:
        return upload.series.values_list("pk", flat=True).last()

    @extend_schema_field(MeterUploadFileSerializer(many=True))
    def get_files(self, upload: Upload) -> Any:
        return MeterUploadFileSerializer(upload.files.select_related("file"), many=True).data

    @extend_schema_field(MeterQuestionSerializer(many=True))
    def get_questions(self, upload: Upload) -> Any:
        return MeterQuestionSerializer(questions(upload), many=True).data

    @extend_schema_field(MeterFindingSerializer(many=True))
    def get_findings(self, upload: Upload) -> Any:
        return MeterFindingSerializer(upload.findings.all()[:FINDINGS_IN_PREVIEW], many=True).data


class MeterAnswersSerializer(serializers.Serializer[None]):
    answers = serializers.DictField(
        child=serializers.CharField(max_length=200),
        default=dict,
        help_text=f'By question id. A series takes a serial, a code or "{LEAVE_OUT}".',
    )
    leave_out_unknown = serializers.BooleanField(default=False)


class MeterConfirmationSerializer(serializers.Serializer[None]):
    reason = serializers.CharField(
        default="", allow_blank=True, max_length=2000, help_text="Needed for a correction."
    )
    figures_are_right = serializers.BooleanField(
        default=False,
        help_text="Needed where `is_far_off`: readings look some 1,000 times too large or small.",
    )


class UploadViewSet(ReadViewSet):
    """Uploads of readings or telemetry, which `POST /readings/` begins.

    While one is `reading` or `saving`, a job is at work on it: fetch it again.
    """

    model = Upload
    rows = staticmethod(visible.uploads)
    permission = SEE_DESK
    action_permissions = {
        **dict.fromkeys(["answer", "confirm", "discard"], SEND_READINGS),
        "check_again": CHECK_AGAIN,
    }
    filterset_class = UploadFilter

    def get_serializer_class(self) -> type[serializers.BaseSerializer[Any]]:
        return MeterUploadSerializer if self.action == "list" else MeterPreviewSerializer

    @extend_schema(request=MeterAnswersSerializer)
    @action(detail=True, methods=["post"])
    def answer(self, request: Request, pk: str) -> Response:
        upload, given = self.get_object(), self.validated(MeterAnswersSerializer)
        done = uploads.answer_upload(upload=upload, by=self.actor, now=timezone.now(), **given)
        return Response(MeterPreviewSerializer(done).data)

    @extend_schema(request=MeterConfirmationSerializer)
    @action(detail=True, methods=["post"])
    def confirm(self, request: Request, pk: str) -> Response:
        upload, given = self.get_object(), self.validated(MeterConfirmationSerializer)
        done = uploads.confirm_upload(upload=upload, by=self.actor, now=timezone.now(), **given)
        return Response(MeterPreviewSerializer(done).data)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def discard(self, request: Request, pk: str) -> Response:
        done = uploads.discard_upload(upload=self.get_object(), by=self.actor, now=timezone.now())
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

    @extend_schema(responses=MeterFindingSerializer(many=True))
    @action(detail=True, filterset_class=None)
    def findings(self, request: Request, pk: str) -> Response:
        return self.paged(self.get_object().findings.all(), MeterFindingSerializer)

    @extend_schema(
        parameters=[OpenApiParameter("file_id", int, "path")],
        responses={(200, "application/octet-stream"): OpenApiTypes.BINARY},
    )
    @action(detail=True, url_path=r"files/(?P<file_id>[0-9]{1,18})")
    def original(self, request: Request, pk: str, file_id: str) -> HttpResponseBase:
        return download_stored(get_object_or_404(self.get_object().files, pk=file_id).file)
