"""The policy, applied to the API."""

import re
from typing import TYPE_CHECKING, Any

from django.conf import settings
from django.core.cache import caches
from django.utils import timezone
from drf_spectacular.contrib.knox_auth_token import KnoxTokenScheme
from knox.auth import TokenAuthentication
from rest_framework.exceptions import AuthenticationFailed, PermissionDenied
from rest_framework.permissions import SAFE_METHODS, BasePermission
from rest_framework.request import Request
from rest_framework.throttling import UserRateThrottle

from sldc_portal.accounts.access import TOTP_NEEDED, actor_of, lacks_required_totp
from sldc_portal.accounts.models import ApiToken, User
from sldc_portal.accounts.operations.tokens import note_use
from sldc_portal.accounts.policy import Actor
from sldc_portal.accounts.queries import live_token

if TYPE_CHECKING:
    from rest_framework.views import APIView

STRANGERS_REQUESTS_PER_MINUTE = 60


class BearerAuthentication(TokenAuthentication):
    def authenticate_credentials(self, token: bytes) -> tuple[User, ApiToken]:
        """In one query, which also brings the actor. Knox's own way takes six."""
        now = timezone.now()
        found = live_token(token.decode(), now) if re.fullmatch(rb"[0-9a-f]+", token) else None
        if found is None:
            raise AuthenticationFailed("The token is wrong, has expired or was revoked.")
        note_use(found, now)
        return found.membership.user, found


class BearerScheme(KnoxTokenScheme):
    """Describes the header in the OpenAPI schema."""

    target_class = "sldc_portal.accounts.api_access.BearerAuthentication"
    name = "token"


def token_of(request: Request) -> ApiToken | None:
    return request.auth if isinstance(request.auth, ApiToken) else None


def api_actor(request: Request) -> Actor | None:
    token = token_of(request)
    return Actor.of(token.membership, by_token=True) if token else actor_of(request)


class SignedIn(BasePermission):
    """Any person, with or without an organisation, within the limits of their token or sign-in."""

    def has_permission(self, request: Request, view: "APIView") -> bool:
        if token := token_of(request):
            if token.is_read_only and request.method not in SAFE_METHODS:
                raise PermissionDenied("This token is read-only.", "read_only_token")
        elif lacks_required_totp(actor_of(request)):
            raise PermissionDenied(TOTP_NEEDED, "two_step_required")
        return request.user.is_authenticated


class PolicyPermission(SignedIn):
    """Lets a request through only where its view names a permission that the actor has."""

    def has_permission(self, request: Request, view: "APIView") -> bool:
        if not super().has_permission(request, view):
            return False
        actor = api_actor(request)
        if actor is None:
            raise PermissionDenied("You do not belong to any organisation.")
        guarded: Any = view
        actor.require(guarded.action_permissions.get(guarded.action, guarded.permission))
        return True


class Throttle(UserRateThrottle):
    """Counts by person, so that making more tokens gains nothing; a stranger, by address."""

    def __init__(self) -> None:
        super().__init__()
        self.cache = caches["requests"]

    def get_rate(self) -> str:
        return f"{settings.API_REQUESTS_PER_MINUTE}/min"

    def allow_request(self, request: Request, view: "APIView") -> bool:
        if not request.user.is_authenticated:
            self.num_requests = STRANGERS_REQUESTS_PER_MINUTE
        try:
            return super().allow_request(request, view)
        except OSError:
            # The count could not be written. A full disk must not stop people reading.
            return True
