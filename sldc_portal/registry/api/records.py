from collections.abc import Callable
from typing import Any, TypeVar

from django.db.models import Model
from django.forms import BooleanField
from django.http import HttpResponseBase
from django.utils import timezone
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import status
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from sldc_portal.accounts.policy import USE_PORTAL
from sldc_portal.accounts.viewsets import ReadViewSet
from sldc_portal.approvals.models import Proposal
from sldc_portal.core import files
from sldc_portal.core.api_forms import request_schema, valid_form
from sldc_portal.engine.terms import Depooling
from sldc_portal.registry import filters
from sldc_portal.registry.api import serializers
from sldc_portal.registry.forms.records import FORMS, AttachPapersForm, DepoolingForm, GroupForm
from sldc_portal.registry.models import (
    Appointment,
    Contract,
    Document,
    GroupMembership,
    Meter,
    MeteringPoint,
    Plant,
    Station,
)
from sldc_portal.registry.operations.documents import attach_documents
from sldc_portal.registry.operations.groups import apply_for_group
from sldc_portal.registry.operations.kinds import KINDS, NOUNS, ChangeKind
from sldc_portal.registry.operations.records import choose_depooling
from sldc_portal.registry.operations.submissions import preview_change, submit_change
from sldc_portal.registry.permissions import (
    APPLY_FOR_GROUP,
    CHOOSE_DEPOOLING,
    SEE_GROUPS,
    SUBMIT_CHANGE,
    VIEW_PLANTS,
)
from sldc_portal.registry.queries import listings, visible
from sldc_portal.registry.queries.authority import require_voice

AnyViewSet = TypeVar("AnyViewSet", bound=type[ReadViewSet])


DRY_RUN = BooleanField(required=False, help_text="Reply with the effect, and save nothing.")


class RegistryViewSet(ReadViewSet):
    def row_to_lock(self) -> Any:
        """The State, which every change to the registry locks first."""
        return self.actor.state


def with_changes(viewset: AnyViewSet) -> AnyViewSet:
    """Give a resource a POST for each kind of change to its records."""
    permissions = dict(viewset.action_permissions)
    for kind in KINDS.values():
        if kind.model is viewset.model:
            handler = _change_handler(kind)
            setattr(viewset, handler.__name__, handler)
            permissions[handler.__name__] = kind.permission
    viewset.action_permissions = permissions
    return viewset


def _change_handler(kind: ChangeKind) -> Callable[..., Response]:
    form_class = type("RecordChangeForm", (FORMS[kind.name],), {"dry_run": DRY_RUN})

    def handler(self: ReadViewSet, request: Request, pk: str = "") -> Response:
        subject = self.get_object() if kind.has_subject else None
        if subject:
            require_voice(self.actor.organisation, subject, timezone.localdate())
        options = {"actor": self.actor, "kind": kind, "subject": subject}
        form: Any = valid_form(form_class, request.data, partial=True, **options)
        is_trial, now = form.cleaned_data.pop("dry_run", False), timezone.now()
        if is_trial:
            effect = preview_change(kind, subject, form.values, by=self.actor, now=now)
            preview = {"resource": "preview", "id": None, "effect": effect}
            return Response(serializers.OutcomeSerializer(preview).data)
        row = submit_change(kind, subject, form.values, **form.support, by=self.actor, now=now)
        return _outcome(kind, row)

    handler.__name__ = kind.verb if kind.has_subject else "create"
    starts_afresh = not kind.has_subject or kind.verb == "appoint"
    required = {"transfer": ["from_on", "code"], "revert": ["from_on"]}.get(
        kind.verb, [kind.dated_by]
    )
    described = extend_schema(
        summary=kind.label,
        description="The SLDC's change is made at once, unless it reopens a settled period. That "
        "one, and any by a party, becomes a proposal. Fields that are left out keep their value.",
        request=request_schema(
            kind.name.title().replace("_", ""), form_class, None if starts_afresh else required
        ),
        responses=dict.fromkeys(
            [200, 202] if kind.has_subject else [200, 201, 202], serializers.OutcomeSerializer
        ),
    )
    routed: Any = action(detail=True, methods=["post"])(handler) if kind.has_subject else handler
    return described(routed)


def _outcome(kind: ChangeKind, row: Model) -> Response:
    if isinstance(row, Proposal):
        return Response({"resource": "proposal", "id": row.pk}, status.HTTP_202_ACCEPTED)
    code = status.HTTP_200_OK if kind.has_subject else status.HTTP_201_CREATED
    return Response({"resource": NOUNS[type(row)], "id": row.pk}, code)


@with_changes
class StationViewSet(RegistryViewSet):
    """Pooling stations. A generator's figures are of its own plants alone."""

    model = Station
    rows = staticmethod(lambda actor: listings.stations(actor, timezone.localdate()))
    permission = VIEW_PLANTS
    action_permissions = {"choose_depooling": CHOOSE_DEPOOLING}
    filterset_class = filters.StationFilter

    def get_serializer_class(self) -> Any:
        is_list = self.action == "list"
        return serializers.StationSerializer if is_list else serializers.StationDetailSerializer

    @extend_schema(responses=serializers.DepoolingSerializer(many=True), filters=False)
    @action(detail=True, pagination_class=None)
    def depooling(self, request: Request, pk: str) -> Response:
        return self._depooling_at(self.get_object())

    def _depooling_at(self, station: Station) -> Response:
        return Response(serializers.depooling_of(self.actor, station))

    @extend_schema(
        request=request_schema("ChooseDepooling", DepoolingForm),
        responses=serializers.DepoolingSerializer(many=True),
        filters=False,
    )
    @depooling.mapping.post
    def choose_depooling(self, request: Request, pk: str) -> Response:
        station = self.get_object()
        chosen = valid_form(
            DepoolingForm, request.data, partial=True, actor=self.actor
        ).cleaned_data
        choose_depooling(
            station=station,
            method=Depooling(chosen["method"]),
            from_on=chosen["from_on"],
            by=self.actor,
            now=timezone.now(),
        )
        return self._depooling_at(station)


@with_changes
class AppointmentViewSet(RegistryViewSet):
    """Which QCA represents which station, and on which days."""

    model = Appointment
    rows = staticmethod(visible.appointments)
    permission = VIEW_PLANTS
    serializer_class = serializers.AppointmentSerializer
    filterset_class = filters.AppointmentFilter


@with_changes
class GroupViewSet(RegistryViewSet):
    """Each station's days in a group. They count while it has that QCA, and the rules allow."""

    model = GroupMembership
    rows = staticmethod(visible.group_memberships)
    permission = SEE_GROUPS
    action_permissions = {"create": APPLY_FOR_GROUP}
    serializer_class = serializers.GroupMembershipSerializer
    filterset_class = filters.GroupFilter

    @extend_schema(
        request=request_schema("ApplyForGroup", GroupForm),
        responses={202: serializers.OutcomeSerializer},
    )
    def create(self, request: Request) -> Response:
        """Apply for a group. The SLDC decides under `/proposals/`."""
        asked = valid_form(GroupForm, request.data, actor=self.actor).cleaned_data
        proposal = apply_for_group(**asked, by=self.actor, now=timezone.now())
        return Response({"resource": "proposal", "id": proposal.pk}, status.HTTP_202_ACCEPTED)


@with_changes
class PlantViewSet(RegistryViewSet):
    """Plants, each with its present installed capacity."""

    model = Plant
    rows = staticmethod(lambda actor: listings.plants(actor, timezone.localdate()))
    permission = VIEW_PLANTS
    filterset_class = filters.PlantFilter

    def get_serializer_class(self) -> Any:
        is_list = self.action == "list"
        return serializers.PlantSerializer if is_list else serializers.PlantDetailSerializer

    @extend_schema(responses=serializers.SpecificationSerializer(many=True), filters=False)
    @action(detail=True, pagination_class=None)
    def specifications(self, request: Request, pk: str) -> Response:
        return Response(serializers.specifications_of(self.actor, self.get_object()))


@with_changes
class ContractViewSet(RegistryViewSet):
    """Contracts. One whose terms have changed has a row for each set of terms."""

    model = Contract
    rows = staticmethod(visible.contracts)
    permission = USE_PORTAL
    action_permissions = {"papers": SUBMIT_CHANGE}
    serializer_class = serializers.ContractSerializer
    filterset_class = filters.ContractFilter

    @extend_schema(
        request=request_schema("AttachPapers", AttachPapersForm),
        responses={201: serializers.RegistryDocumentSerializer(many=True)},
        filters=False,
    )
    @action(detail=True, methods=["post"], pagination_class=None)
    def papers(self, request: Request, pk: str) -> Response:
        contract = self.get_object()
        uploads = valid_form(AttachPapersForm, request.data, partial=True, actor=self.actor).uploads
        kept = attach_documents(
            contract=contract, uploads=uploads, by=self.actor, now=timezone.now()
        )
        body = serializers.RegistryDocumentSerializer(kept, many=True).data
        return Response(body, status.HTTP_201_CREATED)


@with_changes
class PointViewSet(RegistryViewSet):
    """The places where energy is measured. One is made with its first meter."""

    model = MeteringPoint
    rows = staticmethod(visible.metering_points)
    permission = USE_PORTAL
    serializer_class = serializers.PointSerializer
    filterset_class = filters.PointFilter


@with_changes
class MeterViewSet(RegistryViewSet):
    """Physical meters, each on a point from `from_at` until just before `to_at`."""

    model = Meter
    rows = staticmethod(visible.meters)
    permission = USE_PORTAL
    serializer_class = serializers.MeterSerializer
    filterset_class = filters.MeterFilter


@with_changes
class DocumentViewSet(RegistryViewSet):
    """PPAs, affidavits, letters of consent and the papers of proposals."""

    model = Document
    rows = staticmethod(visible.documents)
    permission = USE_PORTAL
    serializer_class = serializers.RegistryDocumentSerializer
    filterset_class = filters.DocumentFilter

    @extend_schema(responses={(200, "application/octet-stream"): OpenApiTypes.BINARY})
    @action(detail=True)
    def content(self, request: Request, pk: str) -> HttpResponseBase:
        return files.download_stored(self.get_object().file)
