from typing import Any

import django_filters
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import serializers, status
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from sldc_portal.accounts.policy import USE_PORTAL
from sldc_portal.accounts.viewsets import ReadViewSet
from sldc_portal.core.api import Plain
from sldc_portal.core.api_forms import request_schema
from sldc_portal.imports.api import OneFileSerializer, in_one_step
from sldc_portal.registry.models import PriceDay, PriceSeries
from sldc_portal.registry.permissions import KEEP_REGISTRY
from sldc_portal.registry.prices import tables
from sldc_portal.registry.prices.charts import rs_per_mwh
from sldc_portal.registry.prices.forms import PriceSeriesForm
from sldc_portal.registry.prices.operations import save_series
from sldc_portal.registry.prices.queries import price_days, price_series
from sldc_portal.registry.prices.uploads import PRICE_SHEETS

_SERIES = request_schema("PriceSeriesFields", PriceSeriesForm)


class PriceSeriesSerializer(Plain):
    id = serializers.IntegerField()
    code = serializers.CharField()
    name = serializers.CharField()
    from_on = serializers.DateField(allow_null=True, help_text="The first day with prices.")
    to_on = serializers.DateField(allow_null=True)


class PriceDaySerializer(Plain):
    id = serializers.IntegerField()
    series = serializers.CharField(source="series.code")
    on = serializers.DateField()
    version = serializers.IntegerField()
    is_current = serializers.BooleanField()
    reason = serializers.CharField()
    recorded_at = serializers.DateTimeField()
    rs_per_mwh = serializers.SerializerMethodField(help_text="96 blocks. Null is a gap.")

    @extend_schema_field(serializers.ListField(child=serializers.CharField(allow_null=True)))
    def get_rs_per_mwh(self, day: PriceDay) -> Any:
        return [None if price is None else f"{price:f}" for price in map(rs_per_mwh, day.prices)]


class PriceFileSerializer(OneFileSerializer):
    answers = ("date", "column", "stamp", "date_order", "decimal_mark")

    reason = serializers.CharField(
        default="", allow_blank=True, max_length=2000, help_text="Needed to change a price."
    )


class PricesRecordedSerializer(Plain):
    blocks = serializers.DictField(
        child=serializers.IntegerField(), help_text="How many are `new`, `changed` and `unchanged`."
    )
    warnings = serializers.ListField(child=serializers.CharField())


class SeriesDayFilter(tables.PriceDayFilter):
    series = django_filters.CharFilter("series__code", "iexact")


class PriceSeriesViewSet(ReadViewSet):
    """Prices by block, such as an exchange's, that a contract can name in place of a rate."""

    model = PriceSeries
    rows = staticmethod(price_series)
    permission = USE_PORTAL
    action_permissions = dict.fromkeys(["create", "partial_update", "upload"], KEEP_REGISTRY)
    serializer_class = PriceSeriesSerializer
    filterset_class = tables.PriceSeriesFilter

    @extend_schema(request=_SERIES)
    def create(self, request: Request) -> Response:
        made = save_series(**self.given(PriceSeriesForm), **self.acting())
        reply = self.get_serializer(self.get_queryset().get(pk=made.pk))
        return Response(reply.data, status.HTTP_201_CREATED)

    @extend_schema(request=_SERIES)
    def partial_update(self, request: Request, pk: str) -> Response:
        series = self.get_object()
        given = self.given(PriceSeriesForm, partial=True, initial=vars(series))
        save_series(series=series, **given, **self.acting())
        return Response(self.get_serializer(self.get_object()).data)

    @extend_schema(
        request={"multipart/form-data": PriceFileSerializer},
        responses={201: PricesRecordedSerializer},
    )
    @action(detail=True, methods=["post"])
    def upload(self, request: Request, pk: str) -> Response:
        """Record an exchange's sheet. A block that it does not give stands as it was."""
        given = {"series": self.get_object(), **self.validated(PriceFileSerializer)}
        return in_one_step(self, PRICE_SHEETS, given, PricesRecordedSerializer, "blocks")


class PriceDayViewSet(ReadViewSet):
    """Every version of each day's prices."""

    model = PriceDay
    rows = staticmethod(price_days)
    permission = USE_PORTAL
    serializer_class = PriceDaySerializer
    filterset_class = SeriesDayFilter
