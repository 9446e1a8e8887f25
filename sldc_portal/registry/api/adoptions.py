from django.utils import timezone
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, status
from rest_framework.request import Request
from rest_framework.response import Response

from sldc_portal.accounts.policy import USE_PORTAL
from sldc_portal.accounts.viewsets import ReadViewSet
from sldc_portal.core.api_forms import request_schema, valid_form
from sldc_portal.registry.api.serializers import OutcomeSerializer
from sldc_portal.registry.forms.adoptions import AdoptionForm
from sldc_portal.registry.models import RuleSetAdoption
from sldc_portal.registry.operations.adoptions import propose_adoption
from sldc_portal.registry.permissions import KEEP_REGISTRY
from sldc_portal.registry.queries.adoptions import adoptions


class RuleSetAdoptionSerializer(serializers.ModelSerializer[RuleSetAdoption]):
    rule_set = serializers.CharField(source="rule_set_id")

    class Meta:
        model = RuleSetAdoption
        fields = ("id", "rule_set", "reference", "from_on", "to_on", "despite_lapse", "adopted_at")


class AdoptionViewSet(ReadViewSet):
    """Two officers' acts that let bills go out under a draft, lapsed or unverified rule set."""

    model = RuleSetAdoption
    rows = staticmethod(adoptions)
    permission = USE_PORTAL
    action_permissions = {"create": KEEP_REGISTRY}
    serializer_class = RuleSetAdoptionSerializer

    @extend_schema(
        request=request_schema("AdoptForBilling", AdoptionForm),
        responses={202: OutcomeSerializer},
    )
    def create(self, request: Request) -> Response:
        form = valid_form(AdoptionForm, request.data, partial=True, actor=self.actor)
        proposal = propose_adoption(
            terms=form.terms(),
            reason=form.cleaned_data["reason"],
            by=self.actor,
            now=timezone.now(),
        )
        return Response({"resource": "proposal", "id": proposal.pk}, status.HTTP_202_ACCEPTED)
