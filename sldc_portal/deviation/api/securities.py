from collections.abc import Callable

from drf_spectacular.utils import extend_schema
from rest_framework import serializers, status
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from sldc_portal.approvals.api import ProposalSerializer
from sldc_portal.approvals.models import Proposal
from sldc_portal.billing.api import common
from sldc_portal.billing.forms import BooksForm
from sldc_portal.billing.models import Security, SecurityMovement
from sldc_portal.core.api import MegawattsString, Plain, RupeesString
from sldc_portal.core.api_forms import request_schema
from sldc_portal.core.pages import today
from sldc_portal.deviation.forms import AmountForm, QcaSecurityForm, TopUpForm
from sldc_portal.deviation.operations import securities as operations
from sldc_portal.deviation.permissions import GIVE_SECURITY, KEEP_SECURITY, READ_SECURITY
from sldc_portal.deviation.queries import securities
from sldc_portal.deviation.tables import SecurityFilter


class SecurityMovementSerializer(Plain):
    kind = serializers.CharField(help_text=", ".join(SecurityMovement.Kind.values))
    on = serializers.DateField()
    amount_rs = RupeesString(source="amount_paise")
    expires_on = serializers.DateField(allow_null=True)
    payment = serializers.IntegerField(source="payment_id", allow_null=True)


class SecuritySerializer(Plain):
    id = serializers.IntegerField()
    qca = serializers.CharField(source="qca.code")
    instrument = serializers.CharField(source="kind")
    reference = serializers.CharField()
    bank_name = serializers.CharField()
    amount_rs = RupeesString(source="amount_paise")
    expires_on = serializers.DateField(allow_null=True)
    movements = SecurityMovementSerializer(many=True)


class SecurityCoverSerializer(Plain):
    qca = serializers.CharField(source="qca.code")
    solar_mw = MegawattsString(source="solar_w")
    wind_mw = MegawattsString(source="wind_w")
    hybrid_mw = MegawattsString(source="hybrid_w")
    required_rs = RupeesString(source="required_paise")
    held_rs = RupeesString(source="held_paise")
    shortfall_rs = RupeesString(source="shortfall_paise")
    expiring_rs = RupeesString(source="expiring_paise")
    overdue_rs = RupeesString(source="overdue_paise")


AMOUNT = request_schema("SecurityAmount", AmountForm)
NEW = request_schema("NewSecurity", QcaSecurityForm, ["amount_paise", "kind", "reference"])


class SecurityViewSet(common.BooksViewSet):
    """Payment security. What a QCA enters is answered with a proposal, for the SLDC to approve."""

    model = Security
    rows = staticmethod(lambda actor: securities.securities(actor).prefetch_related("movements"))
    permission = READ_SECURITY
    action_permissions = {
        "create": GIVE_SECURITY,
        "top_up": GIVE_SECURITY,
        "draw": KEEP_SECURITY,
        "release": KEEP_SECURITY,
    }
    serializer_class = SecuritySerializer
    filterset_class = SecurityFilter

    @extend_schema(responses=SecurityCoverSerializer(many=True), filters=False)
    @action(detail=False)
    def cover(self, request: Request) -> Response:
        """Required against held, for each QCA."""
        return self.paged(securities.covers(self.actor, today()), SecurityCoverSerializer)

    @extend_schema(request=NEW, responses={201: SecuritySerializer, 202: ProposalSerializer})
    def create(self, request: Request) -> Response:
        """The SLDC names the QCA."""
        asked = self.given(
            QcaSecurityForm, actor=self.actor, initial={"qca": self.actor.organisation}
        )
        lodged = operations.lodge_security(**asked, **self.acting())
        return self._reply(lodged, status.HTTP_201_CREATED)

    @extend_schema(
        request=request_schema("SecurityTopUp", TopUpForm),
        responses={200: SecuritySerializer, 202: ProposalSerializer},
    )
    @action(detail=True, methods=["post"], url_path="top-up")
    def top_up(self, request: Request, pk: str) -> Response:
        return self._do(operations.top_up_security, TopUpForm)

    @extend_schema(request=AMOUNT)
    @action(detail=True, methods=["post"])
    def draw(self, request: Request, pk: str) -> Response:
        return self._do(operations.draw_security, AmountForm)

    @extend_schema(request=AMOUNT)
    @action(detail=True, methods=["post"])
    def release(self, request: Request, pk: str) -> Response:
        return self._do(operations.release_security, AmountForm)

    def _do(self, operation: Callable[..., object], form: type[BooksForm]) -> Response:
        security = self.get_object()
        done = operation(security=security, **self.given(form), **self.acting())
        return self._reply(done if isinstance(done, Proposal) else security, status.HTTP_200_OK)

    def _reply(self, result: Security | Proposal, code: int) -> Response:
        if isinstance(result, Proposal):
            return Response(ProposalSerializer(result).data, status.HTTP_202_ACCEPTED)
        return Response(SecuritySerializer(self.get_queryset().get(pk=result.pk)).data, code)
