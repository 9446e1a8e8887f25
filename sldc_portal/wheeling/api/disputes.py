from collections.abc import Callable
from typing import Any

from django.http import FileResponse
from django.shortcuts import get_object_or_404
from django.utils import timezone
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers, status
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from sldc_portal.accounts.viewsets import ReadViewSet
from sldc_portal.core import files
from sldc_portal.core.documents import ApiDocumentField
from sldc_portal.wheeling import permissions as may
from sldc_portal.wheeling.forms import LONGEST_TEXT
from sldc_portal.wheeling.models import Dispute
from sldc_portal.wheeling.operations import disputes as operations
from sldc_portal.wheeling.queries import disputes
from sldc_portal.wheeling.tables import DisputeFilter


class DisputeFileSerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField()
    name = serializers.CharField()


class RespondentSerializer(serializers.Serializer[Any]):
    organisation = serializers.CharField(source="organisation.code")
    reply_by_on = serializers.DateField()


class RepresentationSerializer(serializers.Serializer[Any]):
    organisation = serializers.CharField(source="organisation.code")
    text = serializers.CharField()
    evidence = DisputeFileSerializer(many=True)
    made_at = serializers.DateTimeField()


class DisputeSerializer(serializers.ModelSerializer[Dispute]):
    raised_by = serializers.CharField(source="raised_by.code")
    respondents = RespondentSerializer(many=True)
    representations = RepresentationSerializer(many=True)

    class Meta:
        model = Dispute
        fields = [
            *("id", "subject", "raised_by", "raised_at", "objection", "respondents"),
            *("representations", "status", "decision", "closed_at"),
        ]


class NewRepresentationSerializer(serializers.Serializer[Any]):
    text = serializers.CharField(max_length=LONGEST_TEXT)
    evidence = serializers.ListField(child=ApiDocumentField(), default=list)

    def validate_evidence(self, uploads: list[Any]) -> operations.Evidence:
        return [(each.name, each.read()) for each in uploads]


class NewDisputeSerializer(NewRepresentationSerializer):
    subject = serializers.CharField(max_length=200)
    against = serializers.ListField(
        child=serializers.CharField(max_length=40),
        default=list,
        max_length=100,
        help_text="The codes of the other parties' organisations.",
    )


class NewRespondentSerializer(serializers.Serializer[Any]):
    party = serializers.CharField(max_length=40, help_text="An organisation's code.")


class DisputeDecisionSerializer(serializers.Serializer[Any]):
    decision = serializers.CharField(max_length=LONGEST_TEXT)


class DisputeViewSet(ReadViewSet):
    """Open-access disputes and complaints, with what each side has said."""

    model = Dispute
    rows = staticmethod(
        lambda actor: disputes.disputes(actor).prefetch_related(
            "respondents__organisation",
            "representations__organisation",
            "representations__evidence",
        )
    )
    permission = may.SEE_OPEN_ACCESS
    action_permissions = {
        "create": may.RAISE_DISPUTE,
        "represent": may.REPRESENT,
        "join": may.JOIN_TO_DISPUTE,
        "decide": may.DECIDE_DISPUTE,
        "withdraw": may.RAISE_DISPUTE,
    }
    serializer_class = DisputeSerializer
    filterset_class = DisputeFilter

    @extend_schema(request=NewDisputeSerializer, responses={201: DisputeSerializer})
    def create(self, request: Request) -> Response:
        given = self.validated(NewDisputeSerializer)
        dispute = operations.raise_dispute(**given, by=self.actor, now=timezone.now())
        return Response(self.get_serializer(dispute).data, status.HTTP_201_CREATED)

    @extend_schema(request=NewRepresentationSerializer)
    @action(detail=True, methods=["post"])
    def represent(self, request: Request, pk: str) -> Response:
        return self._do(operations.represent, NewRepresentationSerializer)

    @extend_schema(request=NewRespondentSerializer)
    @action(detail=True, methods=["post"])
    def join(self, request: Request, pk: str) -> Response:
        return self._do(operations.join_party, NewRespondentSerializer)

    @extend_schema(request=DisputeDecisionSerializer)
    @action(detail=True, methods=["post"])
    def decide(self, request: Request, pk: str) -> Response:
        return self._do(operations.decide_dispute, DisputeDecisionSerializer)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def withdraw(self, request: Request, pk: str) -> Response:
        return self._do(operations.withdraw_dispute, serializers.Serializer)

    @extend_schema(
        responses={(200, "application/octet-stream"): OpenApiTypes.BINARY},
        parameters=[OpenApiParameter("file", int, "path")],
    )
    @action(detail=True, url_path=r"evidence/(?P<file>\d{1,18})")
    def evidence(self, request: Request, pk: str, file: str) -> FileResponse:
        attached = disputes.evidence(self.get_object())
        return files.download_stored(get_object_or_404(attached, pk=file))

    def _do(self, operation: Callable[..., Dispute], asked: Any) -> Response:
        dispute = self.get_object()
        done = operation(
            dispute=dispute, **self.validated(asked), by=self.actor, now=timezone.now()
        )
        return Response(self.get_serializer(done).data)
