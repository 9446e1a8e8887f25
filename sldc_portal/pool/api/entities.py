import django_filters
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, status
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from sldc_portal.accounts.viewsets import ReadViewSet
from sldc_portal.core.api import DateString, MwhString, Plain
from sldc_portal.core.api_forms import request_schema
from sldc_portal.core.errors import Refused
from sldc_portal.engine.blocks import BLOCKS_PER_DAY
from sldc_portal.engine.series import missing_days
from sldc_portal.formats.entity_blocks import EntityBlocks
from sldc_portal.formats.options import UNITS
from sldc_portal.imports.api import OneFileSerializer, in_one_step
from sldc_portal.pool import tables
from sldc_portal.pool.api.books import PoolViewSet
from sldc_portal.pool.forms import EntityForm
from sldc_portal.pool.models import Entity, EntityDay
from sldc_portal.pool.operations.entities import record_blocks, save_entity
from sldc_portal.pool.queries.entities import blocks_of, entities, entity_days
from sldc_portal.pool.uploads import ENTITY_BLOCKS

ENTITY = request_schema("PoolEntity", EntityForm)


class PoolEntitySerializer(Plain):
    id = serializers.IntegerField()
    code = serializers.CharField()
    name = serializers.CharField()
    kind = serializers.ChoiceField(Entity.Kind.choices)
    from_on = serializers.DateField()
    to_on = serializers.DateField(allow_null=True)
    organisation = serializers.CharField(
        source="organisation.code", allow_null=True, help_text="To which its share is billed."
    )


class PoolEntityDaySerializer(Plain):
    id = serializers.IntegerField()
    entity = serializers.CharField(source="entity.code")
    on = serializers.DateField()
    missing_blocks = serializers.IntegerField()
    schedule_mwh = MwhString(source="schedule_wh", allow_null=True)
    actual_mwh = MwhString(source="actual_wh", allow_null=True)
    deviation_mwh = MwhString(source="deviation_wh", allow_null=True)


class PoolBlockSerializer(Plain):
    block = serializers.IntegerField(min_value=1, max_value=BLOCKS_PER_DAY)
    schedule_mwh = MwhString(source="schedule_wh")
    actual_mwh = MwhString(source="actual_wh")
    deviation_mwh = MwhString(source="deviation_wh", read_only=True)


class PoolNewDaySerializer(Plain):
    entity = serializers.CharField(max_length=200, help_text="Its code.")
    on = DateString()
    blocks = serializers.ListField(
        child=PoolBlockSerializer(), allow_empty=False, max_length=BLOCKS_PER_DAY
    )


class PoolUploadSerializer(OneFileSerializer):
    answers = ("date", "stamp", "date_order", "decimal_mark")

    entity = serializers.CharField(required=False, help_text="A code, if the file names none.")
    unit = serializers.ChoiceField(UNITS, required=False)


class PoolRecordedSerializer(Plain):
    new_days = serializers.IntegerField()
    changed_days = serializers.IntegerField()
    unchanged_days = serializers.IntegerField()
    incomplete_days = serializers.IntegerField()
    warnings = serializers.ListField(child=serializers.CharField())


class PoolEntityDayFilter(tables.EntityDayFilter):
    entity = django_filters.CharFilter("entity__code", "iexact")


class EntityViewSet(PoolViewSet, ReadViewSet):
    """The pool's DISCOMs, open-access consumers and conventional generators."""

    model = Entity
    rows = staticmethod(entities)
    serializer_class = PoolEntitySerializer
    filterset_class = tables.EntityFilter

    @extend_schema(request=ENTITY)
    def create(self, request: Request) -> Response:
        entity = save_entity(**self.given(EntityForm, actor=self.actor), **self.acting())
        return Response(self.get_serializer(entity).data, status.HTTP_201_CREATED)

    @extend_schema(request=ENTITY)
    def partial_update(self, request: Request, pk: str) -> Response:
        entity = self.get_object()
        asked = self.given(EntityForm, partial=True, actor=self.actor, initial=vars(entity))
        saved = save_entity(entity=entity, **asked, **self.acting())
        return Response(self.get_serializer(saved).data)


class EntityDayViewSet(PoolViewSet, ReadViewSet):
    """Those entities' days. A day's totals are null while any of its blocks is missing."""

    model = EntityDay
    rows = staticmethod(entity_days)
    serializer_class = PoolEntityDaySerializer
    filterset_class = PoolEntityDayFilter

    @extend_schema(request=PoolNewDaySerializer, responses={201: PoolRecordedSerializer})
    def create(self, request: Request) -> Response:
        asked = self.validated(PoolNewDaySerializer)
        blocks = []
        for each in asked["blocks"]:
            wh = missing_days(2)
            wh[:, each["block"] - 1] = each["schedule_wh"], each["actual_wh"]
            blocks.append(EntityBlocks(asked["entity"], asked["on"], wh))
        recorded = record_blocks(blocks=blocks, **self.acting())
        return Response(PoolRecordedSerializer(recorded).data, status.HTTP_201_CREATED)

    @extend_schema(request=PoolUploadSerializer, responses={201: PoolRecordedSerializer})
    @action(detail=False, methods=["post"])
    def upload(self, request: Request) -> Response:
        asked = self.validated(PoolUploadSerializer)
        if "entity" in asked:
            asked["entity"] = entities(self.actor).filter(code__iexact=asked["entity"]).first()
            if asked["entity"] is None:
                raise Refused("No entity has this code.", field="entity")
        return in_one_step(self, ENTITY_BLOCKS, asked, PoolRecordedSerializer)

    @extend_schema(responses=PoolBlockSerializer(many=True), filters=False)
    @action(detail=True)
    def blocks(self, request: Request, pk: str) -> Response:
        return self.paged(blocks_of(self.get_object()), PoolBlockSerializer)
