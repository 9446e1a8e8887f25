from typing import Any

from django.db.models import QuerySet
from django.http import FileResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema, extend_schema_field
from rest_framework import generics, serializers, status
from rest_framework.decorators import action
from rest_framework.permissions import AllowAny
from rest_framework.request import Request
from rest_framework.response import Response

from sldc_portal.core.api import MwhString, Plain, RupeesString
from sldc_portal.core.api_queries import DeclaredQueries
from sldc_portal.core.files import CONTENT_TYPES
from sldc_portal.core.pages import today
from sldc_portal.pool import lines, presenting, tables
from sldc_portal.pool.api.books import REASON, PoolViewSet
from sldc_portal.pool.api.serializers import (
    PoolMonthTotalsSerializer,
    PoolProposalSerializer,
)
from sldc_portal.pool.forms import ReasonForm
from sldc_portal.pool.models import AnnualAccount
from sldc_portal.pool.operations.closing import propose_closing
from sldc_portal.pool.queries import public
from sldc_portal.pool.queries.annual import Year, years
from sldc_portal.pool.views.public import publishing_state_or_404
from sldc_portal.pool.views.years import pdf_of, workbook_of, year_or_404
from sldc_portal.settlement.models import AccountDay

YEAR_PATTERN = r"(?:19|20)[0-9]{2}"
_YEAR = [OpenApiParameter("year", int, "path", description="2026 for 2026-27.")]


class PoolLineSerializer(Plain):
    key = serializers.CharField(source="line.key")
    name = serializers.CharField(source="line.label")
    unit = serializers.CharField()
    total = serializers.DecimalField(None, None)


class PoolAdjustedLineSerializer(PoolLineSerializer):
    own = serializers.DecimalField(None, None)
    adjustment = serializers.DecimalField(None, None)


class PoolAdjustmentSerializer(PoolLineSerializer):
    closed_year = serializers.CharField()


class PoolYearSerializer(Plain):
    year = serializers.IntegerField(source="account.year")
    name = serializers.CharField(source="account.label")
    status = serializers.CharField()
    number = serializers.CharField(source="closed.number", allow_null=True)
    claim_rs = RupeesString(source="account.claim_paise", help_text="With the adjustments.")
    obstacles = serializers.ListField(child=serializers.CharField())
    notes = serializers.ListField(child=serializers.CharField(), source="account.notes")
    months = PoolMonthTotalsSerializer(many=True, source="account.months")
    standing = serializers.SerializerMethodField(
        help_text="Of a closed year's account: current, outdated or superseded."
    )
    lines = serializers.SerializerMethodField()
    balances = serializers.SerializerMethodField()
    adjustments = serializers.SerializerMethodField()

    def get_standing(self, year: Year) -> str | None:
        standing = presenting.standing(year)
        return standing.status.value if standing else None

    @extend_schema_field(PoolAdjustedLineSerializer(many=True))
    def get_lines(self, year: Year) -> Any:
        every = tuple(line for section in lines.SECTIONS.values() for line in section)
        return PoolAdjustedLineSerializer(presenting.rows_of(year.account, every), many=True).data

    @extend_schema_field(PoolLineSerializer(many=True))
    def get_balances(self, year: Year) -> Any:
        return PoolLineSerializer(presenting.balance_rows(year.account), many=True).data

    @extend_schema_field(PoolAdjustmentSerializer(many=True))
    def get_adjustments(self, year: Year) -> Any:
        return [
            {"closed_year": label, **PoolLineSerializer(row).data}
            for label, row in presenting.adjustment_rows(year.account)
        ]


class YearViewSet(PoolViewSet):
    """Annual accounts: a closed year as it was approved, an open one as it stands."""

    model = AnnualAccount
    serializer_class = PoolYearSerializer
    lookup_url_kwarg, lookup_value_regex = "year", YEAR_PATTERN

    def list(self, request: Request) -> Response:
        return self.paged(years(self.actor.state, today()), PoolYearSerializer)

    @extend_schema(parameters=_YEAR)
    def retrieve(self, request: Request, year: str) -> Response:
        return Response(PoolYearSerializer(year_or_404(self.actor, int(year))).data)

    @extend_schema(parameters=_YEAR, request=REASON, responses={201: PoolProposalSerializer})
    @action(detail=True, methods=["post"])
    def close(self, request: Request, year: str) -> Response:
        found = year_or_404(self.actor, int(year))
        asked = self.given(ReasonForm)
        proposal = propose_closing(year=found.account.year, **asked, **self.acting())
        return Response(PoolProposalSerializer(proposal).data, status.HTTP_201_CREATED)

    @extend_schema(parameters=_YEAR, responses={(200, CONTENT_TYPES[".pdf"]): OpenApiTypes.BINARY})
    @action(detail=True)
    def pdf(self, request: Request, year: str) -> FileResponse:
        return pdf_of(year_or_404(self.actor, int(year)))

    @extend_schema(parameters=_YEAR, responses={(200, CONTENT_TYPES[".xlsx"]): OpenApiTypes.BINARY})
    @action(detail=True)
    def xlsx(self, request: Request, year: str) -> FileResponse:
        return workbook_of(year_or_404(self.actor, int(year)))


class PoolSummarySerializer(Plain):
    station = serializers.CharField(source="code")
    name = serializers.CharField()
    from_on = serializers.DateField()
    to_on = serializers.DateField()
    schedule_mwh = MwhString(source="scheduled_wh")
    actual_mwh = MwhString(source="generated_wh")
    deviation_mwh = MwhString(source="net_deviation_wh")
    payable_rs = RupeesString(source="to_pool_paise", allow_null=True)
    receivable_rs = RupeesString(source="from_pool_paise", allow_null=True)
    status = serializers.SerializerMethodField()

    def get_status(self, row: dict[str, Any]) -> str:
        return public.status_of(row).lower()


class PublicSummaries(DeclaredQueries, generics.ListAPIView[Any]):
    """The approved summary per station and period, where the State publishes it."""

    authentication_classes = []
    permission_classes = [AllowAny]
    serializer_class = PoolSummarySerializer
    filterset_class = tables.SummaryFilter

    def get_queryset(self) -> QuerySet[Any]:
        if getattr(self, "swagger_fake_view", False):
            return public.summarised(AccountDay.objects.none())
        return public.station_summaries(publishing_state_or_404(self.kwargs["code"]))
