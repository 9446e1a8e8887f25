"""Plants' schedules, for their generators and buyers, and what generators send to their QCA."""

from datetime import date
from functools import partial

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils import timezone

from sldc_portal.accounts.access import requires
from sldc_portal.accounts.navigation import offered
from sldc_portal.accounts.policy import Actor
from sldc_portal.core import display
from sldc_portal.core.files import SHEET_FORMATS
from sldc_portal.core.pages import Link, confirm_page, form_page, list_page
from sldc_portal.core.seen import Seen
from sldc_portal.engine.blocks import BLOCKS_PER_DAY, block_of, day_of
from sldc_portal.engine.revisions import ONE_DAY
from sldc_portal.jobs.reports import ask, ask_for_file
from sldc_portal.registry.models.dated import during
from sldc_portal.scheduling import permissions, tables
from sldc_portal.scheduling.block_tables import (
    BlockTable,
    curtailed_column,
    schedule_and_avc,
)
from sldc_portal.scheduling.forms.choosers import PlantDayForm, PlantPeriodForm
from sldc_portal.scheduling.forms.orders import OutageForm
from sldc_portal.scheduling.models import PlantOutage
from sldc_portal.scheduling.operations import submissions as operations
from sldc_portal.scheduling.operations.rulings import moment_words
from sldc_portal.scheduling.queries import visible
from sldc_portal.scheduling.queries.shares import visible_contract_schedules
from sldc_portal.scheduling.reports import (
    PLANT_BLOCKS,
    PLANT_SCHEDULES,
    BlocksAsked,
    PlantScheduleList,
    SchedulesAsked,
)
from sldc_portal.scheduling.views.shared import blocks_page, chosen


@requires(permissions.SEE_PLANT_SCHEDULES)
def plant_schedules(request: HttpRequest, actor: Actor) -> HttpResponseBase:
    form, today = PlantPeriodForm(request.GET), day_of(timezone.now())
    form.is_valid()
    from_on = form.cleaned_data.get("from_on") or today
    asked = chosen(form, from_on=from_on, to_on=from_on + ONE_DAY * (not actor.is_sldc), q="")
    days = asked["from_on"], asked["to_on"]
    if (file_format := request.GET.get("blocks", "")) in SHEET_FORMATS and not form.errors:
        name = f"Plant schedules, {display.period(*days)}.{file_format}"
        return ask_for_file(
            request, actor, PLANT_BLOCKS, BlocksAsked(*days, asked["q"], file_format), name
        )
    answer = ask(request, actor, PLANT_SCHEDULES, SchedulesAsked(*days, asked["q"]), form)
    if isinstance(answer, HttpResponse):
        return answer
    found = answer.report or PlantScheduleList([], None)
    return list_page(
        request,
        found.rows,
        tables.ContractScheduleTable,
        title=PLANT_SCHEDULES.title,
        lead="What is filed in each plant's name, by contract. Where the QCA files only the "
        "station's total, a plant has a share of it.",
        empty="None of your plants has a contract that matches, on these days.",
        template="scheduling/plant_schedules.html",
        context={"filters": {"form": form}, "chart": found.chart, "as_at": answer.as_at},
    )


@requires(permissions.SEE_PLANT_SCHEDULES)
def contract_day(request: HttpRequest, actor: Actor, pk: int, on: date) -> HttpResponseBase:
    rows = visible_contract_schedules(actor, on, on, contract_id=pk)
    if not rows:
        raise Http404
    found, sold = rows[0], rows[0].sold
    columns = schedule_and_avc(found.filed)
    if (found.implemented_wh != found.filed.schedule_wh).any():
        columns.append(curtailed_column(found.filed, found.implemented_wh))
    return blocks_page(
        request,
        "scheduling/blocks_page.html",
        BlockTable(f"Plant {sold.plant_code}, {sold.code}, {display.day(on)}", columns, on),
        {
            "lead": f"{sold.plant_name}, sold to {sold.sold_to}. {found.basis}.",
            "back": Link("Plant schedules", f"{reverse('scheduling:plants')}?from_on={on}"),
        },
    )


@requires(permissions.SEE_SUBMISSIONS)
def submissions(request: HttpRequest, actor: Actor) -> HttpResponseBase:
    return list_page(
        request,
        visible.submissions(actor),
        tables.SubmissionTable,
        tables.SubmissionFilter,
        title="Sent to the QCA",
        lead="Generators' own schedules. The latest for a day is added up with the station's "
        "other plants, and counts once the QCA has checked and filed it.",
        empty="No generator's schedule has been sent yet.",
        actions=offered(
            actor,
            ("Type or paste a schedule", "scheduling:choose_plant", permissions.SEND_TO_QCA),
            ("Upload a file", "scheduling:upload_plant_file", permissions.SEND_TO_QCA),
        ),
    )


@requires(permissions.SEND_TO_QCA)
def choose_plant(request: HttpRequest, actor: Actor) -> HttpResponse:
    on = day_of(timezone.now()) + ONE_DAY
    selling = visible.own_plants(actor).filter(during(on, on, "contracts__"))
    return form_page(
        request,
        PlantDayForm,
        lambda form: redirect(
            "scheduling:plant_grid", form.cleaned_data["plant"].pk, form.cleaned_data["on"]
        ),
        title="Send a plant's schedule",
        button="Open the grid",
        context={"back": Link("Sent to the QCA", reverse("scheduling:submissions"))},
        actor=actor,
        initial={"on": on, "plant": selling.first()},
    )


@requires(permissions.SEE_SUBMISSIONS)
def submission(request: HttpRequest, actor: Actor, pk: int) -> HttpResponseBase:
    sent = get_object_or_404(visible.submissions(actor), pk=pk)
    plant, actions = sent.plant, []
    if actor.can(permissions.FILE_SCHEDULE) and visible.own_days(
        actor, [sent.on], pk=plant.station_id
    ):
        url = reverse("scheduling:grid", args=[plant.station_id, sent.on])
        actions.append(Link("Check and file the station", f"{url}?start=generators"))
    if actor.can(permissions.SEND_TO_QCA) and plant.generator_id == actor.organisation.pk:
        actions.append(Link("Change", reverse("scheduling:plant_grid", args=[plant.pk, sent.on])))
    return blocks_page(
        request,
        "scheduling/blocks_page.html",
        BlockTable(str(sent), schedule_and_avc(sent.blocks)),
        {
            "lead": f"{sent.get_sale_display()}, sent at {moment_words(sent.sent_at)}.",
            "back": Link("Sent to the QCA", reverse("scheduling:submissions")),
            "actions": actions,
        },
    )


@requires(permissions.SEE_SUBMISSIONS)
def outages(request: HttpRequest, actor: Actor) -> HttpResponseBase:
    return list_page(
        request,
        visible.outages(actor),
        partial(
            tables.OutageTable, exclude=[] if actor.can(permissions.SEND_TO_QCA) else ["withdraw"]
        ),
        tables.OutageFilter,
        title="Plant outages",
        lead="An outage lowers the plant's AvC and schedule in the figures that its QCA checks.",
        empty="No generator has reported an outage.",
        actions=offered(
            actor, ("Report an outage", "scheduling:report_outage", permissions.SEND_TO_QCA)
        ),
    )


@requires(permissions.SEND_TO_QCA)
def report_outage(request: HttpRequest, actor: Actor) -> HttpResponse:
    today = day_of(now := timezone.now())

    def report(form: OutageForm) -> HttpResponse:
        operations.report_outage(**form.cleaned_data, by=actor, now=now)
        messages.success(request, "The outage is reported, and your QCA is told.")
        return redirect("scheduling:outages")

    return form_page(
        request,
        OutageForm,
        report,
        title="Report an outage",
        lead="Your QCA is told at once. It adds to any other outage reported for the same blocks.",
        button="Send to the QCA",
        context={"back": Link("Plant outages", reverse("scheduling:outages"))},
        actor=actor,
        initial={
            "from_on": today,
            "to_on": today,
            "from_block": block_of(now),
            "to_block": BLOCKS_PER_DAY,
        },
    )


@requires(permissions.SEND_TO_QCA)
def withdraw_outage(request: HttpRequest, actor: Actor, pk: int) -> HttpResponse:
    outage = get_object_or_404(visible.outages(actor), pk=pk)

    def withdraw() -> str:
        operations.withdraw_outage(outage=outage, by=actor, now=timezone.now())
        return "The outage is withdrawn, and your QCA is told."

    return confirm_page(
        request,
        withdraw,
        seen=Seen(outage, _outage_facts),
        title=f"Withdraw the outage of plant {outage.plant.code}",
        button="Withdraw the outage",
        effects=[
            "The whole report is withdrawn, and your QCA is told at once. It is no longer taken "
            "off the figures that the QCA checks.",
            "What the QCA has filed stays as it is. Send the plant's schedule for it to file anew.",
        ],
        then="scheduling:outages",
    )


def _outage_facts(outage: PlantOutage) -> dict[str, object]:
    return {
        "Capacity out": f"{display.mw(outage.unavailable_w)} MW",
        "From": f"{display.day(outage.from_on)}, block {outage.from_block}",
        "To": f"{display.day(outage.to_on)}, block {outage.to_block}",
        "Reason": outage.reason,
        "Status": outage.status,
    }
