from datetime import timedelta

from django.contrib import messages
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect
from django.urls import reverse
from django.utils import timezone

from sldc_portal.accounts.access import requires
from sldc_portal.accounts.navigation import offered
from sldc_portal.accounts.policy import Actor
from sldc_portal.core.pages import ROWS_PER_PAGE, Link, form_page, list_page
from sldc_portal.engine.blocks import day_of
from sldc_portal.engine.periods import month_of
from sldc_portal.metering.forms import RegistersForm
from sldc_portal.metering.operations.registers import enter_registers
from sldc_portal.metering.permissions import SEE_DESK, SEND_READINGS
from sldc_portal.metering.queries import visible
from sldc_portal.metering.queries.registers import current_registers, listed_entries
from sldc_portal.metering.tables.lists import RegisterFilter, RegisterTable

#: Sorting or exporting adds up every row's blocks, so the list is of the latest that match.
MOST_COMPARED = 1_000


@requires(SEE_DESK)
def register_list(request: HttpRequest, actor: Actor) -> HttpResponseBase:
    filters = RegisterFilter(request.GET, queryset=current_registers(actor))
    entries = list(filters.qs[:MOST_COMPARED]) if filters.is_valid() else []
    return list_page(
        request,
        list(listed_entries(entries, ROWS_PER_PAGE)),
        RegisterTable,
        title="Register readings",
        lead="The monthly reading of a meter's dials, against the sum of its blocks. The latest "
        f"{MOST_COMPARED:,} that match are shown.",
        empty="None found. Enter a meter's registers at the start and the end of a month.",
        actions=offered(
            actor,
            ("Enter registers", "metering:enter_registers", SEND_READINGS),
            ("Upload registers", "metering:upload_registers", SEND_READINGS),
        ),
        context={"filters": filters},
    )


@requires(SEND_READINGS)
def register_form(request: HttpRequest, actor: Actor) -> HttpResponse:
    def enter(form: RegistersForm) -> HttpResponse:
        entry = enter_registers(**form.cleaned_data, by=actor, now=timezone.now())
        messages.success(request, f"Saved: {entry}.")
        return redirect("metering:registers")

    this_month = month_of(day_of(timezone.now()))
    return form_page(
        request,
        RegistersForm,
        enter,
        title="Enter registers",
        lead="As the meter shows them, before its multiplying factor. They check the blocks and "
        "never enter a bill. To mend an entry, enter the same days again.",
        button="Save",
        template="metering/registers_form.html",
        context={
            "back": Link("Register readings", reverse("metering:registers")),
            "suggestions": visible.codes_to_send_for(actor),
        },
        initial=month_of(this_month.from_on - timedelta(days=1))._asdict(),
    )
