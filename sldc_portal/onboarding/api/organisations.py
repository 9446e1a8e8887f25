from typing import Any

from django.http import HttpResponseBase
from django.shortcuts import get_object_or_404
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers, status
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from sldc_portal.accounts.api.people import InvitationLinkSerializer, link_response
from sldc_portal.accounts.forms import AddressForm
from sldc_portal.accounts.models import Organisation, PartyKind, Role
from sldc_portal.accounts.operations.invitations import invite
from sldc_portal.accounts.permissions import INVITE_FIRST_ADMINISTRATOR, REGISTER_ORGANISATION
from sldc_portal.accounts.policy import USE_PORTAL
from sldc_portal.accounts.viewsets import ReadViewSet
from sldc_portal.approvals.api import FactSerializer, ProposalSerializer
from sldc_portal.core.api_forms import request_schema, valid_query
from sldc_portal.core.files import download_stored
from sldc_portal.onboarding import forms, particulars, queries
from sldc_portal.onboarding.operations import changes, mergers, organisations
from sldc_portal.onboarding.permissions import CHANGE_STANDING, PROPOSE_MERGER, PROPOSE_PARTICULARS
from sldc_portal.onboarding.tables import OrganisationFilter


class OrganisationSerializer(serializers.ModelSerializer[Organisation]):
    capacities = serializers.ListField(
        source="kinds", child=serializers.ChoiceField(PartyKind.choices)
    )

    class Meta:
        model = Organisation
        read_only_fields = ["standing", "standing_reason", "standing_changed_at", "merged_into"]
        fields = ["id", "code", "capacities", *particulars.FIELDS, *read_only_fields]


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
        "merger_effects": PROPOSE_MERGER,
        "merge": PROPOSE_MERGER,
    }
    serializer_class = OrganisationSerializer
    filterset_class = OrganisationFilter

    def create(self, request: Request) -> Response:
        party = organisations.register_party(**self.given(forms.RegistrationForm), **self.acting())
        return Response(OrganisationSerializer(party).data, status.HTTP_201_CREATED)

    @extend_schema(
        request=request_schema("FirstAdministrator", AddressForm),
        responses={201: InvitationLinkSerializer},
    )
    @action(detail=True, methods=["post"], url_path="invite-administrator")
    def invite_administrator(self, request: Request, pk: str) -> Response:
        """Only while the organisation has no administrator."""
        party, given = self.get_object(), self.given(AddressForm)
        link = invite(organisation=party, **given, role=Role.ADMINISTRATOR, **self.acting())
        return link_response(request, link)

    @extend_schema(request=request_schema("Standing", forms.StandingForm))
    @action(detail=True, methods=["post"])
    def standing(self, request: Request, pk: str) -> Response:
        """Suspend, deregister or reinstate."""
        party, given = self.get_object(), self.given(forms.StandingForm)
        party = organisations.change_standing(organisation=party, **given, **self.acting())
        return Response(OrganisationSerializer(party).data)

    @extend_schema(
        request=request_schema("ParticularsChange", forms.ParticularsChangeForm, ["reason"]),
        responses={201: ProposalSerializer},
    )
    @action(detail=True, methods=["post"], url_path="propose-change")
    def propose_change(self, request: Request, pk: str) -> Response:
        """Give only the particulars that change. An SLDC officer then approves the proposal."""
        party = self.get_object()
        given = self.given(forms.ParticularsChangeForm, organisation=party)
        proposal = changes.propose_particulars(organisation=party, **given, **self.acting())
        return Response(ProposalSerializer(proposal).data, status.HTTP_201_CREATED)

    @extend_schema(
        parameters=[request_schema("MergerTarget", forms.MergerTargetForm)],
        responses=FactSerializer(many=True),
    )
    @action(
        detail=True, url_path="merge", url_name="merge", pagination_class=None, filterset_class=None
    )
    def merger_effects(self, request: Request, pk: str) -> Response:
        """What merging this organisation into another would do."""
        duplicate = self.get_object()
        given = valid_query(forms.MergerTargetForm, request, duplicate=duplicate)
        facts: Any = mergers.effects(duplicate, **given)
        return Response(FactSerializer(facts, many=True).data)

    @extend_schema(
        request=request_schema("Merger", forms.MergerForm), responses={201: ProposalSerializer}
    )
    @merger_effects.mapping.post
    def merge(self, request: Request, pk: str) -> Response:
        """Propose that merger, for a second officer to approve."""
        duplicate = self.get_object()
        given = self.given(forms.MergerForm, duplicate=duplicate)
        proposal = mergers.propose_merger(duplicate=duplicate, **given, **self.acting())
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
