"""Django takes a body that is sent in chunks, with no length, for an empty one."""

import io
import json
from collections.abc import Iterable
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from django.conf import settings

from sldc_portal.core.api import error_body
from sldc_portal.formats.limits import MEGABYTE


def reading_chunked_bodies(application: WSGIApplication) -> WSGIApplication:
    def read(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        if environ.get("HTTP_TRANSFER_ENCODING") and not environ.get("CONTENT_LENGTH"):
            # Nobody is signed in yet, so no more is taken than may be held in memory.
            limit = settings.DATA_UPLOAD_MAX_MEMORY_SIZE or 0
            body = environ["wsgi.input"].read(limit + 1)
            if len(body) > limit:
                message = f"Send a request of more than {limit / MEGABYTE:g} MB with its length."
                start_response("411 Length Required", [("Content-Type", "application/json")])
                return [json.dumps(error_body("length_required", message, [])).encode()]
            environ |= {"wsgi.input": io.BytesIO(body), "CONTENT_LENGTH": str(len(body))}
        return application(environ, start_response)

    return read
