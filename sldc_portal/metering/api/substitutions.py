from typing import Any

from django.utils import timezone
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, status
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from sldc_portal.accounts.viewsets import ReadViewSet
from sldc_portal.core.api import DayField, KwhField
from sldc_portal.engine.blocks import BLOCKS_PER_DAY
from sldc_portal.metering.api.fields import QualityField
from sldc_portal.metering.models import Quality, Substitution
from sldc_portal.metering.operations.substitutions import propose_substitution
from sldc_portal.metering.permissions import PROPOSE_SUBSTITUTION, SEE_STATIONS
from sldc_portal.metering.queries import visible
from sldc_portal.metering.queries.sources import ORDER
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


class NewSubstitutionSerializer(serializers.Serializer[None]):
    point = serializers.CharField(max_length=40, help_text="The metering point's code.")
    from_on = DayField()
    from_block = serializers.IntegerField(default=1)
    to_on = DayField()
    to_block = serializers.IntegerField(default=BLOCKS_PER_DAY)
    action = serializers.ChoiceField(Substitution.Action.choices, default=Substitution.Action.FILL)
    skip = serializers.ListField(
        child=serializers.ChoiceField([quality.name.lower() for quality in ORDER]),
        default=list,
        help_text="Sources that are faulty too.",
    )
    method = serializers.ChoiceField(Substitution.Method.choices, required=False)
    reason = serializers.CharField(max_length=2000)


class SubstitutedBlockSerializer(serializers.Serializer[Any]):
    day = serializers.DateField()
    block = serializers.IntegerField()
    quality = QualityField()
    kwh = KwhField(source="wh", allow_null=True)
    main_kwh = KwhField(source="main_wh", allow_null=True)


class SubstitutionViewSet(ReadViewSet):
    """Figures that stand in for a main meter's. The SLDC decides each under `/proposals/`."""

    model = Substitution
    rows = staticmethod(visible.substitutions)
    permission = SEE_STATIONS
    action_permissions = {"create": PROPOSE_SUBSTITUTION}
    serializer_class = SubstitutionSerializer
    filterset_class = SubstitutionFilter

    @extend_schema(request=NewSubstitutionSerializer, responses={201: SubstitutionSerializer})
    def create(self, request: Request) -> Response:
        given = self.validated(NewSubstitutionSerializer)
        own = visible.points_to_send_for(self.actor)
        if not (point := own.filter(code__iexact=given["point"]).first()):
            raise serializers.ValidationError({"point": "You have no such metering point."})
        given |= {"point": point, "skip": {Quality[name.upper()] for name in given["skip"]}}
        substitution = propose_substitution(**given, by=self.actor, now=timezone.now())
        return Response(SubstitutionSerializer(substitution).data, status.HTTP_201_CREATED)

    @extend_schema(responses=SubstitutedBlockSerializer(many=True))
    @action(detail=True, filterset_class=None)
    def blocks(self, request: Request, pk: str) -> Response:
        blocks = proposed_blocks(*as_it_stands(self.get_object()))
        return self.paged(blocks, SubstitutedBlockSerializer)
