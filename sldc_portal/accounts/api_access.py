"""The policy, applied to the API."""

from typing import TYPE_CHECKING, Any

from rest_framework.permissions import BasePermission
from rest_framework.request import Request

from sldc_portal.accounts.access import actor_of
from sldc_portal.accounts.policy import Actor

if TYPE_CHECKING:
    from rest_framework.views import APIView


def api_actor(request: Request) -> Actor | None:
    return actor_of(request._request)


class PolicyPermission(BasePermission):
    """Lets a request through only where its view names a permission that the actor has."""

    def has_permission(self, request: Request, view: "APIView") -> bool:
        actor = api_actor(request)
        if actor is None:
            return False
        guarded: Any = view
        actor.require(guarded.action_permissions.get(guarded.action, guarded.permission))
        return True
