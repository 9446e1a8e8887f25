from dataclasses import asdict
from typing import Any

from django.db.models import QuerySet
from django.http import HttpResponseBase
from django.utils import timezone
from django_filters import ChoiceFilter, FilterSet
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import serializers, status
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from sldc_portal.accounts.policy import Actor
from sldc_portal.accounts.viewsets import ReadViewSet
from sldc_portal.core import files
from sldc_portal.core.errors import Refused
from sldc_portal.core.filters import SearchFilter
from sldc_portal.formats.errors import Problem
from sldc_portal.imports import operations, receiving
from sldc_portal.imports.api import UploadConfirmationSerializer
from sldc_portal.imports.models import Finding, Upload
from sldc_portal.registry.importing import columns
from sldc_portal.registry.models import RegistryImport
from sldc_portal.registry.permissions import KEEP_REGISTRY, VIEW_IMPORTS
from sldc_portal.registry.uploads import REGISTRY_SHEET

Severity = Finding.Severity
#: The statuses of an upload that each of this resource's own stands for.
STATUSES = {
    "refused": ["refused", "unclear", "discarded", "reading"],
    "ready": ["ready", "saving"],
    "unchanged": ["unchanged"],
    "imported": ["saved"],
}


class ImportFilter(FilterSet):
    q = SearchFilter("upload__title")
    status = ChoiceFilter(choices=[(it, it) for it in STATUSES], label="Status", method="having")

    def having(self, rows: QuerySet[Any], name: str, value: str) -> QuerySet[Any]:
        return rows.filter(upload__status__in=STATUSES[value])


class RegistryFileSerializer(serializers.Serializer[None]):
    file = serializers.FileField()


class RegistryImportSerializer(serializers.Serializer[RegistryImport]):
    id = serializers.IntegerField(read_only=True)
    upload = serializers.IntegerField(source="upload_id", help_text="Its id in `uploads/`.")
    name = serializers.CharField(source="upload.title")
    status = serializers.SerializerMethodField(help_text=", ".join(STATUSES))
    uploaded_at = serializers.DateTimeField(source="upload.sent_at")
    imported_at = serializers.DateTimeField(source="upload.confirmed_at", allow_null=True)
    preview = serializers.SerializerMethodField()

    def get_status(self, row: RegistryImport) -> str:
        return next(own for own, same in STATUSES.items() if row.upload.status in same)

    @extend_schema_field(OpenApiTypes.ANY)
    def get_preview(self, row: RegistryImport) -> dict[str, Any]:
        preview, findings = row.upload.preview, row.upload.findings.all()
        problems = [asdict(it.problem) for it in findings if it.severity == Severity.ERROR]
        problems += (
            asdict(Problem(q["text"])) for q in preview.get("questions", []) if not q["value"]
        )
        doubts = [it for it in findings if it.severity == Severity.DOUBT]
        return {
            "problem_count": len(problems),
            "problems": problems,
            "doubts": [{"code": it.check_name, **asdict(it.problem)} for it in doubts],
            "warnings": [str(it) for it in findings if it.severity == Severity.WARNING],
            **preview.get("details", {"counts": [], "organisations": [], "stations": []}),
        }


class ImportViewSet(ReadViewSet):
    """Bulk imports. Uploading gives a preview with every error; confirming saves all or nothing."""

    model = RegistryImport
    permission = VIEW_IMPORTS
    action_permissions = {"create": KEEP_REGISTRY, "confirm": KEEP_REGISTRY}
    serializer_class = RegistryImportSerializer
    filterset_class = ImportFilter

    @staticmethod
    def rows(actor: Actor) -> QuerySet[RegistryImport]:
        own = RegistryImport.objects.filter(upload__organisation=actor.organisation)
        return own.select_related("upload").prefetch_related("upload__findings")

    @extend_schema(request={"multipart/form-data": RegistryFileSerializer})
    def create(self, request: Request) -> Response:
        file, now = self.validated(RegistryFileSerializer)["file"], timezone.now()
        upload = receiving.receive(REGISTRY_SHEET, [file], at_once=True, by=self.actor, now=now)
        return self._reply(upload, status.HTTP_201_CREATED)

    @extend_schema(request=UploadConfirmationSerializer)
    @action(detail=True, methods=["post"])
    def confirm(self, request: Request, pk: str) -> Response:
        upload, given = self.get_object().upload, self.validated(UploadConfirmationSerializer)
        if upload.status == Upload.Status.UNCHANGED:
            raise Refused("Everything in this file is on record already.")
        operations.confirm(upload=upload, at_once=True, by=self.actor, now=timezone.now(), **given)
        return self._reply(upload, status.HTTP_200_OK)

    def _reply(self, upload: Upload, code: int) -> Response:
        row = self.rows(self.actor).get(upload=upload)
        return Response(RegistryImportSerializer(row).data, code)

    @extend_schema(responses={(200, "text/csv"): OpenApiTypes.BINARY})
    @action(detail=False)
    def template(self, request: Request) -> HttpResponseBase:
        return files.download_sheets(
            "Registry template", "csv", columns.template(with_example=False)
        )
