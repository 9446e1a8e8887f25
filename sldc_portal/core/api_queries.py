"""Refuses a query parameter or field that the API's schema does not declare."""

import re
import threading
from collections.abc import Callable, Iterator, Mapping
from functools import cache
from typing import Any

from django.http import QueryDict
from drf_spectacular.drainage import GENERATOR_STATS
from drf_spectacular.generators import SchemaGenerator
from drf_spectacular.plumbing import ComponentRegistry
from rest_framework.exceptions import ValidationError
from rest_framework.permissions import SAFE_METHODS
from rest_framework.request import Request
from rest_framework.views import APIView

BOOLEANS = ("true", "false", "1", "0")
#: `format` belongs to the REST framework. The others do nothing where a reply has no pages.
TAKEN_EVERYWHERE = ("format", "page", "page_size")

_inspecting = threading.Lock()


class DeclaredQueries(APIView):
    def initial(self, request: Request, *args: Any, **route: Any) -> None:
        super().initial(request, *args, **route)
        method = "GET" if request.method == "HEAD" else str(request.method)
        if not (request.resolver_match and hasattr(self, method.lower())):
            return
        if request.query_params:
            declared = declared_parameters(request.resolver_match.func, method)
            if faults := list(_faults(request.query_params, declared)):
                raise ValidationError({name: [fault] for name, fault in faults})
        # Left out, a field often means "all", so a misspelt one must not pass for that.
        if method not in SAFE_METHODS and isinstance(request.data, Mapping) and request.data:
            fields = declared_fields(request.resolver_match.func, method)
            # A form names a part of a field as "answers.unit" or "files[0]".
            if unknown := [it for it in request.data if re.split(r"[.[]", it)[0] not in fields]:
                raise ValidationError({it: ["This request has no such field."] for it in unknown})


@cache
def declared_parameters(view_function: Callable[..., Any], method: str) -> dict[str, Any]:
    """The schema of each query parameter, by its name."""
    parameters = _operation(view_function, method)[0].get("parameters", [])
    return {each["name"]: each["schema"] for each in parameters if each["in"] == "query"}


@cache
def declared_fields(view_function: Callable[..., Any], method: str) -> set[str]:
    """The request's fields, and the reply's, since a program may send back what it received."""
    operation, registry = _operation(view_function, method)
    schemas = registry.build({}).get("schemas", {})
    names = {"csrfmiddlewaretoken"}
    for message in [operation.get("requestBody", {}), *operation.get("responses", {}).values()]:
        for content in message.get("content", {}).values():
            schema = content["schema"]
            named = schemas.get(schema.get("$ref", "").rpartition("/")[2], schema)
            names.update(named.get("properties", ()))
    return names


def _operation(
    view_function: Callable[..., Any], method: str
) -> tuple[dict[str, Any], ComponentRegistry]:
    """One operation of the schema. The whole API's would take seconds to make."""
    # The view's schema lives as long as its generator, and is shared between threads.
    generator, registry = SchemaGenerator(), ComponentRegistry()
    with _inspecting, GENERATOR_STATS.silence():
        view = generator.create_view(view_function, method)
        return view.schema.get_operation("/", "/", "", method, registry) or {}, registry


def _faults(query: QueryDict, declared: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    for name, values in query.lists():
        kind = declared.get(name, {}).get("type")
        if name not in declared and name not in TAKEN_EVERYWHERE:
            taken = ", ".join(sorted(declared)) or "none"
            yield name, f"This request has no such filter. It takes {taken}."
        elif len(set(values)) > 1 and kind != "array":
            yield name, "Give this once."
        elif kind == "boolean" and values[0] and values[0].lower() not in BOOLEANS:
            yield name, "Give true or false."
        elif name in ("page", "page_size") and not _is_count(name, values[0]):
            yield name, "Give a whole number, from 1."


def _is_count(name: str, text: str) -> bool:
    is_number = text.isascii() and text.isdecimal() and bool(text.strip("0"))
    return is_number or text == "" or (name, text) == ("page", "last")
