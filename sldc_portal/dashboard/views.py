from django.db.models import prefetch_related_objects
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import timezone

from sldc_portal.accounts.access import requires
from sldc_portal.accounts.policy import USE_PORTAL, Actor
from sldc_portal.accounts.to_dos import to_dos
from sldc_portal.dashboard.first_steps import first_steps
from sldc_portal.dashboard.homes import home_of
from sldc_portal.dashboard.search import MOST_OF_A_KIND, search
from sldc_portal.engine.blocks import day_of


@requires(USE_PORTAL)
def home(request: HttpRequest, actor: Actor) -> HttpResponse:
    now = timezone.now()
    # Most of the page's parts read the State's settings.
    prefetch_related_objects([actor.state], "rules")
    context = {
        "title": f"{' and '.join(kind.label for kind in actor.organisation.kinds)} home",
        "now": now,
        "first_steps": first_steps(actor),
        "to_dos": to_dos(actor, now),
        "home": home_of(actor, now),
    }
    return render(request, "dashboard/home.html", context)


@requires(USE_PORTAL)
def find(request: HttpRequest, actor: Actor) -> HttpResponse:
    words = request.GET.get("q", "")
    context = {
        "title": f"Search: {words}" if words.strip() else "Search",
        "lead": f"The first {MOST_OF_A_KIND} of each kind.",
        "found": search(actor, words, day_of(timezone.now())),
    }
    return render(request, "dashboard/search.html", context)
