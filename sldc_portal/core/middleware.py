"""What holds for every request and reply, whoever is asking."""

import logging
from collections.abc import Callable
from http import HTTPStatus
from typing import Any

from django.conf import settings
from django.contrib.sessions.exceptions import SessionInterrupted
from django.contrib.sessions.middleware import SessionMiddleware
from django.core.exceptions import RequestDataTooBig
from django.db import DataError, OperationalError
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from django.template.loader import render_to_string
from django.utils.deprecation import MiddlewareMixin

from sldc_portal.core import disk, files, turns
from sldc_portal.core.api import error_body
from sldc_portal.core.parsers import (
    UNSTORABLE_NUMBER,
    UNSTORABLE_TEXT,
    has_storable_fields,
    is_storable,
)
from sldc_portal.formats.limits import MEGABYTE

Respond = Callable[[HttpRequest], HttpResponse]

POSTGRESQL_OUT_OF_RANGE = "22003"
UNSEARCHABLE_TEXT = "The request holds a text that is too long to search for."
API_ERRORS = {
    404: ("not_found", "The API has no such path. Every path ends in a slash."),
    500: ("server_error", "The portal could not finish this request. Its log has the cause."),
}

log = logging.getLogger(__name__)


def is_api(request: HttpRequest) -> bool:
    return request.path_info.startswith("/api/")


def never_cached(respond: Respond) -> Respond:
    def middleware(request: HttpRequest) -> HttpResponse:
        response = respond(request)
        response.headers.setdefault("Cache-Control", "private, no-store")
        return response

    return middleware


def no_stray_files(respond: Respond) -> Respond:
    return files.leaving_no_strays()(respond)


def api_errors(respond: Respond) -> Respond:
    """Give the API's shape to errors that arise outside its views."""

    def middleware(request: HttpRequest) -> HttpResponse:
        response = respond(request)
        if not is_api(request) or response.get("Content-Type") == "application/json":
            return response
        status = response.status_code
        # A client would follow the redirect to the slash with a GET, and think that it had filed.
        if status == HTTPStatus.MOVED_PERMANENTLY and request.method not in ("GET", "HEAD"):
            status = HTTPStatus.NOT_FOUND
        if status < HTTPStatus.BAD_REQUEST:
            return response
        known = HTTPStatus(status)
        code, message = API_ERRORS.get(status, (known.name.lower(), f"{known.phrase}."))
        return JsonResponse(error_body(code, message, []), status=status)

    return middleware


class Sessions(SessionMiddleware):
    def process_response(self, request: HttpRequest, response: HttpResponse) -> HttpResponse:
        try:
            return super().process_response(request, response)
        except SessionInterrupted as error:
            if not disk.is_full(error):
                raise
            # The view has done its work, and Django would call the request a bad one.
            log.error("The disk is full, so a sign-in's activity was not noted.")
            return response


class StorableInput(MiddlewareMixin):
    """Refuses text and numbers that the database would fail on. The API's parsers check bodies."""

    def process_view(self, request: HttpRequest, *view: Any) -> HttpResponse | None:
        fields = [request.GET] if is_api(request) else [request.GET, request.POST]
        if is_storable(request.path) and all(map(has_storable_fields, fields)):
            return None
        return _bad_request(request, UNSTORABLE_TEXT)

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        if response := storage_trouble(request, error):
            return response
        if isinstance(error, turns.Busy):
            response = stopped(request, HTTPStatus.SERVICE_UNAVAILABLE, error.code, error.message)
            response["Retry-After"] = str(turns.RETRY_AFTER_SECONDS)
            return response
        if isinstance(error, RequestDataTooBig) and is_api(request):
            megabytes = settings.DATA_UPLOAD_MAX_MEMORY_SIZE / MEGABYTE
            message = f"Files aside, a request holds at most {megabytes:g} MB. Send it in parts."
            return stopped(request, HTTPStatus.REQUEST_ENTITY_TOO_LARGE, "too_large", message)
        if isinstance(error, OperationalError) and "pattern too complex" in str(error):
            return _bad_request(request, UNSEARCHABLE_TEXT)
        on_sqlite = isinstance(error, OverflowError) and "SQLite INTEGER" in str(error)
        on_postgresql = (
            isinstance(error, DataError)
            and getattr(error.__cause__, "sqlstate", "") == POSTGRESQL_OUT_OF_RANGE
        )
        if not (on_sqlite or on_postgresql):
            return None
        log.warning("A number was too large for the database.", exc_info=error)
        return _bad_request(request, UNSTORABLE_NUMBER)


def storage_trouble(request: HttpRequest, error: BaseException | None) -> HttpResponse | None:
    """The reply to an error that came of a full disk, a full quota or a failed document store."""
    if isinstance(error, files.OverQuota):
        return stopped(request, HTTPStatus.CONFLICT, error.code, error.message)
    cause = error and (error.__cause__ or error)
    if not isinstance(error, files.StoreFailed):
        if not disk.is_full(error):
            return None
        error = files.DiskFull()
    log.error("%s (%r)", error.message, cause)
    is_full = isinstance(error, files.DiskFull)
    status = HTTPStatus.INSUFFICIENT_STORAGE if is_full else HTTPStatus.SERVICE_UNAVAILABLE
    return stopped(request, status, error.code, error.message)


def stopped(request: HttpRequest, status: HTTPStatus, code: str, message: str) -> HttpResponse:
    """A refusal that is drawn without the database, and without reading the request's body."""
    if is_api(request):
        return JsonResponse(error_body(code, message, []), status=status)
    return HttpResponse(render_to_string("core/stopped.html", {"reason": message}), status=status)


def _bad_request(request: HttpRequest, message: str) -> HttpResponse:
    if is_api(request):
        return stopped(request, HTTPStatus.BAD_REQUEST, "parse_error", message)
    return render(request, "400.html", {"reason": message}, status=HTTPStatus.BAD_REQUEST)
