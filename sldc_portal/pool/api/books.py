from datetime import date
from typing import Any

from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import mixins, status
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from sldc_portal.accounts.viewsets import PortalViewSet, ReadViewSet
from sldc_portal.billing.models import Posting
from sldc_portal.billing.operations.ledger import ledger_of
from sldc_portal.core.api_forms import request_schema, valid_query
from sldc_portal.core.api_versions import tagged
from sldc_portal.core.pages import today
from sldc_portal.core.seen import Seen
from sldc_portal.pool import forms, tables
from sldc_portal.pool.api import serializers
from sldc_portal.pool.models import MonthFigures, Payout, PoolEntry
from sldc_portal.pool.operations import entries
from sldc_portal.pool.operations.months import enter_figures
from sldc_portal.pool.operations.payouts import pay_out
from sldc_portal.pool.operations.shares import propose_share_bills
from sldc_portal.pool.permissions import KEEP_POOL, READ_POOL
from sldc_portal.pool.queries import cash, months
from sldc_portal.pool.queries.certificates import certificates
from sldc_portal.pool.queries.seen import figures_seen, plan_seen, shares_seen
from sldc_portal.pool.queries.shares import entity_shares

MONTH_PATTERN = r"(?:19|20)[0-9]{2}-(?:0[1-9]|1[0-2])"
_MONTH = [OpenApiParameter("month", str, "path", description="As 2026-04.")]
REASON = request_schema("PoolReason", forms.ReasonForm)


def _first_day(month: str) -> date:
    return date.fromisoformat(f"{month}-01")


class PoolViewSet(PortalViewSet):
    model: Any = PoolEntry
    permission = READ_POOL
    action_permissions = dict.fromkeys(
        ("create", "partial_update", "reverse", "upload", "close", "bill"), KEEP_POOL
    )

    def row_to_lock(self) -> Any:
        return ledger_of(self.actor.state)


class PositionViewSet(PoolViewSet):
    """The pool today: its funds, what it owes and is owed, and its certificates."""

    serializer_class = serializers.PoolPositionSerializer

    @extend_schema(operation_id="pool_position")
    def position(self, request: Request) -> Response:
        parties = cash.sub_ledger(self.actor)
        position = {
            "funds": cash.funds(self.actor.state),
            "to_collect_paise": sum(each.to_collect_paise for each in parties),
            "to_pay_paise": sum(each.to_pay_paise for each in parties),
            "certificates": certificates(self.actor.state, today()).positions,
        }
        return Response(self.get_serializer(position).data)


class CashBookViewSet(mixins.ListModelMixin, PoolViewSet):
    """Every receipt and payment of the pool's bank account."""

    model = Posting
    rows = staticmethod(cash.cash_book)
    serializer_class = serializers.PoolCashSerializer
    filterset_class = tables.CashBookFilter


class SubLedgerViewSet(PoolViewSet):
    """The renewables' bills beside what has been paid of them, by QCA or by month of issue."""

    serializer_class = serializers.PoolCollectionSerializer

    @extend_schema(parameters=[request_schema("PoolSubLedgerQuery", forms.SubLedgerForm)])
    def list(self, request: Request) -> Response:
        rows = cash.sub_ledger(self.actor, **valid_query(forms.SubLedgerForm, request))
        return self.paged(rows, self.serializer_class)


class EntryViewSet(PoolViewSet, ReadViewSet):
    """Money in and out that is on no bill, certificates included."""

    rows = staticmethod(cash.entries)
    serializer_class = serializers.PoolEntrySerializer
    filterset_class = tables.EntryFilter

    @extend_schema(request=request_schema("PoolNewEntry", forms.EntryForm))
    def create(self, request: Request) -> Response:
        asked = self.given(forms.EntryForm)
        entry = entries.record_entry(**asked, **self.acting())
        return Response(self.get_serializer(entry).data, status.HTTP_201_CREATED)

    @extend_schema(request=request_schema("PoolReversal", forms.ReversalForm))
    @action(detail=True, methods=["post"])
    def reverse(self, request: Request, pk: str) -> Response:
        entry = self.get_object()
        asked = self.given(forms.ReversalForm)
        reversal = entries.reverse_entry(entry=entry, **asked, **self.acting())
        return Response(self.get_serializer(reversal).data)


class PayoutViewSet(PoolViewSet, ReadViewSet):
    """Sums shared, in proportion, among those whom the pool owes."""

    model = Payout
    rows = staticmethod(
        lambda actor: cash.payouts(actor).prefetch_related("shares__payee", "shares__payment")
    )
    serializer_class = serializers.PoolPayoutSerializer
    filterset_class = tables.PayoutFilter

    def seen(self) -> Seen[Any]:
        return plan_seen(self.actor)

    def create(self, request: Request) -> Response:
        """It waits for a second officer. `If-Match` takes the `ETag` of `plan/`."""
        payout = pay_out(**self.given(forms.OpenPayoutForm), **self.acting())
        return Response(
            self.get_serializer(self.get_queryset().get(pk=payout.pk)).data, status.HTTP_201_CREATED
        )

    @extend_schema(
        parameters=[request_schema("PoolSum", forms.SumForm)],
        responses=serializers.PoolShareSerializer(many=True),
        filters=False,
    )
    @action(detail=False)
    def plan(self, request: Request) -> Response:
        """The shares that a payout would have. Nothing is recorded."""
        wanted_paise = valid_query(forms.SumForm, request)["amount_paise"]
        seen = self.seen()
        shares = cash.affordable_shares(self.actor.state, wanted_paise)
        return tagged(self.paged(shares, serializers.PoolShareSerializer), seen)


class MonthViewSet(PoolViewSet):
    """Each month's boundary charge, its sharing, and its deficit."""

    model = MonthFigures
    serializer_class = serializers.PoolMonthSerializer
    lookup_url_kwarg, lookup_value_regex = "month", MONTH_PATTERN

    def list(self, request: Request) -> Response:
        return self.paged(months.months(self.actor.state, today())[::-1], self.serializer_class)

    @extend_schema(parameters=_MONTH)
    def retrieve(self, request: Request, month: str) -> Response:
        seen = figures_seen(self.actor, _first_day(month))
        return tagged(Response(self._shown(_first_day(month))), seen)

    def seen(self) -> Seen[Any]:
        if self.action == "bill":
            return shares_seen(self.actor, _first_day(self.kwargs["month"]))
        month = self.given(forms.MonthFiguresForm, partial=True)["month"]
        return figures_seen(self.actor, month.replace(day=1))

    @extend_schema(request=request_schema("PoolFigures", forms.MonthFiguresForm))
    def create(self, request: Request) -> Response:
        """A figure left out stands, and null clears it. `If-Match` takes the month's `ETag`."""
        entered = enter_figures(**self.given(forms.MonthFiguresForm, partial=True), **self.acting())
        return Response(self._shown(entered.month), status.HTTP_201_CREATED)

    @extend_schema(parameters=_MONTH, responses=serializers.PoolSharesSerializer)
    @action(detail=True)
    def shares(self, request: Request, month: str) -> Response:
        """Each other entity's share of the boundary charge, and what has been billed of it."""
        seen = shares_seen(self.actor, _first_day(month))
        found = entity_shares(months.one_month(self.actor, _first_day(month)))
        return tagged(Response(serializers.PoolSharesSerializer(found).data), seen)

    @extend_schema(
        parameters=_MONTH,
        request=REASON,
        responses={201: serializers.PoolProposalSerializer},
    )
    @action(detail=True, methods=["post"])
    def bill(self, request: Request, month: str) -> Response:
        """Send the bills for those shares to a second officer. `If-Match` is of `shares/`."""
        asked = self.given(forms.ReasonForm)
        proposal = propose_share_bills(month=_first_day(month), **asked, **self.acting())
        return Response(serializers.PoolProposalSerializer(proposal).data, status.HTTP_201_CREATED)

    def _shown(self, month: date) -> object:
        return self.get_serializer(months.one_month(self.actor, month)).data


class CertificateViewSet(PoolViewSet):
    """The monthly netting of inter-State deviations. A POST records a purchase."""

    serializer_class = serializers.PoolNettingSerializer

    def list(self, request: Request) -> Response:
        return self.paged(certificates(self.actor.state, today()).months, self.serializer_class)

    @extend_schema(
        request=request_schema("PoolPurchase", forms.PurchaseForm),
        responses={201: serializers.PoolEntrySerializer},
    )
    def create(self, request: Request) -> Response:
        asked = self.given(forms.PurchaseForm)
        entry = entries.buy_certificates(**asked, **self.acting())
        return Response(serializers.PoolEntrySerializer(entry).data, status.HTTP_201_CREATED)
