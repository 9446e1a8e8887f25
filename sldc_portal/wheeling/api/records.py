"""A resource for each kind of record, with the columns of its import as its fields."""

from typing import Any

from django.utils import timezone
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, status
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from sldc_portal.accounts.viewsets import ReadViewSet
from sldc_portal.core.api import DayField
from sldc_portal.imports.api import OneFileSerializer, in_one_step
from sldc_portal.wheeling.operations import records
from sldc_portal.wheeling.permissions import KEEP_RECORDS, SEE_OPEN_ACCESS
from sldc_portal.wheeling.records.items import Item
from sldc_portal.wheeling.records.kinds import RecordKind
from sldc_portal.wheeling.tables import record_filter
from sldc_portal.wheeling.uploads.records import RECORD_TABLES


class WheelingFileSerializer(OneFileSerializer):
    """A table of records, schedules or drawals."""


class ImportedRecordsSerializer(serializers.Serializer[Any]):
    saved = serializers.IntegerField()
    unchanged = serializers.IntegerField()
    warnings = serializers.ListField(child=serializers.CharField())


class RecordSerializer(serializers.Serializer[Any]):
    kind_of_record: RecordKind

    id = serializers.IntegerField(read_only=True)

    def to_representation(self, instance: Any) -> dict[str, Any]:
        return {"id": instance.pk} | {
            key: None if value is None else self.fields[key].to_representation(value)
            for key, value in self.kind_of_record.plain(instance).items()
        }


def _field(item: Item) -> serializers.Field[Any, Any, Any, Any]:
    common: dict[str, Any] = {"required": item.required, "allow_null": not item.required}
    common |= {"help_text": f"{item.label}. {item.help}".strip(), "write_only": not item.attribute}
    if item.kind == "figure":
        return (
            serializers.DecimalField(18, item.places, **common)
            if item.places
            else serializers.IntegerField(**common)
        )
    if item.kind == "choice":
        return serializers.ChoiceField(list(item.choices), **common)
    plain = {"day": DayField, "yes_no": serializers.BooleanField}.get(item.kind)
    return (
        plain(**common) if plain else serializers.CharField(allow_blank=not item.required, **common)
    )


def record_viewset(kind: RecordKind) -> type[ReadViewSet]:
    fields = {item.key: _field(item) for item in kind.items}
    name = f"OpenAccess{kind.model.__name__}Serializer"
    serializer: Any = type(name, (RecordSerializer,), {"kind_of_record": kind, **fields})

    class RecordViewSet(ReadViewSet):
        __doc__ = kind.lead

        model = kind.model
        rows = staticmethod(kind.rows)
        permission = SEE_OPEN_ACCESS
        action_permissions = {"update": KEEP_RECORDS, "destroy": KEEP_RECORDS}
        serializer_class = serializer
        filterset_class = record_filter(kind)

        def row_to_lock(self) -> Any:
            return self.actor.state

        def create(self, request: Request) -> Response:
            kind.require_keeper(self.actor)
            return Response(self._keep(None), status.HTTP_201_CREATED)

        def update(self, request: Request, pk: str) -> Response:
            return Response(self._keep(self.get_object()))

        def destroy(self, request: Request, pk: str) -> Response:
            records.remove_record(
                kind=kind, row=self.get_object(), by=self.actor, now=timezone.now()
            )
            return Response(status=status.HTTP_204_NO_CONTENT)

        @extend_schema(request=WheelingFileSerializer, responses=ImportedRecordsSerializer)
        @action(detail=False, methods=["post"], url_path="import", url_name="import")
        def import_file(self, request: Request) -> Response:
            kind.require_keeper(self.actor)
            given = self.validated(WheelingFileSerializer)
            table, reply = RECORD_TABLES[kind.slug], ImportedRecordsSerializer
            return in_one_step(self, table, given, reply, code=status.HTTP_200_OK)

        def _keep(self, row: Any) -> Any:
            values = self.validated(serializer)
            kept = records.keep_record(
                kind=kind, values=values, row=row, by=self.actor, now=timezone.now()
            )
            return serializer(kept).data

    return RecordViewSet
