from django.core.exceptions import BadRequest
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django_tables2 import RequestConfig

from sldc_portal.accounts.access import requires
from sldc_portal.accounts.navigation import offered
from sldc_portal.accounts.policy import Actor
from sldc_portal.billing.operations.ledger import SeenInBooks
from sldc_portal.billing.views.common import asked, page_of, standing
from sldc_portal.core import display
from sldc_portal.core.charts import Chart, Line
from sldc_portal.core.files import SHEET_FORMATS
from sldc_portal.core.forms import PeriodForm
from sldc_portal.core.pages import confirm_page, form_page, link, list_page, paginate, today
from sldc_portal.deviation import tasks
from sldc_portal.deviation.documents import energy_face
from sldc_portal.deviation.energy import lines
from sldc_portal.deviation.energy.reports import (
    ENERGY,
    EnergyAsked,
    FileLayout,
    energy_account_file,
    live_energy_file,
)
from sldc_portal.deviation.energy.sheets import DETAILS
from sldc_portal.deviation.forms import EnergyForm
from sldc_portal.deviation.gaps import gaps_in_words
from sldc_portal.deviation.permissions import ISSUE_ENERGY_ACCOUNTS, READ_ENERGY
from sldc_portal.deviation.queries import energy, energy_accounts, visible
from sldc_portal.deviation.tables import (
    ContractEnergyTable,
    EnergyAccountFilter,
    EnergyAccountTable,
)
from sldc_portal.documents.rendering import download_paper
from sldc_portal.engine.units import mwh_from_wh
from sldc_portal.jobs.reports import ask


def _file_asked(request: HttpRequest) -> FileLayout | None:
    if not (file_format := request.GET.get("export")):
        return None
    layout = FileLayout(request.GET.get("by", "contract"), file_format)
    if layout.file_format not in SHEET_FORMATS or layout.by not in DETAILS:
        raise BadRequest("A file is xlsx or csv, and by contract, day or block.")
    return layout


ISSUE = ("Issue energy accounts", "deviation:issue_energy_accounts", ISSUE_ENERGY_ACCOUNTS)


@requires(READ_ENERGY)
def live_energy(request: HttpRequest, actor: Actor) -> HttpResponseBase:
    month = energy.latest_month(actor, today())
    is_asked = any(name in request.GET for name in EnergyForm.base_fields)
    buyer = None if is_asked else energy.opening_buyer(actor, month)
    form = EnergyForm(asked(request, **month._asdict(), buyer=buyer and buyer.code), actor=actor)
    if not actor.is_sldc:
        del form.fields["buyer"]
    context = {
        "title": "Buyers' energy" if actor.is_sldc else "Energy to pay for",
        "lead": "By contract, as approved so far: actual energy within the State, and scheduled "
        "energy outside it.",
        "actions": [*offered(actor, ISSUE), link("Issued accounts", "deviation:energy_accounts")],
        "form": form,
    }
    if not form.is_valid():
        return render(request, "deviation/energy.html", context)
    live = energy.LiveEnergy(actor, form.period, form.cleaned_data.get("buyer"))
    if layout := _file_asked(request):
        return live_energy_file(request, live, layout)
    chosen = EnergyAsked(*live.period, live.buyer.pk if live.buyer else None)
    answer = ask(request, actor, ENERGY, chosen, form)
    if isinstance(answer, HttpResponseBase):
        return answer
    if answer.report is None:
        return render(request, "deviation/energy.html", context)
    contracts, daily_wh = answer.report.contracts, answer.report.daily_wh
    table = ContractEnergyTable(
        contracts,
        exclude=() if actor.is_sldc else ["buyer_code"],
        empty_text="No day of this period is settled. Energy shows here once a run is approved.",
    )
    RequestConfig(request, paginate=False).configure(table)
    paginate(request, table)
    bars = Line(
        "Energy", [wh if wh is None else mwh_from_wh(wh) for wh in daily_wh.values()], "bars"
    )
    figures = {
        "table": table,
        "obligation": lines.obligation(contracts),
        "total": lines.total_of(contracts),
        "unsettled": answer.report.unsettled,
        "changed_days": len(live.days_with_changed_inputs()),
        "as_at": answer.as_at,
        "chart": Chart(
            "Energy by day", "MWh", [display.day_and_month(on) for on in daily_wh], [bars]
        ),
    }
    return render(request, "deviation/energy.html", {**context, **figures})


@requires(READ_ENERGY)
def account_list(request: HttpRequest, actor: Actor) -> HttpResponseBase:
    return list_page(
        request,
        visible.energy_accounts(actor).defer("names"),
        EnergyAccountTable,
        EnergyAccountFilter,
        title="Energy accounts",
        lead="Issued by the SLDC and never changed. A correction is an adjustment in a later one.",
        empty="The SLDC has issued none yet.",
        actions=offered(actor, ISSUE),
        context={"back": link("Energy as it stands", "deviation:energy")},
    )


@requires(READ_ENERGY)
def account_detail(request: HttpRequest, actor: Actor, pk: int) -> HttpResponseBase:
    account = get_object_or_404(visible.energy_accounts(actor), pk=pk)
    title = f"Energy account {account}"
    if layout := _file_asked(request):
        return energy_account_file(request, actor, account, layout)
    face = energy_face(energy_accounts.contracts_of(account))
    for section in face["sections"]:
        section["field"] = "adjustments_page" if section["lines"][0].is_adjustment else "page"
        section["lines"] = page_of(request, section["lines"], section["field"])
    context = {
        **face,
        "title": title,
        "lead": f"{account.period}, to {account.recipient_copy['name']}.",
        "back": link("Energy accounts", "deviation:energy_accounts"),
        "actions": [link("PDF", "deviation:energy_account_pdf", pk)],
        "account": account,
        "standing": standing(account),
        "left_out": gaps_in_words(account),
    }
    return render(request, "deviation/energy_account.html", context)


@requires(READ_ENERGY)
def account_pdf(request: HttpRequest, actor: Actor, pk: int) -> HttpResponseBase:
    return download_paper(get_object_or_404(visible.energy_accounts(actor), pk=pk).pdf)


@requires(ISSUE_ENERGY_ACCOUNTS)
def issue_accounts(request: HttpRequest, actor: Actor) -> HttpResponse:
    def confirm(form: PeriodForm) -> HttpResponse:
        tasks.check_period(form.period, actor, timezone.now())
        seen = SeenInBooks(actor.state, lambda: energy_accounts.facts_of(actor, form.period))
        started = []

        def start() -> str:
            job = tasks.start_energy_accounts(period=form.period, by=actor, now=timezone.now())
            started.append(job)
            return "The accounts are being issued."

        response = confirm_page(
            request,
            start,
            seen=seen,
            title="Issue energy accounts",
            button="Issue the accounts",
            effects=[
                "Each buyer with energy that is not yet stated gets a numbered account, which "
                "never changes. It says which days it lacks, and those follow as adjustments."
            ],
            then="deviation:energy_accounts",
        )
        return redirect(started[0]) if started else response

    period = energy_accounts.next_period(actor, today())
    return form_page(
        request,
        PeriodForm,
        confirm,
        title="Issue energy accounts",
        lead="Each buyer gets the period's approved energy, and adjustments to earlier periods. "
        "Nothing is stated twice.",
        button="Continue",
        context={"back": link("Energy accounts", "deviation:energy_accounts")},
        initial=asked(request, **(period._asdict() if period else {})),
    )
