from typing import Any

from django.db.models import QuerySet
from django.http import FileResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, status
from rest_framework.decorators import action
from rest_framework.exceptions import ParseError
from rest_framework.request import Request
from rest_framework.response import Response

from sldc_portal.accounts.models import Organisation
from sldc_portal.accounts.viewsets import ReadViewSet
from sldc_portal.billing.models import Ledger
from sldc_portal.billing.models.issued import Issued
from sldc_portal.billing.views.common import pdf_of, standings
from sldc_portal.core.api import DayField, RupeesField
from sldc_portal.core.forms import LONGEST_PERIOD_DAYS, period_fault
from sldc_portal.core.forms import RupeesField as RupeesFormField
from sldc_portal.documents.standing import Status
from sldc_portal.engine.periods import Period
from sldc_portal.engine.units import PAISE_PER_RUPEE

Plain = serializers.Serializer[Any]

A_FILE = {(200, "application/octet-stream"): OpenApiTypes.BINARY}
_LARGEST_PAISE = RupeesFormField.largest * PAISE_PER_RUPEE


def amount_field(**options: Any) -> RupeesField:
    """`amount_rs` in a request."""
    return RupeesField(source="amount_paise", validators=[_within_reason], **options)


def _within_reason(paise: int) -> None:
    if abs(paise) > _LARGEST_PAISE:
        raise serializers.ValidationError("This amount is too large.")


def id_field(**options: Any) -> serializers.IntegerField:
    return serializers.IntegerField(min_value=1, max_value=2**63 - 1, **options)


class IdsField(serializers.ListField):
    child = serializers.IntegerField()

    def to_representation(self, related: Any) -> list[int]:
        return [row.pk for row in related.all()]


def chosen(rows: QuerySet[Any], field: str, **lookup: Any) -> Any:
    """The row that a request names, among those that the actor may see."""
    row = rows.filter(**lookup).first()
    if row is None:
        raise serializers.ValidationError({field: ["There is none such among yours."]})
    return row


def party(rows: QuerySet[Organisation], field: str, code: str) -> Organisation:
    found: Organisation = chosen(rows, field, code__iexact=code)
    return found


def in_query(request: Request, serializer_class: type[Plain]) -> Any:
    serializer = serializer_class(data=request.query_params)
    serializer.is_valid(raise_exception=True)
    return serializer.validated_data


def refuse_lost_body(request: Request) -> None:
    """For a request that may have no body: one that announces a body must bring it."""
    is_json = request.content_type.startswith("application/json")
    is_announced = is_json or "Transfer-Encoding" in request.headers
    if is_announced and request.stream is None:
        raise ParseError("The request's body is missing. To name nothing, send {} as JSON.")


def issued(serializer_class: type[Plain], documents: list[Any]) -> Response:
    """201 with what is new; 200 with an empty list where there was nothing left to issue."""
    code = status.HTTP_201_CREATED if documents else status.HTTP_200_OK
    return Response(serializer_class(documents, many=True).data, code)


class BillingPeriodSerializer(Plain):
    longest_days: int | None = LONGEST_PERIOD_DAYS

    from_on = DayField()
    to_on = DayField()

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        period = Period(attrs.pop("from_on"), attrs.pop("to_on"))
        if fault := period_fault(period, self.longest_days):
            raise serializers.ValidationError({"to_on": fault})
        return {**attrs, "period": period}


class IssuedListSerializer(serializers.ListSerializer[Any]):
    def to_representation(self, documents: Any) -> list[Any]:
        documents = list(documents)
        self.context["standings"] = standings(documents)
        return super().to_representation(documents)


class IssuedSerializer(Plain):
    id = serializers.IntegerField()
    number = serializers.CharField()
    issuer = serializers.CharField(source="issuer_copy.code")
    issuer_name = serializers.CharField(source="issuer_copy.name")
    recipient = serializers.CharField(source="recipient_copy.code")
    recipient_name = serializers.CharField(source="recipient_copy.name")
    from_on = serializers.DateField()
    to_on = serializers.DateField()
    issued_on = serializers.DateField()
    check_code = serializers.CharField(source="pdf.code")
    standing = serializers.SerializerMethodField(help_text=", ".join(Status))

    class Meta:
        list_serializer_class = IssuedListSerializer

    def get_standing(self, document: Issued) -> str:
        return str((self.context.get("standings") or standings([document]))[document.pk].status)


class BooksViewSet(ReadViewSet):
    def row_to_lock(self) -> Ledger:
        """Every write in the books locks this first."""
        return Ledger.objects.get_or_create(state=self.actor.state)[0]


class IssuedViewSet(BooksViewSet):
    @extend_schema(responses=A_FILE)
    @action(detail=True)
    def pdf(self, request: Request, pk: str) -> FileResponse:
        return pdf_of(self.get_object())
