from collections.abc import Mapping

from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers, status
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from sldc_portal.accounts.viewsets import PortalViewSet
from sldc_portal.banking import tables
from sldc_portal.banking.forms import LineMatchForm, LinesForm, UndoReasonForm
from sldc_portal.banking.models import BankLine, PayerName
from sldc_portal.banking.operations import lines
from sldc_portal.banking.permissions import KEEP_BANK, READ_BANK
from sldc_portal.banking.queries import visible
from sldc_portal.billing.api.common import BooksViewSet
from sldc_portal.core.api import Plain, RupeesString
from sldc_portal.core.api_forms import request_schema


class MatchedBillSerializer(Plain):
    id = serializers.IntegerField()
    number = serializers.CharField()


class BankLineSerializer(Plain):
    id = serializers.IntegerField()
    statement = serializers.IntegerField(source="statement_id")
    account = serializers.CharField(source="account.number")
    on = serializers.DateField()
    narration = serializers.CharField()
    reference = serializers.CharField()
    amount_rs = RupeesString(source="amount_paise", help_text="Money out is below zero.")
    balance_rs = RupeesString(source="balance_paise", allow_null=True)
    status = serializers.CharField(help_text=", ".join(BankLine.Status.values))
    party = serializers.CharField(source="whose.code", allow_null=True)
    repeats = serializers.IntegerField(
        source="repeats_id", allow_null=True, help_text="For a duplicate, the earlier line's id."
    )
    bills = MatchedBillSerializer(many=True)
    tds_rs = RupeesString(source="tds_paise")
    entered = serializers.CharField(help_text="What is in the books for it, as `payments 12`.")
    entry_kind = serializers.CharField(help_text="The kind of pool entry that it is recorded as.")
    why = serializers.CharField()


class LineLeftSerializer(Plain):
    id = serializers.IntegerField()
    cause = serializers.CharField()


class LinesConfirmedSerializer(Plain):
    confirmed = BankLineSerializer(many=True)
    left = LineLeftSerializer(many=True)


class LinesChangedSerializer(Plain):
    changed = serializers.IntegerField()


LINES = request_schema("BankLines", LinesForm)


class BankLineViewSet(BooksViewSet):
    """The lines of your bank statements."""

    model = BankLine
    rows = staticmethod(visible.lines)
    permission = KEEP_BANK
    action_permissions = {"list": READ_BANK, "retrieve": READ_BANK}
    serializer_class = BankLineSerializer
    filterset_class = tables.BankLineFilter

    @extend_schema(request=LINES, responses=LinesConfirmedSerializer)
    @action(detail=False, methods=["post"])
    def confirm(self, request: Request) -> Response:
        """Posts proposed lines. One that cannot be posted is in `left`, and stops no other."""
        done = lines.confirm_lines(**self.given(LinesForm, actor=self.actor), **self.acting())
        left = [{"id": line.pk, "cause": cause} for line, cause in done.left]
        return Response(LinesConfirmedSerializer({"confirmed": done.confirmed, "left": left}).data)

    @extend_schema(request=LINES, responses={204: None})
    @action(detail=False, methods=["post"], url_path="set-aside")
    def set_aside(self, request: Request) -> Response:
        """Marks lines as not ours."""
        lines.set_aside(**self.given(LinesForm, actor=self.actor), **self.acting())
        return Response(status=status.HTTP_204_NO_CONTENT)

    @extend_schema(request=None, responses=LinesChangedSerializer)
    @action(detail=False, methods=["post"], url_path="match-again")
    def match_again(self, request: Request) -> Response:
        return Response({"changed": lines.match_again(**self.acting())})

    @extend_schema(request=request_schema("BankLineMatch", LineMatchForm))
    @action(detail=True, methods=["post"])
    def match(self, request: Request, pk: str) -> Response:
        """Posts it as you say. Give one of `party`, `entered` and `entry_kind`."""
        line = self.get_object()
        code = str(request.data.get("party") or "") if isinstance(request.data, Mapping) else ""
        given = self.given(LineMatchForm, actor=self.actor, line=line, party_code=code)
        done = lines.match_by_hand(line=line, **given, **self.acting())
        return Response(BankLineSerializer(done).data)

    @extend_schema(request=request_schema("BankLineUndoing", UndoReasonForm))
    @action(detail=True, methods=["post"])
    def undo(self, request: Request, pk: str) -> Response:
        done = lines.undo_line(
            line=self.get_object(), **self.given(UndoReasonForm), **self.acting()
        )
        return Response(BankLineSerializer(done).data)


class PayerNameSerializer(Plain):
    id = serializers.IntegerField()
    name = serializers.CharField()
    party = serializers.CharField(source="party.code")


class PayerNameViewSet(mixins.ListModelMixin, PortalViewSet):
    """The names that are remembered from lines matched by hand."""

    model = PayerName
    rows = staticmethod(visible.payer_names)
    permission = KEEP_BANK
    action_permissions = {"list": READ_BANK}
    serializer_class = PayerNameSerializer
    filterset_class = tables.PayerNameFilter

    def destroy(self, request: Request, pk: str) -> Response:
        lines.forget_name(name=self.get_object(), **self.acting())
        return Response(status=status.HTTP_204_NO_CONTENT)
