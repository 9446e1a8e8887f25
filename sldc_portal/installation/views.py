from django.conf import settings
from django.contrib import messages
from django.contrib.auth import login
from django.contrib.auth.decorators import login_not_required
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.utils.crypto import constant_time_compare
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, generate_latest

from sldc_portal.core.pages import form_page
from sldc_portal.installation import monitoring, operations
from sldc_portal.installation.forms import SetUpForm


@login_not_required
def set_up(request: HttpRequest, token: str) -> HttpResponse:
    if not operations.live_link(token, timezone.now()).exists():
        context = {"title": "This link no longer works"}
        return render(request, "installation/link_ended.html", context, status=404)

    def submit(form: SetUpForm) -> HttpResponse:
        first, _ = operations.set_up_state(token=token, **form.arguments(), now=timezone.now())
        login(request, first)
        messages.success(request, "The State is set up, and both officers can sign in.")
        return redirect("dashboard:home")

    return form_page(
        request,
        SetUpForm,
        submit,
        title="Set up a State",
        lead="It takes two officers, because whatever one of them starts, another must approve.",
        button="Set up the State",
        template="installation/set_up.html",
    )


@login_not_required
def ready(request: HttpRequest) -> JsonResponse:
    checks = monitoring.readiness()
    return JsonResponse(checks, status=200 if checks["database"] and checks["guards"] else 503)


@login_not_required
def metrics(request: HttpRequest) -> HttpResponse:
    sent = request.headers.get("Authorization", "")
    if not (
        settings.METRICS_TOKEN and constant_time_compare(sent, f"Bearer {settings.METRICS_TOKEN}")
    ):
        raise PermissionDenied("Metrics need the token in SLDC_METRICS_TOKEN.")
    content = generate_latest(monitoring.JobMetrics(timezone.now()))
    return HttpResponse(content, CONTENT_TYPE_PLAIN_0_0_4)
