from django.http import FileResponse, Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import render

from sldc_portal.accounts.access import requires
from sldc_portal.accounts.policy import Actor
from sldc_portal.core.files import download_sheets
from sldc_portal.core.pages import form_page, link, list_page, submitting, today
from sldc_portal.documents.rendering import download_paper
from sldc_portal.pool import forms, presenting, tables
from sldc_portal.pool.operations.closing import propose_closing, waiting_proposal
from sldc_portal.pool.permissions import KEEP_POOL, READ_POOL
from sldc_portal.pool.queries.annual import Year, one_year, years
from sldc_portal.pool.queries.public import is_publishing
from sldc_portal.pool.queries.seen import year_seen
from sldc_portal.pool.views.common import for_officers


def year_or_404(actor: Actor, year: int) -> Year:
    found = one_year(actor.state, year, today())
    if found is None:
        raise Http404
    return found


def pdf_of(year: Year) -> FileResponse:
    """The PDF is issued when the year is closed."""
    return download_paper(year.closed.pdf if year.closed else None)


def workbook_of(year: Year) -> FileResponse:
    return download_sheets(presenting.file_stem(year), "xlsx", *presenting.sheets(year))


@requires(READ_POOL)
def year_list(request: HttpRequest, actor: Actor) -> HttpResponseBase:
    public_page = link("Public page", "pool:public_summaries", actor.state.code)
    return list_page(
        request,
        years(actor.state, today()),
        tables.YearTable,
        title="Annual accounts",
        lead="Each financial year's account, and its claim on the national funds. A second "
        "officer's approval closes the year.",
        empty="The pool has no books yet.",
        actions=[public_page] if is_publishing(actor.state, today()) else [],
    )


@requires(READ_POOL)
def year_detail(request: HttpRequest, actor: Actor, year: int) -> HttpResponse:
    found = year_or_404(actor, year)
    waiting = waiting_proposal(actor, year)
    actions = [link("XLSX", "pool:year_xlsx", year)]
    if found.closed:
        actions.insert(0, link("PDF", "pool:year_pdf", year))
    elif not found.obstacles and not waiting:
        actions[:0] = for_officers(actor, link("Send for approval", "pool:close_year", year))
    context = {
        **presenting.face(found),
        "title": f"Annual account {found.account.label}",
        "back": link("Annual accounts", "pool:years"),
        "actions": actions,
        "year": found,
        "waiting": waiting,
        "standing": presenting.standing(found),
    }
    return render(request, "pool/year.html", context)


@requires(READ_POOL)
def year_pdf(request: HttpRequest, actor: Actor, year: int) -> FileResponse:
    return pdf_of(year_or_404(actor, year))


@requires(READ_POOL)
def year_xlsx(request: HttpRequest, actor: Actor, year: int) -> FileResponse:
    return workbook_of(year_or_404(actor, year))


@requires(KEEP_POOL)
def close_year(request: HttpRequest, actor: Actor, year: int) -> HttpResponse:
    label = year_or_404(actor, year).account.label
    seen = year_seen(actor, year, today())
    done = "The account waits for a second officer."
    send = submitting(request, propose_closing, done, year=year, by=actor)
    return form_page(
        request,
        forms.ReasonForm,
        send,
        title=f"Close {label}",
        lead="Once a second officer approves it, this account never changes. Later revisions "
        "show as adjustments in the next year.",
        button="Send for approval",
        initial={"reason": f"The books of {label} are complete."},
        template="pool/seen_form.html",
        seen=seen,
        context={"back": link(f"Annual account {label}", "pool:year", year), "facts": seen.shown},
    )
