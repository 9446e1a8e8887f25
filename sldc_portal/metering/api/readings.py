from collections.abc import Mapping, Sequence
from typing import Any

import django_filters
from django.db.models import QuerySet
from django.utils import timezone
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import serializers, status
from rest_framework.request import Request
from rest_framework.response import Response

from sldc_portal.accounts.policy import Actor
from sldc_portal.accounts.viewsets import ReadViewSet
from sldc_portal.core.api import DateString
from sldc_portal.core.filters import DayFilter
from sldc_portal.engine.blocks import BLOCKS_PER_DAY
from sldc_portal.formats.writer import Sheet, write_csv
from sldc_portal.imports import receiving
from sldc_portal.metering.api.fields import DayKwhField, QualitiesField
from sldc_portal.metering.api.uploads import MeterPreviewSerializer
from sldc_portal.metering.kinds import OUTPUT, READINGS
from sldc_portal.metering.models import Channel, Reading
from sldc_portal.metering.permissions import SEE_READINGS, SEND_READINGS
from sldc_portal.metering.queries.directory import Directory
from sldc_portal.metering.queries.figures import reading_wh, versions


class ReadingSerializer(serializers.ModelSerializer[Reading]):
    meter = serializers.CharField(source="meter.serial")
    point = serializers.CharField(source="meter.point.code")
    is_current = serializers.BooleanField()
    kwh = serializers.SerializerMethodField(help_text="With the meter's factor and sign.")
    quality = QualitiesField()

    class Meta:
        model = Reading
        fields = [
            *["id", "meter", "point", "day", "channel", "version", "is_current", "upload"],
            *["kwh", "quality"],
        ]

    @extend_schema_field(DayKwhField())
    def get_kwh(self, reading: Reading) -> Any:
        return DayKwhField().to_representation(reading_wh(reading))


class ReadingFilter(django_filters.FilterSet):
    meter = django_filters.CharFilter("meter__serial", "iexact")
    point = django_filters.CharFilter("meter__point__code", "iexact")
    station = django_filters.CharFilter("meter__point__station__code", "iexact")
    from_on = DayFilter("day", "gte")
    to_on = DayFilter("day", "lte")
    channel = django_filters.ChoiceFilter(choices=Channel.choices)
    is_current = django_filters.BooleanFilter()


class MeterDaySerializer(serializers.Serializer[None]):
    meter = serializers.CharField(max_length=200, help_text="A serial or a code.")
    day = DateString()
    kwh = serializers.ListField(
        child=serializers.DecimalField(max_digits=20, decimal_places=9, allow_null=True),
        min_length=BLOCKS_PER_DAY,
        max_length=BLOCKS_PER_DAY,
        help_text="Export less import in each block, or a consumer's consumption, before the "
        "meter's factor. Null is a gap.",
    )


class SentReadingsSerializer(serializers.Serializer[None]):
    """Either `files`, as multipart form data, or `readings`, as JSON."""

    files = serializers.ListField(child=serializers.FileField(allow_empty_file=True), default=list)
    readings = MeterDaySerializer(many=True, default=list)
    is_telemetry = serializers.BooleanField(default=False)
    meter = serializers.CharField(default="", max_length=200)
    column = serializers.CharField(default="", max_length=200)
    unit = serializers.CharField(default="", max_length=10)
    stamp = serializers.CharField(default="", max_length=10, help_text="start or end.")
    date = serializers.CharField(default="", max_length=20)

    def validate(self, given: dict[str, Any]) -> dict[str, Any]:
        if bool(given["files"]) == bool(given["readings"]):
            raise serializers.ValidationError("Send either files or readings.")
        return given


def _as_file(days: Sequence[Mapping[str, Any]]) -> bytes:
    """So that what came as JSON is read, checked and kept as a file is."""
    rows = (
        [each["meter"], each["day"].isoformat(), block, kwh]
        for each in days
        for block, kwh in enumerate(each["kwh"], start=1)
    )
    return write_csv(Sheet("readings", ["meter", "date", "block", "kwh"], rows))


def _rows(actor: Actor) -> QuerySet[Reading]:
    return versions(actor).prefetch_related("meter__point__meters")


class ReadingViewSet(ReadViewSet):
    """Every version of each meter's day, and the way to send more."""

    model = Reading
    rows = staticmethod(_rows)
    permission = SEE_READINGS
    action_permissions = {"create": SEND_READINGS}
    serializer_class = ReadingSerializer
    filterset_class = ReadingFilter

    @extend_schema(request=SentReadingsSerializer, responses={201: MeterPreviewSerializer})
    def create(self, request: Request) -> Response:
        """Begins an upload and gives its preview. Confirm it under `/meter-uploads/`."""
        given = self.validated(SentReadingsSerializer)
        kind = OUTPUT if given["is_telemetry"] else READINGS
        self.actor.require(kind.permission)
        if given["meter"]:
            Directory(self.actor, is_telemetry=kind.is_telemetry).require(given["meter"], "meter")
        days = given.pop("readings")
        files = given["files"] or [("readings.csv", _as_file(days))]
        upload = receiving.receive(kind, files, given, by=self.actor, now=timezone.now())
        return Response(MeterPreviewSerializer(upload).data, status.HTTP_201_CREATED)
