from django.contrib.auth.decorators import login_not_required
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import render

from sldc_portal.accounts.models import State
from sldc_portal.core.pages import link, list_page, today
from sldc_portal.pool import tables
from sldc_portal.pool.queries import public


def publishing_state_or_404(code: str) -> State:
    state = public.publishing_state(code, today())
    if state is None:
        raise Http404
    return state


@login_not_required
def state_list(request: HttpRequest) -> HttpResponse:
    context = {"title": "Published accounts", "states": public.publishing_states(today())}
    return render(request, "pool/public_states.html", context)


@login_not_required
def summaries(request: HttpRequest, code: str) -> HttpResponseBase:
    state = publishing_state_or_404(code)
    is_filtered = any(request.GET.get(name) for name in tables.SummaryFilter.base_filters)
    scope = "" if is_filtered else " For months before the latest, give a station or dates."
    return list_page(
        request,
        public.station_summaries(state) if is_filtered else public.latest_summaries(state),
        tables.SummaryTable,
        tables.SummaryFilter,
        title=f"Wind and solar deviation accounts, {state}",
        lead="The approved summary of each pooling station and period. The State pool is owed "
        "what is payable, and owes what is receivable. Provisional figures may still change, and "
        "outdated ones are to be worked out again." + scope,
        empty="No period has been approved yet.",
        template="pool/public_summaries.html",
        context={"back": link("Published accounts", "pool:public_states")},
    )
