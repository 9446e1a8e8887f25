"""Log lines, each with the request or job that wrote it."""

import logging
import re
import time
import uuid
from collections.abc import Callable

from django.http import HttpRequest, HttpResponse
from structlog import contextvars, dev, processors, stdlib

REQUEST_ID = "X-Request-ID"
#: The steps of a path after which comes a link's secret.
BEFORE_SECRETS = (
    "set-up/",
    "join/",
    "reset/key/",
    "kept-form/",
    "verify/",
    "document-checks/",
)
# A path is also quoted, once or more, in `?next=`.
_STEPS = "|".join(BEFORE_SECRETS).replace("/", "(?:/|%(?:25)*2F)+")
_SECRET = re.compile(rf"""({_STEPS})[^/\s'"\\]+""", re.IGNORECASE)

log = logging.getLogger(__name__)


def formatter(as_json: bool = False) -> logging.Formatter:
    """Django, gunicorn and waitress quote a request's path in some errors: hide its secret."""
    plain = dev.ConsoleRenderer(
        colors=False,
        exception_formatter=dev.plain_traceback,
        pad_event_to=0,
        event_key="message",
        timestamp_key="at",
    )
    return stdlib.ProcessorFormatter(
        processors=[
            processors.TimeStamper("iso", key="at"),
            lambda logger, level, event: {**event, "level": level.upper()},
            stdlib.add_logger_name,
            contextvars.merge_contextvars,
            processors.format_exc_info,
            processors.EventRenamer("message"),
            stdlib.ProcessorFormatter.remove_processors_meta,
            processors.JSONRenderer(default=str) if as_json else plain,
            lambda logger, level, line: _SECRET.sub(r"\1(hidden)", str(line)),
        ]
    )


def request_log(
    respond: Callable[[HttpRequest], HttpResponse],
) -> Callable[[HttpRequest], HttpResponse]:
    """Unlike django-structlog's, it logs no path, and takes only a harmless id from a proxy."""

    def middleware(request: HttpRequest) -> HttpResponse:
        given, started = request.headers.get(REQUEST_ID, ""), time.monotonic()
        own_id = given if re.fullmatch(r"[A-Za-z0-9-]{8,64}", given) else uuid.uuid4().hex
        with contextvars.bound_contextvars(request_id=own_id):
            response = respond(request)
            # The route's name, since a path can hold an invitation's or a reset link's secret.
            route = request.resolver_match.view_name if request.resolver_match else None
            took_ms = round(1000 * (time.monotonic() - started))
            with contextvars.bound_contextvars(
                route=route, status=response.status_code, ms=took_ms
            ):
                log.info("%s %s", request.method, route or "(no route)")
        response[REQUEST_ID] = own_id
        return response

    return middleware
