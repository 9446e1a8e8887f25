"""How large a request each sender may make, decided from its headers before its body is read."""

import tempfile
from collections.abc import Mapping
from http import HTTPStatus
from typing import Any, NamedTuple

from django.conf import settings
from django.contrib.auth import SESSION_KEY
from django.contrib.sessions.backends.db import SessionStore
from django.http import HttpRequest, HttpResponse, parse_cookie
from django.utils import timezone

from sldc_portal.accounts.models import User
from sldc_portal.accounts.queries import live_token
from sldc_portal.core import disk, documents
from sldc_portal.core.files import DiskFull
from sldc_portal.core.middleware import Respond, stopped
from sldc_portal.formats.limits import FILE_BYTES, MEGABYTE

#: As much as is held in memory, and so never reaches the disk.
STRANGERS_BYTES = int(2.5 * MEGABYTE)
#: Anyone can become an applicant. Each is above its form's limit, which the form explains.
APPLICANTS_BYTES = documents.LARGEST_BYTES + 8 * MEGABYTE
MEMBERS_BYTES = FILE_BYTES + 8 * MEGABYTE


class Refusal(NamedTuple):
    status: HTTPStatus
    code: str
    message: str


def largest_body(environ: Mapping[str, Any]) -> int:
    scheme, _, secret = environ.get("HTTP_AUTHORIZATION", "").partition(" ")
    secret = secret.strip()
    is_token = scheme.lower() == "bearer" and secret.isascii() and secret.isalnum()
    if is_token and live_token(secret, timezone.now()):
        return MEMBERS_BYTES
    session_key = parse_cookie(environ.get("HTTP_COOKIE", "")).get(settings.SESSION_COOKIE_NAME, "")
    user_id = SessionStore(session_key).get(SESSION_KEY) if session_key.isalnum() else None
    if not (user := user_id and User.objects.filter(pk=user_id, is_active=True).first()):
        return STRANGERS_BYTES
    return MEMBERS_BYTES if user.memberships.exists() else APPLICANTS_BYTES


def refusal(length: int | None, environ: Mapping[str, Any]) -> Refusal | None:
    """A body with no stated length could be any size, so only members may send one."""
    if length is not None and length <= STRANGERS_BYTES:
        return None
    largest = largest_body(environ)
    if (length or MEMBERS_BYTES) > largest:
        message = f"This request is larger than the {largest / MEGABYTE:g} MB that you may send."
        if largest == STRANGERS_BYTES:
            message += " To send more, sign in again, or use an API token that is still good."
        return Refusal(HTTPStatus.REQUEST_ENTITY_TOO_LARGE, "too_large", message)
    if not disk.has_room(tempfile.gettempdir(), length or 0):
        return Refusal(HTTPStatus.INSUFFICIENT_STORAGE, DiskFull.code, DiskFull.message)
    return None


def refusing_large_bodies(respond: Respond) -> Respond:
    """It comes before the CSRF check, which reads the whole body to find its token."""

    def middleware(request: HttpRequest) -> HttpResponse:
        length = stated_length(request.META.get("CONTENT_LENGTH", "")) or 0
        refused = refusal(length, request.META)
        return stopped(request, *refused) if refused else respond(request)

    return middleware


def stated_length(header: object) -> int | None:
    try:
        return int(str(header))
    except ValueError:
        return None
