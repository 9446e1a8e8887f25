from collections.abc import Callable
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.views.decorators.http import require_POST

from sldc_portal.accounts.access import requires
from sldc_portal.accounts.policy import Actor
from sldc_portal.approvals.applications import EDITABLE, OPEN, ApplicationStatus
from sldc_portal.core.pages import Link, confirm_page, form_page, list_page
from sldc_portal.core.seen_forms import Opened
from sldc_portal.registry.facts.stations import qca_on
from sldc_portal.registry.filters import StationApplicationFilter
from sldc_portal.registry.forms import applications as forms
from sldc_portal.registry.forms.fields import RegistryForm
from sldc_portal.registry.models import Consent, StationApplication
from sldc_portal.registry.operations import applications as operations
from sldc_portal.registry.permissions import (
    APPLY_FOR_STATION,
    DECIDE_APPLICATION,
    GIVE_CONSENT,
    SEE_STATION_APPLICATIONS,
)
from sldc_portal.registry.queries import applications as queries
from sldc_portal.registry.seen import seen_application
from sldc_portal.registry.tables import StationApplicationTable


@requires(SEE_STATION_APPLICATIONS)
def application_list(request: HttpRequest, actor: Actor) -> HttpResponseBase:
    applying = [Link("Apply for a station", reverse("registry:apply"))]
    return list_page(
        request,
        queries.applications(actor),
        StationApplicationTable,
        StationApplicationFilter,
        title="Station applications",
        lead="A QCA applies for a station with its generators' consents, and the SLDC decides.",
        empty="There is no application yet.",
        actions=applying if actor.can(APPLY_FOR_STATION) else [],
    )


@requires(APPLY_FOR_STATION)
def apply(request: HttpRequest, actor: Actor) -> HttpResponse:
    def start(form: forms.StationApplicationForm) -> HttpResponse:
        started = operations.start_application(**form.cleaned_data, by=actor, now=timezone.now())
        messages.success(request, "The draft is saved. Add the generators' consents.")
        return redirect(started)

    return form_page(
        request,
        forms.StationApplicationForm,
        start,
        title="Apply for a station",
        lead="You add the generators' consents next. The SLDC sees nothing until you submit.",
        button="Save the draft",
        context={"back": Link("Station applications", reverse("registry:applications"))},
        actor=actor,
    )


def _page_context(actor: Actor, application: StationApplication) -> dict[str, object]:
    consents = list(queries.consents(actor, application))
    is_applicant = application.qca == actor.organisation and actor.can(APPLY_FOR_STATION)
    is_open = application.status in OPEN
    own = next((it for it in consents if it.generator == actor.organisation), None)
    capacity_w = queries.capacity_by_generator(application)
    sees_share = queries.sees_it_whole(actor, application)
    return {
        "title": f"Application for station {application.station.code}",
        "back": Link("Station applications", reverse("registry:applications")),
        "application": application,
        "consents": [(consent, capacity_w[consent.generator_id]) for consent in consents],
        "share": queries.consenting_share(application) if sees_share else None,
        "outgoing": qca_on(application.station, application.from_on)
        if actor.is_sldc and is_open
        else None,
        "can_edit": is_applicant and application.status in EDITABLE,
        "can_withdraw": is_applicant and is_open,
        "own_answer": own.status if own and own.answered_at else None,
        "can_answer": own and is_open and not is_applicant and actor.can(GIVE_CONSENT),
        "can_decide": actor.can(DECIDE_APPLICATION)
        and application.status == ApplicationStatus.SUBMITTED,
    }


@requires(SEE_STATION_APPLICATIONS)
def application_detail(request: HttpRequest, actor: Actor, pk: int) -> HttpResponse:
    application = get_object_or_404(queries.applications(actor), pk=pk)
    form_class = forms.StationDecisionForm if actor.is_sldc else forms.SubmissionForm
    form = form_class(actor=actor, initial={"from_on": application.from_on})
    seen_input = Opened.now(seen_application(actor, application), form).input
    context = {**_page_context(actor, application), "form": form, "seen_input": seen_input}
    return render(request, "registry/application.html", context)


@requires(APPLY_FOR_STATION)
def add_consent(request: HttpRequest, actor: Actor, pk: int) -> HttpResponse:
    application = get_object_or_404(queries.applications(actor), pk=pk)

    def add(form: forms.ConsentForm) -> HttpResponse:
        consent = operations.add_consent(
            application=application, **form.arguments, by=actor, now=timezone.now()
        )
        done = "The consent is on file." if consent.letter else "The generator is asked."
        messages.success(request, done)
        return redirect(application)

    return form_page(
        request,
        forms.ConsentForm,
        add,
        title=f"Add a consent for station {application.station.code}",
        button="Add",
        context={"back": Link("Application", application.get_absolute_url())},
        actor=actor,
    )


@require_POST
@requires(APPLY_FOR_STATION)
def submit(request: HttpRequest, actor: Actor, pk: int) -> HttpResponse:
    return _move_on(request, actor, pk, forms.SubmissionForm, operations.submit_application)


@require_POST
@requires(DECIDE_APPLICATION)
def decide(request: HttpRequest, actor: Actor, pk: int) -> HttpResponse:
    return _move_on(request, actor, pk, forms.StationDecisionForm, operations.decide_application)


def _move_on(
    request: HttpRequest,
    actor: Actor,
    pk: int,
    form_class: type[RegistryForm],
    operation: Callable[..., StationApplication],
) -> HttpResponse:
    application = get_object_or_404(queries.applications(actor), pk=pk)

    def move(form: RegistryForm) -> HttpResponse:
        moved = operation(
            application=application, **form.cleaned_data, by=actor, now=timezone.now()
        )
        messages.success(request, f"The application is {moved.status}.")
        return redirect(moved)

    return _form_on_its_page(request, actor, application, form_class, move)


def _form_on_its_page(
    request: HttpRequest,
    actor: Actor,
    application: StationApplication,
    form_class: type[RegistryForm],
    send: Callable[[Any], HttpResponse],
) -> HttpResponse:
    return form_page(
        request,
        form_class,
        send,
        title="",
        button="",
        template="registry/application.html",
        seen=seen_application(actor, application),
        context=_page_context(actor, application),
        actor=actor,
        initial={"from_on": application.from_on},
    )


@require_POST
@requires(GIVE_CONSENT)
def answer(request: HttpRequest, actor: Actor, pk: int) -> HttpResponse:
    application = get_object_or_404(queries.applications(actor), pk=pk)

    def give(form: forms.AnswerForm) -> HttpResponse:
        agrees = form.cleaned_data["answer"] == Consent.Status.GIVEN
        consent = operations.answer_consent(
            application=application, agrees=agrees, by=actor, now=timezone.now()
        )
        messages.success(request, f"Your consent is {consent.status}.")
        return redirect(application)

    return _form_on_its_page(request, actor, application, forms.AnswerForm, give)


@require_POST
@requires(APPLY_FOR_STATION)
def withdraw(request: HttpRequest, actor: Actor, pk: int) -> HttpResponse:
    application = get_object_or_404(queries.applications(actor), pk=pk)

    def take_back() -> str:
        operations.withdraw_application(application=application, by=actor, now=timezone.now())
        return "The application is withdrawn."

    return confirm_page(
        request,
        take_back,
        seen=seen_application(actor, application),
        title=f"Withdraw the application for station {application.station.code}",
        button="Withdraw the application",
        effects=[
            "The application ends for good, and its consents with it. To apply again, you must "
            "collect each consent afresh."
        ],
        then=application,
    )
