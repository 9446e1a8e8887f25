from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import render
from django.utils import timezone

from sldc_portal.accounts.access import requires
from sldc_portal.accounts.policy import USE_PORTAL, Actor
from sldc_portal.core import files
from sldc_portal.core.forms import showing_refusals
from sldc_portal.engine.sheets import Calculation
from sldc_portal.engine.wording import table_words
from sldc_portal.formats.priced_sheet import result_sheet
from sldc_portal.settlement import bill_check, charts
from sldc_portal.settlement.forms import BillCheckForm

MOST_DIFFERENCES_SHOWN = 200


@requires(USE_PORTAL)
def check_bill(request: HttpRequest, actor: Actor) -> HttpResponseBase:
    form = (
        BillCheckForm(request.POST, request.FILES) if request.method == "POST" else BillCheckForm()
    )
    if form.is_valid():
        with showing_refusals(form):
            calculation = bill_check.check_bill(form.cleaned_data, by=actor, now=timezone.now())
            if "download" in request.POST:
                return files.download_sheets("Priced blocks", "xlsx", result_sheet(calculation))
            return _result_page(request, calculation)
    context = {
        "title": "Check a bill",
        "lead": "Price a sheet under any rule set, and see where a published charge differs.",
        "form": form,
    }
    return render(request, "settlement/check_bill.html", context)


def _result_page(request: HttpRequest, calculation: Calculation) -> HttpResponse:
    days = [{"on": on, **vars(totals)} for on, totals in calculation.totals_by_day.items()]
    differing = calculation.differing
    context = {
        "title": "Check a bill: the result",
        "lead": calculation.rules.title,
        "calculation": calculation,
        "total": calculation.totals,
        "days": days,
        "charges_chart": days and charts.charges_chart(days),
        "tables": [(table, table_words(table)) for table in calculation.tables],
        "compared_count": len(calculation.compared),
        "differing_count": len(differing),
        "differing": differing[:MOST_DIFFERENCES_SHOWN],
    }
    return render(request, "settlement/bill_checked.html", context)
