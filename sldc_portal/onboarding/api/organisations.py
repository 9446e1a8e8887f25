from typing import Any

from django.http import HttpResponseBase
from django.shortcuts import get_object_or_404
from django.utils import timezone
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers, status
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from sldc_portal.accounts.api.people import InvitationLinkSerializer, link_response
from sldc_portal.accounts.models import Organisation, PartyKind, Role, Standing
from sldc_portal.accounts.operations.invitations import invite
from sldc_portal.accounts.permissions import INVITE_FIRST_ADMINISTRATOR, REGISTER_ORGANISATION
from sldc_portal.accounts.policy import USE_PORTAL
from sldc_portal.accounts.viewsets import ReadViewSet
from sldc_portal.approvals.api import ProposalSerializer
from sldc_portal.core.documents import ApiDocumentField
from sldc_portal.core.files import download_stored
from sldc_portal.onboarding import particulars, queries
from sldc_portal.onboarding.api.particulars import ParticularsSerializer
from sldc_portal.onboarding.operations import changes, organisations
from sldc_portal.onboarding.permissions import CHANGE_STANDING, PROPOSE_PARTICULARS
from sldc_portal.onboarding.tables import OrganisationFilter


class OrganisationSerializer(ParticularsSerializer):
    capacities = serializers.ListField(
        source="kinds", child=serializers.ChoiceField(PartyKind.choices)
    )

    class Meta:
        model = Organisation
        read_only_fields = ["standing", "standing_reason", "standing_changed_at"]
        fields = ["id", "code", "capacities", *particulars.FIELDS, *read_only_fields]


class ParticularsChangeSerializer(ParticularsSerializer):
    add_capacities = serializers.ListField(
        child=serializers.ChoiceField(PartyKind.choices), required=False
    )
    document = ApiDocumentField(required=False)
    reason = serializers.CharField(max_length=2000)

    class Meta:
        model = Organisation
        fields = [*particulars.FIELDS, "add_capacities", "document", "reason"]
        extra_kwargs = {"name": {"required": False}}


class StandingSerializer(serializers.Serializer[Any]):
    standing = serializers.ChoiceField(Standing.choices)
    reason = serializers.CharField(max_length=2000)


class FirstAdministratorSerializer(serializers.Serializer[Any]):
    email = serializers.EmailField(max_length=254)


class OrganisationViewSet(ReadViewSet):
    """For the SLDC, the parties of its State. For a party, itself."""

    model = Organisation
    rows = staticmethod(queries.organisations)
    permission = USE_PORTAL
    action_permissions = {
        "create": REGISTER_ORGANISATION,
        "invite_administrator": INVITE_FIRST_ADMINISTRATOR,
        "standing": CHANGE_STANDING,
        "propose_change": PROPOSE_PARTICULARS,
    }
    serializer_class = OrganisationSerializer
    filterset_class = OrganisationFilter

    def create(self, request: Request) -> Response:
        asked = self.validated(OrganisationSerializer)
        party = organisations.register_party(**asked, by=self.actor, now=timezone.now())
        return Response(OrganisationSerializer(party).data, status.HTTP_201_CREATED)

    @extend_schema(request=FirstAdministratorSerializer, responses={201: InvitationLinkSerializer})
    @action(detail=True, methods=["post"], url_path="invite-administrator")
    def invite_administrator(self, request: Request, pk: str) -> Response:
        """Only while the organisation has no administrator."""
        party, email = self.get_object(), self.validated(FirstAdministratorSerializer)["email"]
        link = invite(
            organisation=party,
            email=email,
            role=Role.ADMINISTRATOR,
            by=self.actor,
            now=timezone.now(),
        )
        return link_response(request, link)

    @extend_schema(request=StandingSerializer)
    @action(detail=True, methods=["post"])
    def standing(self, request: Request, pk: str) -> Response:
        """Suspend, deregister or reinstate."""
        party, asked = self.get_object(), self.validated(StandingSerializer)
        party = organisations.change_standing(
            organisation=party, **asked, by=self.actor, now=timezone.now()
        )
        return Response(OrganisationSerializer(party).data)

    @extend_schema(request=ParticularsChangeSerializer, responses={201: ProposalSerializer})
    @action(detail=True, methods=["post"], url_path="propose-change")
    def propose_change(self, request: Request, pk: str) -> Response:
        """Give only the particulars that change. An SLDC officer then approves the proposal."""
        party = self.get_object()
        given = ParticularsChangeSerializer(party, data=request.data)
        given.is_valid(raise_exception=True)
        proposal = changes.propose_particulars(
            organisation=party, **given.validated_data, by=self.actor, now=timezone.now()
        )
        return Response(ProposalSerializer(proposal).data, status.HTTP_201_CREATED)

    @extend_schema(
        parameters=[OpenApiParameter("proposal_id", int, OpenApiParameter.PATH)],
        responses={(200, "application/octet-stream"): OpenApiTypes.BINARY},
    )
    @action(detail=False, url_path=r"changes/(?P<proposal_id>[0-9]{1,18})/document")
    def change_document(self, request: Request, proposal_id: str) -> HttpResponseBase:
        """The document that came with a proposed change."""
        documents = queries.change_documents(self.actor, int(proposal_id))
        return download_stored(get_object_or_404(documents))
