"""A request's query is held to what the API's schema declares, so that no filter is ignored."""

import threading
from collections.abc import Callable, Iterator, Mapping
from functools import cache
from typing import Any

from django.http import QueryDict
from drf_spectacular.drainage import GENERATOR_STATS
from drf_spectacular.generators import SchemaGenerator
from drf_spectacular.plumbing import ComponentRegistry
from rest_framework.exceptions import ValidationError
from rest_framework.request import Request
from rest_framework.views import APIView

BOOLEANS = ("true", "false", "1", "0")
#: `format` is the framework's own, and the others are of no effect on a reply that has no pages.
TAKEN_EVERYWHERE = ("format", "page", "page_size")

_inspecting = threading.Lock()


class DeclaredQueries(APIView):
    def initial(self, request: Request, *args: Any, **route: Any) -> None:
        super().initial(request, *args, **route)
        method = "GET" if request.method == "HEAD" else str(request.method)
        if request.query_params and request.resolver_match and hasattr(self, method.lower()):
            declared = declared_parameters(request.resolver_match.func, method)
            if faults := list(_faults(request.query_params, declared)):
                raise ValidationError({name: [fault] for name, fault in faults})


@cache
def declared_parameters(view_function: Callable[..., Any], method: str) -> dict[str, Any]:
    """The schema of each, by its name. The whole API's schema would take seconds to make."""
    # The view's schema lives as long as its generator, and is shared between threads.
    generator = SchemaGenerator()
    with _inspecting, GENERATOR_STATS.silence():
        view = generator.create_view(view_function, method)
        operation = view.schema.get_operation("/", "/", "", method, ComponentRegistry()) or {}
    parameters = operation.get("parameters", [])
    return {each["name"]: each["schema"] for each in parameters if each["in"] == "query"}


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
