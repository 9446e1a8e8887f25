"""Log lines, each with the request or job that wrote it."""

import json
import logging
import re
import time
import uuid
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import UTC, datetime

from django.http import HttpRequest, HttpResponse

REQUEST_ID = "X-Request-ID"
#: The steps of a path after which comes a link's secret.
BEFORE_SECRETS = (
    "set-up/",
    "join/",
    "reset/key/",
    "account/email/",
    "kept-form/",
    "verify/",
    "document-checks/",
)
# A path is also quoted, once or more, in `?next=`.
_STEPS = "|".join(BEFORE_SECRETS).replace("/", "(?:/|%(?:25)*2F)+")
_SECRET = re.compile(rf"""({_STEPS})[^/\s'"\\]+""", re.IGNORECASE)

log = logging.getLogger(__name__)
_context: ContextVar[Mapping[str, object]] = ContextVar("log_context")


@contextmanager
def logging_as(**fields: object) -> Iterator[None]:
    token = _context.set({**_context.get({}), **fields})
    try:
        yield
    finally:
        _context.reset(token)


def request_id() -> object:
    return _context.get({}).get("request_id")


def without_secrets(text: str) -> str:
    """Django, gunicorn and waitress each quote a request's path or referrer in some errors."""
    return _SECRET.sub(r"\1(hidden)", text)


class PlainFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        return without_secrets(super().format(record))

    def formatMessage(self, record: logging.LogRecord) -> str:
        context = "".join(f" {name}={value}" for name, value in _context.get({}).items())
        return (
            f"{self.formatTime(record)} {record.levelname} {record.name} {record.message}{context}"
        )


class JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        line = {
            "at": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname,
            "logger": record.name,
            "message": record.getMessage(),
            **_context.get({}),
        }
        if record.exc_info:
            line["exception"] = self.formatException(record.exc_info)
        return without_secrets(json.dumps(line, default=str))


def request_log(
    respond: Callable[[HttpRequest], HttpResponse],
) -> Callable[[HttpRequest], HttpResponse]:
    def middleware(request: HttpRequest) -> HttpResponse:
        given, started = request.headers.get(REQUEST_ID, ""), time.monotonic()
        own_id = given if re.fullmatch(r"[A-Za-z0-9-]{8,64}", given) else uuid.uuid4().hex
        with logging_as(request_id=own_id):
            response = respond(request)
            # The route's name, since a path can hold an invitation's or a reset link's secret.
            route = request.resolver_match.view_name if request.resolver_match else None
            took_ms = round(1000 * (time.monotonic() - started))
            with logging_as(route=route, status=response.status_code, ms=took_ms):
                log.info("%s %s", request.method, route or "(no route)")
        response[REQUEST_ID] = own_id
        return response

    return middleware
