"""A filing counts from when it arrived, however long the database then keeps it waiting."""

from collections.abc import Callable
from datetime import datetime, timedelta
from typing import Any

from django.db import connection
from django.http import HttpRequest, HttpResponse
from django.utils import timezone

WAITED = "sldc_portal.database_wait"


def time_database_waits(
    respond: Callable[[HttpRequest], HttpResponse],
) -> Callable[[HttpRequest], HttpResponse]:
    def middleware(request: HttpRequest) -> HttpResponse:
        if request.method != "POST":
            return respond(request)
        request.META[WAITED] = timedelta()

        def timed(execute: Callable[..., Any], *query: Any) -> Any:
            began_at = timezone.now()
            try:
                return execute(*query)
            finally:
                request.META[WAITED] += timezone.now() - began_at

        with connection.execute_wrapper(timed):
            return respond(request)

    return middleware


def arrived_at(request: HttpRequest) -> datetime:
    """Call it after reading the body, so that starting early and sending slowly gains nothing."""
    waited: timedelta = request.META.get(WAITED, timedelta())
    return timezone.now() - waited
