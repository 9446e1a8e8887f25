from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.exceptions import NotFound
from rest_framework.permissions import AllowAny
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from sldc_portal.documents.models import IssuedPdf
from sldc_portal.documents.queries import paper_by_code


class DocumentCheckSerializer(serializers.ModelSerializer[IssuedPdf]):
    issuer = serializers.CharField(source="issuer.code")
    facts = serializers.ListField(child=serializers.ListField(child=serializers.CharField()))
    sha256 = serializers.CharField(source="file.sha256", allow_null=True)
    superseded_by = serializers.CharField(source="superseded_by.number", allow_null=True)

    class Meta:
        model = IssuedPdf
        fields = ["title", "number", "issuer", "issued_at", "facts", "sha256", "superseded_by"]


class DocumentCheckView(APIView):
    """Whether the document with this code is genuine and still stands. Needs no sign-in."""

    permission_classes = [AllowAny]

    @extend_schema(responses=DocumentCheckSerializer)
    def get(self, request: Request, code: str) -> Response:
        paper = paper_by_code(code)
        if paper is None:
            raise NotFound("This portal has issued no document with that code.")
        return Response(DocumentCheckSerializer(paper).data)
