from collections.abc import Callable
from functools import partial
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone

from sldc_portal.accounts.access import requires
from sldc_portal.accounts.policy import Actor
from sldc_portal.core import files
from sldc_portal.core.pages import Link, confirm_page, form_page, list_page
from sldc_portal.engine.blocks import day_of
from sldc_portal.wheeling import permissions as may
from sldc_portal.wheeling.forms import DisputeForm, JoinForm, RepresentationForm, RulingForm
from sldc_portal.wheeling.models import Dispute
from sldc_portal.wheeling.operations import disputes as operations
from sldc_portal.wheeling.queries import disputes, seen
from sldc_portal.wheeling.tables import DisputeFilter, DisputeTable


def _back() -> Link:
    return Link("Disputes", reverse("wheeling:disputes"))


@requires(may.SEE_OPEN_ACCESS)
def dispute_list(request: HttpRequest, actor: Actor) -> HttpResponseBase:
    raising = Link("Raise a dispute", reverse("wheeling:raise_dispute"))
    return list_page(
        request,
        disputes.disputes(actor),
        DisputeTable,
        DisputeFilter,
        title="Disputes",
        lead="Any open-access dispute or complaint goes to the SLDC, which hears each side first. "
        "To contest a provisional statement, object from its page: that keeps it from becoming "
        "final.",
        empty="None so far.",
        actions=[raising] * actor.can(may.RAISE_DISPUTE),
    )


@requires(may.SEE_OPEN_ACCESS)
def dispute_detail(request: HttpRequest, actor: Actor, pk: int) -> HttpResponse:
    dispute = get_object_or_404(disputes.disputes(actor), pk=pk)
    awaited, objection = disputes.awaited(dispute, day_of(timezone.now())), dispute.objection
    is_raiser = dispute.raised_by == actor.organisation
    offered = {
        "decide_dispute": ("Decide", actor.can(may.DECIDE_DISPUTE) and not (awaited or objection)),
        "represent": (
            "Add a note" if actor.is_sldc else "State your case",
            actor.can(may.REPRESENT),
        ),
        "join_party": ("Add a party", actor.can(may.JOIN_TO_DISPUTE)),
    }
    actions = [
        Link(label, reverse(f"wheeling:{name}", args=[pk]))
        for name, (label, is_offered) in offered.items()
        if is_offered and dispute.is_open
    ]
    if objection and (actor.is_sldc or is_raiser):
        actions.append(Link(str(objection), objection.get_absolute_url()))
    context = {
        "title": f"{dispute}: {dispute.subject}",
        "back": _back(),
        "actions": actions,
        "dispute": dispute,
        "silent": disputes.silent(dispute),
        "is_awaiting": awaited and not objection,
        "can_withdraw": is_raiser and not objection and actor.can(may.RAISE_DISPUTE),
    }
    return render(request, "wheeling/dispute.html", context)


def _form(
    request: HttpRequest,
    actor: Actor,
    form_class: Callable[..., forms.Form],
    operation: Callable[..., Dispute],
    dispute: Dispute | None,
    done: str,
    **page: Any,
) -> HttpResponse:
    def submit(form: forms.Form) -> HttpResponse:
        given = form.cleaned_data | ({"dispute": dispute} if dispute else {})
        changed = operation(**given, by=actor, now=timezone.now())
        messages.success(request, done)
        return redirect(changed)

    back = Link(str(dispute), dispute.get_absolute_url()) if dispute else _back()
    return form_page(request, form_class, submit, context={"back": back}, **page)


@requires(may.RAISE_DISPUTE)
def raise_dispute(request: HttpRequest, actor: Actor) -> HttpResponse:
    return _form(
        *(request, actor, partial(DisputeForm, actor=actor), operations.raise_dispute, None),
        done="The dispute is with the SLDC.",
        title="Raise a dispute",
        lead="The parties that you name are told, and read all that is said and attached.",
        button="Send it to the SLDC",
    )


@requires(may.REPRESENT)
def represent(request: HttpRequest, actor: Actor, pk: int) -> HttpResponse:
    dispute = get_object_or_404(disputes.disputes(actor), pk=pk)
    return _form(
        *(request, actor, RepresentationForm, operations.represent, dispute),
        done="It is on record, and the other parties are told.",
        title="Add a note" if actor.is_sldc else "State your case",
        lead="The SLDC and every party to the dispute will read it.",
        button="Send",
    )


@requires(may.JOIN_TO_DISPUTE)
def join_party(request: HttpRequest, actor: Actor, pk: int) -> HttpResponse:
    dispute = get_object_or_404(disputes.disputes(actor), pk=pk)
    return _form(
        *(request, actor, partial(JoinForm, actor=actor), operations.join_party, dispute),
        done="The party is told.",
        title="Add a party",
        lead="It will read all that has been said and attached, and gets time to answer.",
        button="Give it notice",
        seen=seen.dispute(dispute),
    )


@requires(may.DECIDE_DISPUTE)
def decide(request: HttpRequest, actor: Actor, pk: int) -> HttpResponse:
    dispute = get_object_or_404(disputes.disputes(actor), pk=pk)
    return _form(
        *(request, actor, RulingForm, operations.decide_dispute, dispute),
        done="The decision is sent to the parties.",
        title="Decide the dispute",
        lead="The decision binds all parties, and cannot be changed. It alters no figure: correct "
        "the record or reading, and run the month again.",
        button="Record the decision",
        seen=seen.dispute(dispute),
    )


@requires(may.RAISE_DISPUTE)
def withdraw(request: HttpRequest, actor: Actor, pk: int) -> HttpResponse:
    dispute = get_object_or_404(disputes.disputes(actor), pk=pk)
    operations.require_raiser(dispute, actor)

    def take_back() -> str:
        operations.withdraw_dispute(dispute=dispute, by=actor, now=timezone.now())
        return "The dispute is withdrawn."

    return confirm_page(
        request,
        take_back,
        seen=seen.dispute(dispute),
        title=f"Withdraw {str(dispute).lower()}",
        button="Withdraw the dispute",
        effects=[
            "The SLDC will not decide it, and every party to it is told.",
            "It cannot be opened again. What has been said stays on record.",
        ],
        then=dispute,
    )


@requires(may.SEE_OPEN_ACCESS)
def evidence(request: HttpRequest, actor: Actor, pk: int, file: int) -> HttpResponseBase:
    dispute = get_object_or_404(disputes.disputes(actor), pk=pk)
    return files.download_stored(get_object_or_404(disputes.evidence(dispute), pk=file))
