from datetime import date

from django import forms
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.urls import reverse
from django.utils import timezone
from django.views.decorators.http import require_POST

from sldc_portal.accounts.access import requires
from sldc_portal.accounts.policy import Actor
from sldc_portal.billing.views.common import issued_message
from sldc_portal.core.forms import DayField
from sldc_portal.core.pages import confirm_page, list_page, malformed, today
from sldc_portal.deviation.adjustments.kinds import ADJUSTMENTS, AdjustmentKind
from sldc_portal.deviation.adjustments.operations import issue_adjustment, seen_adjustment
from sldc_portal.deviation.adjustments.queries import last_settled_day, page_of, plan_of
from sldc_portal.deviation.permissions import ISSUE_ADJUSTMENTS, READ_ADJUSTMENTS


class AdjustmentDayForm(forms.Form):
    day = DayField(label="Period of")


def kind_or_404(matter: str) -> AdjustmentKind:
    if matter not in ADJUSTMENTS:
        raise Http404
    return ADJUSTMENTS[matter]


@requires(READ_ADJUSTMENTS)
def adjustment(request: HttpRequest, actor: Actor, matter: str = "yearly_cap") -> HttpResponseBase:
    asked = request.GET.get("day") or last_settled_day(actor.organisation) or today()
    kind, form = kind_or_404(matter), AdjustmentDayForm({"day": asked})
    day: date = form.cleaned_data["day"] if form.is_valid() else today()
    plan = plan_of(kind, day, actor.organisation)
    applies = kind.applies(actor.state, plan.period)
    issue_url = reverse("deviation:issue_adjustment", args=[matter], query={"day": day})
    return list_page(
        request,
        plan.rows,
        kind.table,
        title=kind.title(day),
        lead=kind.lead,
        empty="Nothing is settled in this period." if applies else "The rules do not call for it.",
        template="deviation/adjustment.html",
        context={
            "filters": {"form": form},
            "plan": plan,
            "issue_url": issue_url if plan.drafts and actor.can(ISSUE_ADJUSTMENTS) else "",
        },
    )


@require_POST
@requires(ISSUE_ADJUSTMENTS)
def issue(request: HttpRequest, actor: Actor, matter: str) -> HttpResponse:
    kind, form = kind_or_404(matter), AdjustmentDayForm(request.GET or request.POST)
    if not form.is_valid():
        return malformed(request, "Give a day of the period.")
    day = form.cleaned_data["day"]

    def send() -> str:
        proposal, bills = issue_adjustment(kind=kind, day=day, by=actor, now=timezone.now())
        return "The bills wait for a second officer." if proposal else issued_message(bills)

    return confirm_page(
        request,
        send,
        seen=seen_adjustment(kind, day, actor),
        title=kind.title(day),
        button="Send to a second officer" if actor.is_sldc else "Issue",
        effects=["Once a document is issued, only a later note can correct it."],
        then=page_of(kind, kind.period_of(day)),
    )
