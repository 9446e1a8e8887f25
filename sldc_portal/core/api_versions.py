"""`ETag` and `If-Match`: the API's way of saving only what was seen."""

from collections.abc import Callable
from functools import partial
from typing import Any

from django.utils.http import parse_etags, quote_etag
from rest_framework import viewsets
from rest_framework.permissions import SAFE_METHODS
from rest_framework.request import Request
from rest_framework.response import Response

from sldc_portal.core.seen import Moved, Seen, fingerprint, version_of


class VersionedViewSet(viewsets.GenericViewSet[Any]):
    """Fetching a row gives its `ETag`. Any write under that row's path takes it as `If-Match`."""

    def seen(self) -> Seen[Any] | None:
        """The facts that must not have changed for this write to go ahead.

        Override it for a write with no row in its path, and pass the same `Seen` to `tagged` in
        the matching read.
        """
        if not (self.detail and hasattr(self, "retrieve")):
            return None
        return Seen(self.row_to_lock(), lambda row: _as_facts(self._fetched()))

    def row_to_lock(self) -> Any:
        return self.get_object()

    def initial(self, request: Request, *args: Any, **route: Any) -> None:
        super().initial(request, *args, **route)
        method = str(request.method).lower()
        tags = request.headers.get("If-Match", "*").strip()
        if request.method not in SAFE_METHODS and tags != "*" and method in self.action_map:
            setattr(self, method, partial(self._if_match, tags, getattr(self, method)))

    def finalize_response(self, request: Request, response: Any, *args: Any, **route: Any) -> Any:
        is_row = self.action == "retrieve" and isinstance(response, Response)
        if is_row and response.status_code == 200 and "ETag" not in response:
            response["ETag"] = quote_etag(version_of(_as_facts(response.data)))
        return super().finalize_response(request, response, *args, **route)

    def _if_match(self, tags: str, write: Callable[..., Any], *args: Any, **route: Any) -> Any:
        seen = self.seen()
        if seen is None:
            raise Moved(["This request has no version to match. Send it without If-Match."])
        # A proxy that compresses the reply marks its tag as weak.
        sent = {tag.removeprefix("W/") for tag in parse_etags(tags) or [quote_etag(tags)]}
        with seen.locked() as facts:
            if quote_etag(version_of(facts)) not in sent:
                raise Moved([])
            return write(*args, **route)

    def _fetched(self) -> Any:
        view: Any = self
        writing, view.action = view.action, "retrieve"
        try:
            return view.retrieve(self.request, *self.args, **self.kwargs).data
        finally:
            view.action = writing


def tagged(response: Response, seen: Seen[Any]) -> Response:
    response["ETag"] = quote_etag(seen.version)
    return response


def _as_facts(reply: Any) -> dict[str, str]:
    return {"reply": fingerprint(reply)}
