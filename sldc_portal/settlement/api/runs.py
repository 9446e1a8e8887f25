from drf_spectacular.utils import extend_schema
from rest_framework import status
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from sldc_portal.accounts.models import State
from sldc_portal.accounts.viewsets import ReadViewSet
from sldc_portal.settlement.api import serializers
from sldc_portal.settlement.models import Run
from sldc_portal.settlement.operations.approval import approve_run
from sldc_portal.settlement.operations.runs import discard_run, start_run
from sldc_portal.settlement.permissions import APPROVE_RUN, DISCARD_RUN, START_RUN, VIEW_RUNS
from sldc_portal.settlement.queries.runs import runs
from sldc_portal.settlement.tables import RunFilter


class RunViewSet(ReadViewSet):
    """Settlement runs. A run is a trial until a second officer approves it."""

    model = Run
    rows = staticmethod(runs)
    permission = VIEW_RUNS
    action_permissions = {"create": START_RUN, "approve": APPROVE_RUN, "discard": DISCARD_RUN}
    serializer_class = serializers.RunSerializer
    filterset_class = RunFilter

    def row_to_lock(self) -> State:
        return self.actor.state

    @extend_schema(request=serializers.StartRunSerializer)
    def create(self, request: Request) -> Response:
        asked = self.validated(serializers.StartRunSerializer)
        run = start_run(**asked, **self.acting())
        return Response(self._shown(run), status.HTTP_201_CREATED)

    @extend_schema(responses=serializers.RunPartSerializer(many=True), filters=False)
    @action(detail=True)
    def parts(self, request: Request, pk: str) -> Response:
        return self.paged(self.get_object().parts.all(), serializers.RunPartSerializer)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def approve(self, request: Request, pk: str) -> Response:
        run = self.get_object()
        approve_run(run=run, **self.acting())
        return Response(self._shown(run))

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def discard(self, request: Request, pk: str) -> Response:
        return Response(self._shown(discard_run(run=self.get_object(), **self.acting())))

    def _shown(self, run: Run) -> object:
        return self.get_serializer(self.get_queryset().get(pk=run.pk)).data
