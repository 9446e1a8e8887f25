from django.http import HttpResponseBase
from django.utils import timezone
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, status
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from sldc_portal.accounts.viewsets import ReadViewSet
from sldc_portal.core import files
from sldc_portal.registry.api.inputs import request_schema, valid_form
from sldc_portal.registry.filters import ImportFilter
from sldc_portal.registry.forms.imports import ImportForm
from sldc_portal.registry.importing import columns
from sldc_portal.registry.models import RegistryImport
from sldc_portal.registry.operations.imports import confirm_import, preview_import
from sldc_portal.registry.permissions import KEEP_REGISTRY, VIEW_IMPORTS
from sldc_portal.registry.queries.imports import imports


class RegistryImportSerializer(serializers.ModelSerializer[RegistryImport]):
    name = serializers.CharField(source="file.name")
    status = serializers.CharField(help_text=", ".join(RegistryImport.Status.values))

    class Meta:
        model = RegistryImport
        fields = ("id", "name", "status", "uploaded_at", "imported_at", "preview")


class ImportViewSet(ReadViewSet):
    """Bulk imports. Uploading gives a preview with every error; confirming saves all or nothing."""

    model = RegistryImport
    rows = staticmethod(imports)
    permission = VIEW_IMPORTS
    action_permissions = {"create": KEEP_REGISTRY, "confirm": KEEP_REGISTRY}
    serializer_class = RegistryImportSerializer
    filterset_class = ImportFilter

    @extend_schema(
        request={"multipart/form-data": request_schema("registry_file", ImportForm.base_fields)}
    )
    def create(self, request: Request) -> Response:
        form = valid_form(ImportForm, request.data, actor=self.actor)
        upload = preview_import(**form.arguments(), by=self.actor, now=timezone.now())
        return Response(RegistryImportSerializer(upload).data, status.HTTP_201_CREATED)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def confirm(self, request: Request, pk: str) -> Response:
        upload = confirm_import(upload=self.get_object(), by=self.actor, now=timezone.now())
        return Response(RegistryImportSerializer(upload).data)

    @extend_schema(responses={(200, "text/csv"): OpenApiTypes.BINARY})
    @action(detail=False)
    def template(self, request: Request) -> HttpResponseBase:
        return files.download_sheets(
            "Registry template", "csv", columns.template(with_example=False)
        )
