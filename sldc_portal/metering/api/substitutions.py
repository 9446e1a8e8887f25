from typing import Any

from django.utils import timezone
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, status
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from sldc_portal.accounts.viewsets import ReadViewSet
from sldc_portal.core.api import KwhString
from sldc_portal.core.api_forms import request_schema
from sldc_portal.metering.api.fields import QualityField
from sldc_portal.metering.forms import SubstitutionForm
from sldc_portal.metering.models import Substitution
from sldc_portal.metering.operations.substitutions import propose_substitution
from sldc_portal.metering.permissions import PROPOSE_SUBSTITUTION, SEE_STATIONS
from sldc_portal.metering.queries import visible
from sldc_portal.metering.queries.substitutions import as_it_stands, proposed_blocks
from sldc_portal.metering.tables.lists import SubstitutionFilter


class SubstitutionSerializer(serializers.ModelSerializer[Substitution]):
    point = serializers.CharField(source="point.code")
    status = serializers.CharField(source="proposal.status")
    reason = serializers.CharField(source="proposal.reason")
    action = serializers.CharField()
    method = serializers.CharField()

    class Meta:
        model = Substitution
        fields = [
            *["id", "point", "from_on", "from_block", "to_on", "to_block", "action", "method"],
            *["block_count", "status", "reason", "proposal"],
        ]


class SubstitutedBlockSerializer(serializers.Serializer[Any]):
    day = serializers.DateField()
    block = serializers.IntegerField()
    quality = QualityField()
    kwh = KwhString(source="wh", allow_null=True)
    main_kwh = KwhString(source="main_wh", allow_null=True)


class SubstitutionViewSet(ReadViewSet):
    """Figures that stand in for a main meter's. The SLDC decides each under `/proposals/`."""

    model = Substitution
    rows = staticmethod(visible.substitutions)
    permission = SEE_STATIONS
    action_permissions = {"create": PROPOSE_SUBSTITUTION}
    serializer_class = SubstitutionSerializer
    filterset_class = SubstitutionFilter

    @extend_schema(
        request=request_schema("NewSubstitution", SubstitutionForm),
        responses={201: SubstitutionSerializer},
    )
    def create(self, request: Request) -> Response:
        given = self.given(SubstitutionForm, actor=self.actor)
        substitution = propose_substitution(**given, by=self.actor, now=timezone.now())
        return Response(SubstitutionSerializer(substitution).data, status.HTTP_201_CREATED)

    @extend_schema(responses=SubstitutedBlockSerializer(many=True))
    @action(detail=True, filterset_class=None)
    def blocks(self, request: Request, pk: str) -> Response:
        blocks = proposed_blocks(*as_it_stands(self.get_object()))
        return self.paged(blocks, SubstitutedBlockSerializer)
