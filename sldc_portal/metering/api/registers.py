from decimal import Decimal
from typing import Any

from django.utils import timezone
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, status
from rest_framework.request import Request
from rest_framework.response import Response

from sldc_portal.accounts.viewsets import PortalViewSet
from sldc_portal.core.api import DayField, KwhField
from sldc_portal.metering.models import RegisterReading
from sldc_portal.metering.operations.registers import enter_registers
from sldc_portal.metering.permissions import SEE_DESK, SEND_READINGS
from sldc_portal.metering.queries.registers import compare_registers, current_registers
from sldc_portal.metering.tables.lists import RegisterFilter


def _dial(**options: Any) -> serializers.DecimalField:
    return serializers.DecimalField(max_digits=15, decimal_places=4, **options)


class RegistersSerializer(serializers.Serializer[Any]):
    """As the meter shows them, before its factor."""

    serial = serializers.CharField(max_length=40, source="meter.serial")
    from_on = DayField()
    to_on = DayField()
    export_opening_kwh = _dial()
    export_closing_kwh = _dial()
    import_opening_kwh = _dial(default=Decimal(0))
    import_closing_kwh = _dial(default=Decimal(0))
    rolls_over_at_kwh = serializers.IntegerField(
        default=None, allow_null=True, min_value=1, max_value=10**11
    )


class RegisterComparisonSerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField(source="entry.pk")
    entry = RegistersSerializer()
    register_kwh = KwhField(source="register_wh")
    blocks_kwh = KwhField(source="blocks_wh", allow_null=True)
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

    @extend_schema(request=RegistersSerializer, responses={201: RegisterComparisonSerializer})
    def create(self, request: Request) -> Response:
        given = self.validated(RegistersSerializer)
        serial = given.pop("meter")["serial"]
        entry = enter_registers(serial=serial, **given, by=self.actor, now=timezone.now())
        (compared,) = compare_registers([entry])
        return Response(RegisterComparisonSerializer(compared).data, status.HTTP_201_CREATED)
