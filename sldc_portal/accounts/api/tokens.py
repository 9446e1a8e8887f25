from drf_spectacular.utils import extend_schema
from rest_framework import serializers, status
from rest_framework.request import Request
from rest_framework.response import Response

from sldc_portal.accounts import queries
from sldc_portal.accounts.forms import TokenForm
from sldc_portal.accounts.models import ApiToken
from sldc_portal.accounts.operations import tokens
from sldc_portal.accounts.policy import USE_PORTAL
from sldc_portal.accounts.tables import TokenFilter
from sldc_portal.accounts.viewsets import ReadViewSet


class TokenSerializer(serializers.ModelSerializer[ApiToken]):
    owner = serializers.CharField(source="user.name", read_only=True)
    is_read_only = serializers.BooleanField(default=True)
    valid_days = serializers.IntegerField(
        write_only=True, min_value=1, max_value=tokens.LONGEST_DAYS, default=tokens.USUAL_DAYS
    )
    created_at = serializers.DateTimeField(source="created", read_only=True)
    expires_at = serializers.DateTimeField(source="expiry", read_only=True)

    class Meta:
        model = ApiToken
        fields = [
            "id",
            "name",
            "owner",
            "is_read_only",
            "valid_days",
            "created_at",
            "expires_at",
            "last_used_at",
        ]
        read_only_fields = ["last_used_at"]


class NewTokenSerializer(TokenSerializer):
    token = serializers.CharField(read_only=True, help_text="It is not shown again.")

    class Meta(TokenSerializer.Meta):
        fields = [*TokenSerializer.Meta.fields, "token"]


class TokenViewSet(ReadViewSet):
    """Your tokens for this organisation. An administrator sees and revokes everyone's."""

    model = ApiToken
    rows = staticmethod(queries.tokens)
    permission = USE_PORTAL
    serializer_class = TokenSerializer
    filterset_class = TokenFilter

    @extend_schema(responses={201: NewTokenSerializer})
    def create(self, request: Request) -> Response:
        """Needs a sign-in. A token that could make its successor would never expire."""
        self.actor.require_sign_in("make a token")
        asked = self.given(TokenForm)
        token, secret = tokens.create_token(**asked, **self.acting())
        return Response({**TokenSerializer(token).data, "token": secret}, status.HTTP_201_CREATED)

    def destroy(self, request: Request, pk: str) -> Response:
        tokens.revoke_token(token=self.get_object(), **self.acting())
        return Response(status=status.HTTP_204_NO_CONTENT)
