from rest_framework import serializers

from sldc_portal.accounts import queries
from sldc_portal.accounts.models import AuditEntry
from sldc_portal.accounts.policy import USE_PORTAL
from sldc_portal.accounts.tables import AuditFilter
from sldc_portal.accounts.viewsets import ReadViewSet


class AuditEntrySerializer(serializers.ModelSerializer[AuditEntry]):
    user = serializers.CharField(source="user.name", allow_null=True)
    organisation = serializers.CharField(source="organisation.code")

    class Meta:
        model = AuditEntry
        fields = [
            "id",
            "at",
            "user",
            "organisation",
            "action",
            "subject_type",
            "subject_id",
            "subject_label",
            "before",
            "after",
        ]


class AuditEntryViewSet(ReadViewSet):
    """Who did what and when, newest first. `user` is null where the portal itself acted."""

    model = AuditEntry
    rows = staticmethod(queries.audit_entries)
    permission = USE_PORTAL
    serializer_class = AuditEntrySerializer
    filterset_class = AuditFilter
