from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, render

from sldc_portal.accounts import queries
from sldc_portal.accounts.access import requires
from sldc_portal.accounts.policy import USE_PORTAL, Actor
from sldc_portal.accounts.tables import AuditFilter, AuditTable
from sldc_portal.accounts.trail_wording import before_and_after
from sldc_portal.core.pages import link, list_page


@requires(USE_PORTAL)
def entry_list(request: HttpRequest, actor: Actor) -> HttpResponseBase:
    return list_page(
        request,
        queries.audit_entries(actor),
        AuditTable,
        AuditFilter,
        title="Audit trail",
        lead="Who did what, and when. No one can change or delete an entry.",
        empty="Nothing has been done yet.",
    )


@requires(USE_PORTAL)
def entry_detail(request: HttpRequest, actor: Actor, pk: int) -> HttpResponse:
    entry = get_object_or_404(queries.audit_entries(actor), pk=pk)
    page = {
        "title": entry.action_in_words,
        "back": link("Audit trail", "accounts:audit"),
        "entry": entry,
        "values": list(before_and_after(entry)),
    }
    return render(request, "accounts/audit_entry.html", page)
