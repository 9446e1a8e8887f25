import sys

from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from django.template.loader import render_to_string
from structlog.contextvars import get_contextvars

from sldc_portal.core.middleware import storage_trouble


@login_not_required
def health(request: HttpRequest) -> JsonResponse:
    return JsonResponse({"status": "ok"})


def form_expired(request: HttpRequest, reason: str = "") -> HttpResponse:
    return render(request, "core/form_expired.html", status=403)


def server_error(request: HttpRequest) -> HttpResponse:
    # An error in a middleware, such as in saving a sign-in or spooling an upload, comes only here.
    if response := storage_trouble(request, sys.exception()):
        return response
    # Drawn without the request, whose user and menu need the database that may have failed.
    return HttpResponse(render_to_string("500.html", get_contextvars()), status=500)
