from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from sldc_portal.accounts.models import Organisation
from sldc_portal.accounts.policy import USE_PORTAL
from sldc_portal.accounts.viewsets import PortalViewSet
from sldc_portal.installation import queries


class DiskUsageSerializer(serializers.Serializer[queries.Usage]):
    code = serializers.CharField()
    name = serializers.CharField()
    used_bytes = serializers.IntegerField()
    quota_bytes = serializers.IntegerField(allow_null=True)


class DiskSpaceViewSet(PortalViewSet):
    """What your files take of your quota. The SLDC has none, and sees each party's."""

    model = Organisation
    rows = staticmethod(queries.organisations)
    permission = USE_PORTAL
    serializer_class = DiskUsageSerializer

    def list(self, request: Request) -> Response:
        usages = queries.usages(self.paginate_queryset(self.get_queryset()) or [])
        return self.get_paginated_response(self.get_serializer(usages, many=True).data)
