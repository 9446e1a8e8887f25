"""The OpenAPI schema and its viewer. Anyone may read them."""

from typing import Any

from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from drf_spectacular.generators import SchemaGenerator
from drf_spectacular.utils import extend_schema
from drf_spectacular.views import SpectacularAPIView
from rest_framework.renderers import BaseRenderer
from rest_framework.request import Request


def _object(**properties: Any) -> dict[str, Any]:
    return {"type": "object", "properties": properties, "required": list(properties)}


def add_error_shape(result: dict[str, Any], **generation: Any) -> dict[str, Any]:
    text = {"type": "string"}
    details: dict[str, Any] = {"type": "array", "items": _object(field=text, message=text)}
    details["items"]["properties"]["url"] = text
    error = _object(error=_object(code=text, message=text, details=details))
    result["components"].setdefault("schemas", {})["Error"] = error
    for operations in result["paths"].values():
        for operation in operations.values():
            operation["responses"]["default"] = {
                "description": "An error.",
                "content": {"application/json": {"schema": {"$ref": "#/components/schemas/Error"}}},
            }
    return result


# It takes seconds to make and to write out, and is the same until the server restarts.
_schemas: dict[str, bytes] = {}


def _schema_as(renderer: BaseRenderer) -> bytes:
    if renderer.media_type not in _schemas:
        schema = SchemaGenerator().get_schema(request=None, public=True)
        _schemas[renderer.media_type] = bytes(renderer.render(schema, renderer.media_type, {}))
    return _schemas[renderer.media_type]


class SchemaView(SpectacularAPIView):
    authentication_classes = []

    @extend_schema(exclude=True)
    def get(self, request: Request, *args: Any, **options: Any) -> HttpResponse:
        renderer = request.accepted_renderer
        return HttpResponse(_schema_as(renderer), content_type=renderer.media_type)


@login_not_required
def viewer(request: HttpRequest) -> HttpResponse:
    return render(request, "core/api_reference.html")
