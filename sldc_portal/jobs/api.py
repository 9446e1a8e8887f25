from django.utils import timezone
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from sldc_portal.accounts.policy import USE_PORTAL
from sldc_portal.accounts.viewsets import ReadViewSet
from sldc_portal.jobs import operations, queries
from sldc_portal.jobs.models import Job
from sldc_portal.jobs.permissions import RETRY_JOB
from sldc_portal.jobs.tables import JobFilter


class JobSerializer(serializers.ModelSerializer[Job]):
    class Meta:
        model = Job
        fields = [
            "id",
            "label",
            "status",
            "attempts",
            "steps_done",
            "steps_total",
            "error",
            "created_at",
            "finished_at",
        ]


class JobViewSet(ReadViewSet):
    """Your organisation's background work."""

    model = Job
    rows = staticmethod(queries.jobs)
    permission = USE_PORTAL
    action_permissions = {"retry": RETRY_JOB}
    serializer_class = JobSerializer
    filterset_class = JobFilter

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def retry(self, request: Request, pk: str) -> Response:
        job = operations.retry(job=self.get_object(), by=self.actor, now=timezone.now())
        return Response(JobSerializer(job).data)
