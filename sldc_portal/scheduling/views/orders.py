"""What the SLDC issues: curtailment orders and forecasts."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils import timezone

from sldc_portal.accounts.access import requires
from sldc_portal.accounts.navigation import offered
from sldc_portal.accounts.policy import Actor
from sldc_portal.core.display import count_of
from sldc_portal.core.pages import Link, form_page, list_page, submitting
from sldc_portal.core.seen import Seen, fingerprint
from sldc_portal.engine.blocks import BLOCKS_PER_DAY, block_of, block_start, day_of
from sldc_portal.scheduling import permissions
from sldc_portal.scheduling.forms.orders import ClaimForm, OrderForm, WithdrawalForm
from sldc_portal.scheduling.lines import span_words
from sldc_portal.scheduling.models import CurtailmentOrder, Shedding
from sldc_portal.scheduling.operations import curtailment
from sldc_portal.scheduling.operations.shedding import lift_shedding
from sldc_portal.scheduling.queries import visible
from sldc_portal.scheduling.tables import (
    ForecastTable,
    OrderTable,
    SheddingOrderTable,
    StationDayFilter,
)


@requires(permissions.SEE_SCHEDULES)
def orders(request: HttpRequest, actor: Actor) -> HttpResponseBase:
    return list_page(
        request,
        visible.orders(actor),
        OrderTable,
        StationDayFilter,
        title="Curtailments",
        lead="In a block where an order caps a station below its schedule, the cap is settled as "
        "the schedule. "
        + (
            "Record here each order that the SLDC gives you."
            if actor.state.is_qca_kept
            else "Claims wait under Approvals until the SLDC confirms them."
        ),
        empty="No curtailment or outage has been ordered.",
        actions=offered(
            actor,
            (_ordering(actor), "scheduling:new_order", permissions.ORDER_CURTAILMENT),
            ("Shed power", "dashboard:shed", permissions.SHED),
            ("Claim one given by phone", "scheduling:claim", permissions.CLAIM_CURTAILMENT),
        ),
    )


def _ordering(actor: Actor) -> str:
    return "Record a curtailment" if actor.state.is_qca_kept else "Order a curtailment"


def _initial(request: HttpRequest) -> dict[str, object]:
    now, station = timezone.now(), request.GET.get("station")
    on = request.GET.get("on", today := day_of(now).isoformat())
    blocks = {"from_block": block_of(now) if on == today else 1, "to_block": BLOCKS_PER_DAY}
    return {"on": on, **blocks, "station": station, "stations": [station]}


@requires(permissions.ORDER_CURTAILMENT)
def new_order(request: HttpRequest, actor: Actor) -> HttpResponse:
    def order(form: OrderForm) -> HttpResponse:
        made = curtailment.order_curtailment(**form.cleaned_data, by=actor, now=timezone.now())
        at = count_of(len(made), "station")
        done = f"Ordered at {at}. The QCA is told." if actor.is_sldc else f"Recorded at {at}."
        messages.success(request, done)
        return redirect("scheduling:orders")

    return form_page(
        request,
        OrderForm,
        order,
        title=f"{_ordering(actor)} or outage",
        button="Order" if actor.is_sldc else "Record",
        template="scheduling/new_order.html",
        context={"back": Link("Curtailments", reverse("scheduling:orders"))},
        actor=actor,
        initial=_initial(request),
    )


@requires(permissions.CLAIM_CURTAILMENT)
def claim(request: HttpRequest, actor: Actor) -> HttpResponse:
    return form_page(
        request,
        ClaimForm,
        lambda form: redirect(
            curtailment.claim_curtailment(**form.cleaned_data, by=actor, now=timezone.now())
        ),
        title="Claim a curtailment",
        lead="For an order given by phone. It counts once the SLDC confirms it.",
        button="Send to the SLDC",
        context={"back": Link("Curtailments", reverse("scheduling:orders"))},
        actor=actor,
        initial=_initial(request),
    )


@requires(permissions.SEE_SCHEDULES)
def order(request: HttpRequest, actor: Actor, pk: int) -> HttpResponse:
    found = get_object_or_404(visible.orders(actor), pk=pk)
    if request.method == "POST":
        actor.require(permissions.ORDER_CURTAILMENT)
    seen = Seen(
        found.station,
        lambda station: {
            "Other orders in these blocks": "; ".join(
                map(curtailment.cap_words, curtailment.other_caps(found))
            )
            or "none"
        },
    )

    def withdraw(form: WithdrawalForm) -> HttpResponse:
        curtailment.withdraw_order(order=found, **form.cleaned_data, by=actor, now=timezone.now())
        messages.success(request, "The order is lifted, and the QCA is told.")
        if capped := curtailment.still_capped_words(found, form.cleaned_data["from_block"]):
            messages.warning(request, capped)
        return redirect("scheduling:orders")

    return form_page(
        request,
        WithdrawalForm,
        withdraw,
        title=str(found),
        button="Lift the order",
        template="scheduling/order.html",
        context={
            "order": found,
            "others": curtailment.other_caps(found),
            "span": span_words(found.from_block, found.to_block),
            "can_withdraw": actor.can(permissions.ORDER_CURTAILMENT) and not found.withdrawn_at,
            "back": Link("Curtailments", reverse("scheduling:orders")),
        },
        seen=seen,
        order=found,
        initial=_lifting_from(found),
    )


def _lifting_from(order: CurtailmentOrder | Shedding) -> dict[str, int]:
    """The blocks in which a station has already obeyed the order must keep its cover."""
    block = block_of(now := timezone.now())
    blocks = order.blocks_in_force
    is_running = order.on == day_of(now) and block in blocks
    return {"from_block": min(block + 1, blocks[-1]) if is_running else order.from_block}


@requires(permissions.SEE_SHEDDINGS)
def shedding(request: HttpRequest, actor: Actor, pk: int) -> HttpResponse:
    found = get_object_or_404(visible.sheddings(actor), pk=pk)
    if request.method == "POST":
        actor.require(permissions.SHED)
    holding = found.orders.filter(withdrawn_at=None)
    seen = Seen(found, lambda row: {"The caps": fingerprint(sorted(holding.values_list("pk")))})
    orders = list(found.orders.select_related("station").order_by("station__code", "-pk"))
    last_block = max(found.blocks_in_force, default=None)
    now = timezone.now()
    has_ended = last_block and now >= block_start(found.on, last_block + 1)
    lifted = "The order is lifted, and the QCAs are told. Any other order at a station still holds."
    return form_page(
        request,
        WithdrawalForm,
        submitting(request, lift_shedding, lifted, shedding=found, by=actor),
        title=str(found),
        button="Lift it at every station",
        template="scheduling/shedding.html",
        context={
            "shedding": found,
            "span": span_words(found.from_block, found.to_block),
            "holds": last_block and span_words(found.from_block, last_block),
            "has_ended": has_ended,
            "orders": SheddingOrderTable(orders, orderable=False, exclude=["on", "reason"]),
            "can_lift": last_block and actor.can(permissions.SHED),
            "back": Link("Curtailments", reverse("scheduling:orders")),
        },
        seen=seen,
        order=found,
        initial=_lifting_from(found),
    )


@requires(permissions.SEE_SCHEDULES)
def forecasts(request: HttpRequest, actor: Actor) -> HttpResponseBase:
    return list_page(
        request,
        visible.forecasts(actor),
        ForecastTable,
        StationDayFilter,
        title="Your forecasts" if actor.state.is_qca_kept else "SLDC forecasts",
        lead="The latest for a day holds. Open the day to see it beside the schedule, where the "
        "QCA can adopt it.",
        empty="No forecast has been published yet.",
        actions=offered(
            actor, ("Upload a forecast", "scheduling:upload_forecast", permissions.STORE_FORECAST)
        ),
    )
