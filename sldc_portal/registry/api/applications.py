from typing import Any

from django.utils import timezone
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import serializers, status
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from sldc_portal.approvals.applications import ApplicationStatus
from sldc_portal.core.api_forms import request_schema, valid_form
from sldc_portal.registry.api.records import RegistryViewSet
from sldc_portal.registry.api.serializers import code_of
from sldc_portal.registry.filters import StationApplicationFilter
from sldc_portal.registry.forms import applications as forms
from sldc_portal.registry.models import Consent, StationApplication
from sldc_portal.registry.operations import applications as operations
from sldc_portal.registry.permissions import (
    APPLY_FOR_STATION,
    DECIDE_APPLICATION,
    GIVE_CONSENT,
    SEE_STATION_APPLICATIONS,
)
from sldc_portal.registry.queries import applications as queries


class ConsentSerializer(serializers.ModelSerializer[Consent]):
    generator = code_of("generator")
    status = serializers.CharField(help_text="asked, given or refused.")

    class Meta:
        model = Consent
        fields = ("generator", "status", "letter", "answered_at")


class ConsentingShareSerializer(serializers.Serializer[Any]):
    pct = serializers.DecimalField(5, 2, allow_null=True, help_text="For the SLDC alone.")
    minimum_pct = serializers.DecimalField(8, 5)
    is_enough = serializers.BooleanField()


class StationApplicationSerializer(serializers.ModelSerializer[StationApplication]):
    station = code_of("station")
    qca = code_of("qca")
    status = serializers.CharField(help_text=", ".join(ApplicationStatus.values))

    class Meta:
        model = StationApplication
        fields = ["id", "station", "qca", "from_on", "status", "submitted_at", "decided_at"]


class StationApplicationDetailSerializer(StationApplicationSerializer):
    """A generator is given its own consent, and neither the share nor the remarks."""

    remarks = serializers.SerializerMethodField()
    consents = serializers.SerializerMethodField()
    share = serializers.SerializerMethodField()

    class Meta(StationApplicationSerializer.Meta):
        fields = [*StationApplicationSerializer.Meta.fields, "remarks", "consents", "share"]

    def get_remarks(self, row: StationApplication) -> str:
        return row.remarks if queries.sees_it_whole(self.context["view"].actor, row) else ""

    @extend_schema_field(ConsentSerializer(many=True))
    def get_consents(self, row: StationApplication) -> Any:
        return ConsentSerializer(queries.consents(self.context["view"].actor, row), many=True).data

    @extend_schema_field(ConsentingShareSerializer(allow_null=True))
    def get_share(self, row: StationApplication) -> Any:
        actor = self.context["view"].actor
        if not queries.sees_it_whole(actor, row):
            return None
        share = ConsentingShareSerializer(queries.consenting_share(row)).data
        return share if actor.is_sldc else {**share, "pct": None}


class StationApplicationViewSet(RegistryViewSet):
    """QCAs' applications for stations, with their generators' consents."""

    model = StationApplication
    rows = staticmethod(queries.applications)
    permission = SEE_STATION_APPLICATIONS
    action_permissions = {
        **dict.fromkeys(["create", "consents", "submit", "withdraw"], APPLY_FOR_STATION),
        "answer": GIVE_CONSENT,
        "decide": DECIDE_APPLICATION,
    }
    filterset_class = StationApplicationFilter

    def get_serializer_class(self) -> Any:
        is_list = self.action == "list"
        return StationApplicationSerializer if is_list else StationApplicationDetailSerializer

    def _form(self, form_class: Any) -> Any:
        return valid_form(form_class, self.request.data, partial=True, actor=self.actor)

    def _do(self, operation: Any, row: StationApplication, **arguments: Any) -> Response:
        operation(application=row, **arguments, by=self.actor, now=timezone.now())
        row.refresh_from_db()
        return Response(self.get_serializer(row).data)

    @extend_schema(request=request_schema("ApplyForStation", forms.StationApplicationForm))
    def create(self, request: Request) -> Response:
        given = self._form(forms.StationApplicationForm).cleaned_data
        row = operations.start_application(**given, by=self.actor, now=timezone.now())
        return Response(self.get_serializer(row).data, status.HTTP_201_CREATED)

    @extend_schema(request=request_schema("AddConsent", forms.ConsentForm))
    @action(detail=True, methods=["post"])
    def consents(self, request: Request, pk: str) -> Response:
        row = self.get_object()
        return self._do(operations.add_consent, row, **self._form(forms.ConsentForm).arguments)

    @extend_schema(request=request_schema("AnswerConsent", forms.AnswerForm))
    @action(detail=True, methods=["post"])
    def answer(self, request: Request, pk: str) -> Response:
        row, answer = self.get_object(), self._form(forms.AnswerForm).cleaned_data["answer"]
        return self._do(operations.answer_consent, row, agrees=answer == Consent.Status.GIVEN)

    @extend_schema(request=request_schema("SubmitForStation", forms.SubmissionForm))
    @action(detail=True, methods=["post"])
    def submit(self, request: Request, pk: str) -> Response:
        row, given = self.get_object(), self._form(forms.SubmissionForm).cleaned_data
        return self._do(operations.submit_application, row, **given)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def withdraw(self, request: Request, pk: str) -> Response:
        return self._do(operations.withdraw_application, self.get_object())

    @extend_schema(request=request_schema("DecideForStation", forms.StationDecisionForm))
    @action(detail=True, methods=["post"])
    def decide(self, request: Request, pk: str) -> Response:
        row, given = self.get_object(), self._form(forms.StationDecisionForm).cleaned_data
        return self._do(operations.decide_application, row, **given)
