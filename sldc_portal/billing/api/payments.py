from collections.abc import Callable
from typing import Any

from django.utils import timezone
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, status
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from sldc_portal.accounts.models import Organisation
from sldc_portal.accounts.policy import USE_PORTAL
from sldc_portal.accounts.viewsets import ReadViewSet
from sldc_portal.billing.api import common
from sldc_portal.billing.api.bills import InvoicePartSerializer
from sldc_portal.billing.api.common import Plain
from sldc_portal.billing.models import Payment
from sldc_portal.billing.operations import payments
from sldc_portal.billing.operations.ledger import ledger_of
from sldc_portal.billing.permissions import KEEP_ACCOUNTS
from sldc_portal.billing.queries import visible
from sldc_portal.billing.tables.money import PaymentFilter
from sldc_portal.billing.views.common import today
from sldc_portal.core.api import DayField, RupeesField


class PaymentSerializer(Plain):
    id = serializers.IntegerField()
    account = serializers.IntegerField(source="account_id")
    payer = serializers.CharField(source="payer.code")
    payee = serializers.CharField(source="payee.code")
    invoice = serializers.IntegerField(source="bill_id", allow_null=True)
    amount_rs = RupeesField(source="amount_paise")
    paid_on = serializers.DateField()
    reference = serializers.CharField()
    remarks = serializers.CharField()
    is_refund = serializers.BooleanField()
    status = serializers.CharField(help_text=", ".join(Payment.Status.values))
    reason = serializers.CharField()
    entered_at = serializers.DateTimeField()
    decided_at = serializers.DateTimeField(allow_null=True)
    proposal = serializers.IntegerField(
        source="proposal_id", allow_null=True, help_text="For the SLDC's second officer to approve."
    )
    met = InvoicePartSerializer(many=True, source="allocations")


class NewPaymentSerializer(Plain):
    """Name the invoice; or else the payee that you paid, or the payer that paid you."""

    invoice = common.id_field(required=False)
    payer = serializers.CharField(required=False, max_length=20)
    payee = serializers.CharField(required=False, max_length=20)
    amount_rs = common.amount_field()
    paid_on = DayField()
    reference = serializers.CharField(max_length=60)
    remarks = serializers.CharField(max_length=500, default="", allow_blank=True)
    is_refund = serializers.BooleanField(default=False)

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if attrs.keys().isdisjoint({"invoice", "payer", "payee"}):
            raise serializers.ValidationError("Name the invoice, the payee or the payer.")
        return attrs


class PaymentReasonSerializer(Plain):
    reason = serializers.CharField(max_length=500)


class PaymentViewSet(ReadViewSet):
    """Payments by you or to you. One that its payer enters counts once the payee confirms it.

    The SLDC's own, and a receipt of its that is dated back, are `proposed` until a second officer
    approves them.
    """

    model = Payment
    rows = staticmethod(lambda actor: visible.payments(actor).prefetch_related("allocations"))
    permission = KEEP_ACCOUNTS
    action_permissions = {"list": USE_PORTAL, "retrieve": USE_PORTAL}
    serializer_class = PaymentSerializer
    filterset_class = PaymentFilter

    def row_to_lock(self) -> Any:
        return ledger_of(self.actor.state)

    @extend_schema(request=NewPaymentSerializer, responses={201: PaymentSerializer})
    def create(self, request: Request) -> Response:
        asked, me = self.validated(NewPaymentSerializer), self.actor.organisation
        parties = {"payer": me, "payee": me}
        if "invoice" in asked:
            bills = visible.bills(self.actor, today())
            asked["bill"] = bill = common.chosen(bills, "invoice", pk=asked.pop("invoice"))
            parties = {"payer": bill.account.debtor, "payee": bill.account.creditor}
        known = visible.counterparties(self.actor) | Organisation.objects.filter(pk=me.pk)
        for side in parties.keys() & asked.keys():
            parties[side] = common.party(known, side, asked.pop(side))
        transfer = payments.Transfer(parties["payer"], parties["payee"], **asked)
        payment = payments.enter_payment(transfer, by=self.actor, now=timezone.now())
        return Response(PaymentSerializer(payment).data, status.HTTP_201_CREATED)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def confirm(self, request: Request, pk: str) -> Response:
        return self._do(payments.confirm_payment, Plain)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def withdraw(self, request: Request, pk: str) -> Response:
        return self._do(payments.withdraw_payment, Plain)

    @extend_schema(request=PaymentReasonSerializer)
    @action(detail=True, methods=["post"])
    def reject(self, request: Request, pk: str) -> Response:
        return self._do(payments.reject_payment, PaymentReasonSerializer)

    @extend_schema(request=PaymentReasonSerializer)
    @action(detail=True, methods=["post"])
    def reverse(self, request: Request, pk: str) -> Response:
        return self._do(payments.reverse_payment, PaymentReasonSerializer)

    def _do(self, operation: Callable[..., Payment], asked: type[Plain]) -> Response:
        payment = self.get_object()
        done = operation(
            payment=payment, **self.validated(asked), by=self.actor, now=timezone.now()
        )
        return Response(PaymentSerializer(done).data)
