from collections.abc import Callable
from typing import Any

from django import forms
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
from sldc_portal.core.api_forms import request_schema
from sldc_portal.wheeling import permissions as may
from sldc_portal.wheeling.forms import DisputeForm, JoinForm, RepresentationForm, RulingForm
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

    @extend_schema(
        request=request_schema("NewDispute", DisputeForm), responses={201: DisputeSerializer}
    )
    def create(self, request: Request) -> Response:
        given = self.given(DisputeForm, actor=self.actor)
        dispute = operations.raise_dispute(**given, by=self.actor, now=timezone.now())
        return Response(self.get_serializer(dispute).data, status.HTTP_201_CREATED)

    @extend_schema(request=request_schema("NewRepresentation", RepresentationForm))
    @action(detail=True, methods=["post"])
    def represent(self, request: Request, pk: str) -> Response:
        return self._do(operations.represent, RepresentationForm)

    @extend_schema(request=request_schema("NewRespondent", JoinForm))
    @action(detail=True, methods=["post"])
    def join(self, request: Request, pk: str) -> Response:
        return self._do(operations.join_party, JoinForm, actor=self.actor)

    @extend_schema(request=request_schema("DisputeDecision", RulingForm))
    @action(detail=True, methods=["post"])
    def decide(self, request: Request, pk: str) -> Response:
        return self._do(operations.decide_dispute, RulingForm)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def withdraw(self, request: Request, pk: str) -> Response:
        return self._do(operations.withdraw_dispute, forms.Form)

    @extend_schema(
        responses={(200, "application/octet-stream"): OpenApiTypes.BINARY},
        parameters=[OpenApiParameter("file", int, "path")],
    )
    @action(detail=True, url_path=r"evidence/(?P<file>\d{1,18})")
    def evidence(self, request: Request, pk: str, file: str) -> FileResponse:
        attached = disputes.evidence(self.get_object())
        return files.download_stored(get_object_or_404(attached, pk=file))

    def _do(self, operation: Callable[..., Dispute], form: Any, **options: Any) -> Response:
        dispute, given = self.get_object(), self.given(form, **options)
        done = operation(dispute=dispute, **given, **self.acting())
        return Response(self.get_serializer(done).data)
