from typing import Any

from django.utils import timezone
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, status
from rest_framework.request import Request
from rest_framework.response import Response

from sldc_portal.accounts.viewsets import PortalViewSet
from sldc_portal.core.api import KwhString
from sldc_portal.core.api_forms import request_schema
from sldc_portal.metering.forms import RegistersForm
from sldc_portal.metering.models import RegisterReading
from sldc_portal.metering.operations.registers import enter_registers
from sldc_portal.metering.permissions import SEE_DESK, SEND_READINGS
from sldc_portal.metering.queries.registers import compare_registers, current_registers
from sldc_portal.metering.tables.lists import RegisterFilter

#: A meter with one dial has no import register.
NO_IMPORT = {"import_opening_kwh": 0, "import_closing_kwh": 0}
REQUIRED = ("serial", "from_on", "to_on", "export_opening_kwh", "export_closing_kwh")


class RegistersSerializer(serializers.ModelSerializer[RegisterReading]):
    """As the meter shows them, before its factor."""

    serial = serializers.CharField(source="meter.serial")

    class Meta:
        model = RegisterReading
        exclude = ["id", "meter", "organisation", "entered_at"]


class RegisterComparisonSerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField(source="entry.pk")
    entry = RegistersSerializer()
    register_kwh = KwhString(source="register_wh")
    blocks_kwh = KwhString(source="blocks_wh", allow_null=True)
    verdict = serializers.CharField()


class RegisterViewSet(PortalViewSet):
    """A meter's dials at the ends of a month, against the sum of its blocks."""

    model = RegisterReading
    rows = staticmethod(current_registers)
    permission = SEE_DESK
    action_permissions = {"create": SEND_READINGS}
    serializer_class = RegisterComparisonSerializer
    filterset_class = RegisterFilter

    def list(self, request: Request) -> Response:
        page = self.paginate_queryset(self.filter_queryset(self.get_queryset())) or []
        compared = RegisterComparisonSerializer(compare_registers(page), many=True)
        return self.get_paginated_response(compared.data)

    @extend_schema(
        request=request_schema("Registers", RegistersForm, REQUIRED),
        responses={201: RegisterComparisonSerializer},
    )
    def create(self, request: Request) -> Response:
        given = self.given(RegistersForm, initial=NO_IMPORT)
        entry = enter_registers(**given, by=self.actor, now=timezone.now())
        (compared,) = compare_registers([entry])
        return Response(RegisterComparisonSerializer(compared).data, status.HTTP_201_CREATED)
