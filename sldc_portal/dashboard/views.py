from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import timezone

from sldc_portal.accounts.access import requires
from sldc_portal.accounts.policy import USE_PORTAL, Actor
from sldc_portal.accounts.to_dos import to_dos


@requires(USE_PORTAL)
def home(request: HttpRequest, actor: Actor) -> HttpResponse:
    context = {"title": actor.organisation.name, "to_dos": to_dos(actor, timezone.now())}
    return render(request, "dashboard/home.html", context)
