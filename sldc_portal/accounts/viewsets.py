from collections.abc import Callable, Mapping
from typing import Any

from django import forms
from django.db.models import Model, QuerySet
from django.utils import timezone
from rest_framework import mixins, serializers
from rest_framework.exceptions import NotAuthenticated
from rest_framework.response import Response

from sldc_portal.accounts.api_access import api_actor
from sldc_portal.accounts.policy import Actor, Permission
from sldc_portal.core.api_forms import own_fields, valid_form
from sldc_portal.core.api_queries import DeclaredQueries
from sldc_portal.core.api_versions import VersionedViewSet


class PortalViewSet(VersionedViewSet, DeclaredQueries):
    """A resource whose rows come from the same scoped query as its pages."""

    model: type[Model]
    #: One of the app's `queries`, wrapped in `staticmethod`.
    rows: Callable[[Actor], QuerySet[Any]]
    permission: Permission
    action_permissions: Mapping[str, Permission] = {}
    lookup_value_regex = r"\d{1,18}"

    @property
    def actor(self) -> Actor:
        actor = api_actor(self.request)
        if actor is None:
            raise NotAuthenticated
        return actor

    def get_queryset(self) -> QuerySet[Any]:
        if getattr(self, "swagger_fake_view", False):
            return self.model._default_manager.none()
        return self.rows(self.actor)

    def paged(self, rows: Any, serializer_class: type[serializers.BaseSerializer[Any]]) -> Response:
        page = self.paginate_queryset(rows)
        return self.get_paginated_response(serializer_class(page, many=True).data)

    def acting(self) -> dict[str, Any]:
        """What every operation takes."""
        return {"by": self.actor, "now": timezone.now()}

    def given(self, form_class: type[forms.Form], **options: Any) -> dict[str, Any]:
        """The body, as the page's form cleans it. A reply's own fields may be sent back in it."""
        body = own_fields(form_class, self.request.data)
        return valid_form(form_class, body, **options).cleaned_data

    def validated(self, serializer_class: type[serializers.BaseSerializer[Any]]) -> Any:
        serializer = serializer_class(data=self.request.data, context=self.get_serializer_context())
        serializer.is_valid(raise_exception=True)
        return serializer.validated_data


class ReadViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, PortalViewSet):
    """A resource that can be listed and fetched."""
