from django.http import HttpResponseBase
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request

from sldc_portal.accounts.policy import USE_PORTAL
from sldc_portal.accounts.viewsets import PortalViewSet
from sldc_portal.billing.api.common import A_FILE, BillingPeriodSerializer, in_query, party
from sldc_portal.billing.queries import visible
from sldc_portal.billing.reports import period_zip


class PeriodDocumentsSerializer(BillingPeriodSerializer):
    party = serializers.CharField(required=False, max_length=20, help_text="The other's code.")


class PeriodDocumentsViewSet(PortalViewSet):
    permission = USE_PORTAL

    @extend_schema(parameters=[PeriodDocumentsSerializer], responses=A_FILE)
    @action(detail=False)
    def zip(self, request: Request) -> HttpResponseBase:
        """Every document of yours that has a day in the period, with an index."""
        asked = in_query(request, PeriodDocumentsSerializer)
        period, code = asked["period"], asked.get("party")
        other = party(visible.counterparties(self.actor), "party", code) if code else None
        return period_zip(request, self.actor, period, other)
