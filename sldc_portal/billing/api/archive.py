from django.http import FileResponse
from drf_spectacular.utils import extend_schema
from rest_framework.decorators import action
from rest_framework.request import Request

from sldc_portal.accounts.policy import USE_PORTAL
from sldc_portal.accounts.viewsets import PortalViewSet
from sldc_portal.billing.api.common import A_FILE, BillingPeriodSerializer, in_query
from sldc_portal.billing.queries import archive
from sldc_portal.core.files import download


class PeriodDocumentsViewSet(PortalViewSet):
    permission = USE_PORTAL

    @extend_schema(parameters=[BillingPeriodSerializer], responses=A_FILE)
    @action(detail=False)
    def zip(self, request: Request) -> FileResponse:
        """Every document of yours that has a day in the period, with an index."""
        period = in_query(request, BillingPeriodSerializer)["period"]
        return download(archive.zip_name(period), archive.zip_of(self.actor, period))
