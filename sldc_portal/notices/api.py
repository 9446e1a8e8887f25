from drf_spectacular.utils import extend_schema
from rest_framework import serializers, status
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from sldc_portal.accounts.policy import USE_PORTAL
from sldc_portal.accounts.viewsets import ReadViewSet
from sldc_portal.notices import operations, queries
from sldc_portal.notices.models import Notice
from sldc_portal.notices.tables import NoticeFilter


class NoticeSerializer(serializers.ModelSerializer[Notice]):
    class Meta:
        model = Notice
        fields = ["id", "subject", "body", "url", "sent_at", "read_at"]


class NoticeViewSet(ReadViewSet):
    """Your inbox in this organisation. With `show=unread`, `count` is the number unread."""

    model = Notice
    rows = staticmethod(queries.notices)
    permission = USE_PORTAL
    serializer_class = NoticeSerializer
    filterset_class = NoticeFilter

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def read(self, request: Request, pk: str) -> Response:
        operations.mark_read(pk=self.get_object().pk, **self.acting())
        return Response(NoticeSerializer(self.get_queryset().get(pk=pk)).data)

    @extend_schema(request=None, responses={204: None})
    @action(detail=False, methods=["post"], url_path="read-all")
    def read_all(self, request: Request) -> Response:
        operations.mark_read(**self.acting())
        return Response(status=status.HTTP_204_NO_CONTENT)
