from functools import partial
from itertools import accumulate

from django.contrib import messages
from django.db.models import Sum
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils import timezone

from sldc_portal.accounts.access import requires
from sldc_portal.accounts.policy import Actor
from sldc_portal.core import display
from sldc_portal.core.charts import Chart, Line
from sldc_portal.core.pages import Link, form_page, list_page
from sldc_portal.engine.blocks import BLOCKS_PER_DAY, day_of, days_between
from sldc_portal.engine.periods import Period
from sldc_portal.engine.time_of_day import slot_blocks
from sldc_portal.engine.units import kwh_from_wh
from sldc_portal.engine.wheeling.basis import Slot
from sldc_portal.engine.wheeling.rule_files import CODE_2006
from sldc_portal.engine.wording import runs
from sldc_portal.wheeling.api.rows import DrawingSerializer
from sldc_portal.wheeling.forms import AskedDayForm, DrawalForm
from sldc_portal.wheeling.operations.drawals import file_drawal
from sldc_portal.wheeling.permissions import FILE_DRAWAL, SEE_BANKS, SEE_OPEN_ACCESS
from sldc_portal.wheeling.queries import bank, seen, visible
from sldc_portal.wheeling.queries.network import Network, slots_during
from sldc_portal.wheeling.tables import (
    BankFilter,
    BankTable,
    DrawalLineTable,
    DrawalRowFilter,
    DrawalRowTable,
    PassbookFilter,
    PassbookTable,
)
from sldc_portal.wheeling.uploads import pastes


@requires(SEE_BANKS)
def bank_list(request: HttpRequest, actor: Actor) -> HttpResponseBase:
    return list_page(
        request,
        bank.with_balances(visible.banks(actor)),
        BankTable,
        BankFilter,
        title="Energy bank",
        lead="Wind, solar and mini-hydel energy left unconsumed, as of the last approved month.",
        empty="A wind, solar or mini-hydel generator has a bank once the SLDC puts it on record. "
        "Under a green rule set it has none, because energy is netted within its month.",
        actions=[Link("Drawals", reverse("wheeling:drawals"))],
    )


@requires(SEE_BANKS)
def passbook(request: HttpRequest, actor: Actor, pk: int) -> HttpResponseBase:
    generator = get_object_or_404(visible.banks(actor), pk=pk)
    entries = visible.bank_entries(actor).filter(generator=generator)
    lots = bank.lots_now(generator)
    by_day = dict(entries.values_list("on").annotate(Sum("wh")).order_by("on"))
    balances = [kwh_from_wh(wh) for wh in accumulate(by_day.values())]
    draw = Link("Schedule a drawal", reverse("wheeling:file_drawal", args=[pk]))
    upload = Link("Upload drawals", reverse("wheeling:import_drawals"))
    today = day_of(timezone.now())
    first_on = bank.emptied_before(min(by_day, default=today))
    open_cycle = bank.first_open_cycle(generator, today)
    return list_page(
        request,
        entries,
        PassbookTable,
        PassbookFilter,
        title=f"Passbook of {generator}",
        lead="The oldest lot is drawn first. A lot measured at entry bears its losses when drawn.",
        empty="Entries appear when a billing month is approved, or an opening balance is entered.",
        actions=[draw, upload] * actor.can(FILE_DRAWAL),
        template="wheeling/passbook.html",
        context={
            "back": Link("Energy bank", reverse("wheeling:banks")),
            "balance_wh": sum(lot.wh for lot in lots),
            "kept_until": bank.kept_until(generator),
            "lots": lots,
            "buy_outs": bank.liabilities_in(entries, actor.state),
            "open_cycle": open_cycle,
            "notice_by_on": open_cycle and CODE_2006.last_notice_day(open_cycle.from_on),
            "claims": bank.claims(bank.Passbooks(generator), first_on),
            "drawals": generator.drawal_schedules.filter(is_current=True)[:12],
            "chart": len(by_day) > 1
            and Chart(
                "Balance",
                "kWh",
                list(map(display.day, by_day)),
                [Line("Balance", balances, "bars")],
            ),
        },
    )


def _first_row(cycle: Period, peaks: list[Slot]) -> dict[str, str]:
    """The cycle's days that are in season, and the day's first blocks outside peak hours."""
    days = [day for day in days_between(*cycle) if CODE_2006.in_drawal_season(day)] or list(cycle)
    is_peak = [slot_blocks(each.from_block, each.to_block) for each in peaks]
    free = [n + 1 for n in range(BLOCKS_PER_DAY) if not any(marks[n] for marks in is_peak)]
    first, last = next(iter(runs(free)), (1, BLOCKS_PER_DAY))
    row = {"from_on": days[0], "to_on": days[-1], "from_block": first, "to_block": last}
    return {key: str(value) for key, value in row.items()}


@requires(FILE_DRAWAL)
def drawal_form(request: HttpRequest, actor: Actor, pk: int) -> HttpResponse:
    generator = get_object_or_404(visible.banks(actor), pk=pk)
    back, asked = reverse("wheeling:bank", args=[pk]), AskedDayForm(request.GET)
    if not asked.is_valid():
        messages.error(request, f"The cycle's day: {' '.join(map(str, asked.errors['day']))}")
        return redirect(back)
    if asked.cleaned_data["day"]:
        cycle = bank.next_cycle(generator, asked.cleaned_data["day"])
    else:
        cycle = bank.first_open_cycle(generator, day_of(timezone.now()))
    if cycle is None:
        messages.error(request, f"{generator.code} has no agreement under which to draw then.")
        return redirect(back)

    def submit(form: DrawalForm) -> HttpResponse:
        filed = file_drawal(
            generator=generator,
            cycle_on=cycle.from_on,
            **form.cleaned_data,
            by=actor,
            now=timezone.now(),
        )
        is_withdrawn = not form.cleaned_data["drawings"]
        messages.success(request, f"The drawal is {'withdrawn' if is_withdrawn else 'scheduled'}.")
        return redirect(filed)

    version = seen.drawal(generator, cycle.from_on)
    agreements = Network(actor.state, [generator], *cycle).agreements[generator.pk]
    if "pasted" in request.POST:
        capacities = {consumer: own[-1].capacity_w for consumer, own in agreements.items()}
        return pastes.into_drawal(request, actor, generator, capacities)
    current = generator.drawal_schedules.filter(from_on=cycle.from_on, is_current=True).first()
    rows = [
        {**DrawingSerializer(line).data, "consumer": line.consumer.code}
        for line in (current.lines.select_related("consumer") if current else ())
    ]
    discoms = {consumer.discom.code for consumer in agreements}
    peaks = [e for e in slots_during(actor.state, *cycle) if e.is_peak and e.discom in discoms]
    return form_page(
        request,
        partial(DrawalForm, actor=actor),
        submit,
        title=f"Drawal from the bank of {generator.code}, {display.period(*cycle)}",
        lead=f"Give notice by {display.day(CODE_2006.last_notice_day(cycle.from_on))}. Only what "
        "the consumer absorbs is debited, with 2 % in kind. It replaces any earlier schedule, and "
        "with no rows withdraws it.",
        button="Schedule the drawal",
        template="wheeling/drawal_grid.html",
        context={
            "back": Link("Passbook", back),
            "cycle_form": AskedDayForm(initial={"day": cycle.from_on}),
            "consumers": [(consumer, None) for consumer in agreements],
            "balance_wh": sum(lot.wh for lot in bank.lots_for_season(generator, cycle.from_on)),
            "buy_out_on": CODE_2006.buy_out_day(cycle.from_on),
            "peaks": peaks,
        },
        seen=version,
        initial={"drawings": rows or [_first_row(cycle, peaks)]},
    )


@requires(SEE_OPEN_ACCESS)
def drawal_list(request: HttpRequest, actor: Actor) -> HttpResponseBase:
    return list_page(
        request,
        visible.drawal_lines(actor),
        DrawalRowTable,
        DrawalRowFilter,
        title="Drawals from the bank",
        lead="The schedules that stand. Each row holds on each of its days.",
        empty="No drawal is scheduled.",
        context={"back": Link("Wheeling schedules", reverse("wheeling:schedules"))},
    )


@requires(SEE_OPEN_ACCESS)
def drawal_detail(request: HttpRequest, actor: Actor, pk: int) -> HttpResponseBase:
    schedule = get_object_or_404(visible.drawal_schedules(actor), pk=pk)
    return list_page(
        request,
        visible.lines_of(actor, schedule),
        DrawalLineTable,
        title=str(schedule),
        lead=f"Received on {display.day(schedule.given_on or day_of(schedule.received_at))}. "
        + (
            "Each row holds on each of its days."
            if schedule.is_current
            else "A later one replaced it."
        ),
        empty="Nothing is to be drawn in this cycle.",
        context={"back": Link("Drawals", reverse("wheeling:drawals"))},
    )
