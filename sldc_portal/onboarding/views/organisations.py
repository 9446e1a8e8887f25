from django.contrib import messages
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone

from sldc_portal.accounts.access import requires
from sldc_portal.accounts.forms import AddressForm
from sldc_portal.accounts.models import Organisation, Role
from sldc_portal.accounts.operations.invitations import how_a_link_goes, invite
from sldc_portal.accounts.permissions import INVITE_FIRST_ADMINISTRATOR, REGISTER_ORGANISATION
from sldc_portal.accounts.policy import USE_PORTAL, Actor
from sldc_portal.accounts.queries import has_administrator
from sldc_portal.accounts.views import shown_once
from sldc_portal.core.files import download_stored
from sldc_portal.core.pages import Link, form_page, list_page
from sldc_portal.onboarding import forms, particulars, queries, tables
from sldc_portal.onboarding.operations import changes, organisations
from sldc_portal.onboarding.permissions import (
    CHANGE_STANDING,
    OVERSEE_ORGANISATIONS,
    PROPOSE_PARTICULARS,
)
from sldc_portal.onboarding.seen import seen_organisation


def _back_to(organisation: Organisation) -> dict[str, Link]:
    return {"back": Link(organisation.name, organisation.get_absolute_url())}


@requires(OVERSEE_ORGANISATIONS)
def organisation_list(request: HttpRequest, actor: Actor) -> HttpResponseBase:
    actions = [
        Link("Register an organisation", reverse("onboarding:register")),
        Link("Open invitations", reverse("accounts:invitations")),
    ]
    return list_page(
        request,
        queries.organisations(actor),
        tables.OrganisationTable,
        tables.OrganisationFilter,
        title="Organisations",
        lead=f"The QCAs, generators, DISCOMs and consumers of {actor.state}.",
        empty="Register the State's DISCOMs and generators first. QCAs can apply online.",
        actions=actions if actor.can(REGISTER_ORGANISATION) else [],
    )


@requires(USE_PORTAL)
def own_organisation(request: HttpRequest, actor: Actor) -> HttpResponse:
    return _organisation_page(request, actor, actor.organisation.pk)


@requires(USE_PORTAL)
def organisation_detail(request: HttpRequest, actor: Actor, pk: int) -> HttpResponse:
    return _organisation_page(request, actor, pk)


def _organisation_page(request: HttpRequest, actor: Actor, pk: int) -> HttpResponse:
    organisation = get_object_or_404(queries.organisations(actor), pk=pk)
    is_party = actor.is_sldc and not organisation.is_sldc
    needs_administrator = is_party and not has_administrator(organisation)
    standing = "Suspend or deregister" if organisation.is_active else "Change standing"
    offered = [
        (needs_administrator, INVITE_FIRST_ADMINISTRATOR, "Invite its administrator", "invite"),
        (True, PROPOSE_PARTICULARS, "Propose a change", "change"),
        (is_party, CHANGE_STANDING, standing, "standing"),
    ]
    waiting = queries.particulars_proposals(actor).filter(status="waiting")
    page = {
        "title": organisation.name,
        "back": Link("Organisations", reverse("onboarding:organisations")) if is_party else None,
        "actions": [
            Link(label, reverse(f"onboarding:{name}", args=[pk]))
            for applies, permission, label, name in offered
            if applies and actor.can(permission)
        ],
        "organisation": organisation,
        "groups": particulars.in_groups(organisation),
        "needs_administrator": needs_administrator,
        "waiting": waiting.filter(payload__organisation=pk),
        "application": queries.applications(actor=actor).filter(organisation=organisation).first(),
    }
    return render(request, "onboarding/organisation.html", page)


@requires(REGISTER_ORGANISATION)
def register(request: HttpRequest, actor: Actor) -> HttpResponse:
    def save(form: forms.RegistrationForm) -> HttpResponse:
        organisation = organisations.register_party(
            code=form.cleaned_data["code"],
            kinds=form.cleaned_data["capacities"],
            details=form.details,
            by=actor,
            now=timezone.now(),
        )
        messages.success(request, f"{organisation} is registered.")
        return redirect(organisation)

    return form_page(
        request,
        forms.RegistrationForm,
        save,
        title="Register an organisation",
        lead="On the next page you can invite its first administrator.",
        button="Register",
        context={"back": Link("Organisations", reverse("onboarding:organisations"))},
    )


@requires(INVITE_FIRST_ADMINISTRATOR)
def invite_administrator(request: HttpRequest, actor: Actor, pk: int) -> HttpResponse:
    organisation = get_object_or_404(queries.organisations(actor), pk=pk)

    def send(form: AddressForm) -> HttpResponse:
        email, role = form.cleaned_data["email"], Role.ADMINISTRATOR
        link = invite(
            organisation=organisation, email=email, role=role, by=actor, now=timezone.now()
        )
        shown_once.keep_invitation(request, email, link)
        return redirect("accounts:invitations")

    return form_page(
        request,
        AddressForm,
        send,
        title="Invite its first administrator",
        lead=f"They then invite the rest of its people. {how_a_link_goes()}",
        button="Invite",
        context=_back_to(organisation),
        initial={"email": organisation.contact_email},
    )


@requires(CHANGE_STANDING)
def change_standing(request: HttpRequest, actor: Actor, pk: int) -> HttpResponse:
    organisation = get_object_or_404(queries.organisations(actor), pk=pk)

    def save(form: forms.StandingForm) -> HttpResponse:
        changed = organisations.change_standing(
            organisation=organisation, **form.cleaned_data, by=actor, now=timezone.now()
        )
        messages.success(request, f"{changed} is now {changed.standing}.")
        return redirect(changed)

    return form_page(
        request,
        forms.StandingForm,
        save,
        title=f"Standing of {organisation}",
        lead=f"It is {organisation.standing}. A change takes effect at once.",
        button="Change standing",
        seen=seen_organisation(organisation),
        context=_back_to(organisation),
        organisation=organisation,
    )


@requires(PROPOSE_PARTICULARS)
def propose_change(request: HttpRequest, actor: Actor, pk: int) -> HttpResponse:
    organisation = get_object_or_404(queries.organisations(actor), pk=pk)

    def save(form: forms.ChangeForm) -> HttpResponse:
        proposal = changes.propose_particulars(
            organisation=organisation,
            details=form.details,
            add_capacities=form.cleaned_data["add_capacities"],
            document=form.cleaned_data["document"],
            reason=form.cleaned_data["reason"],
            by=actor,
            now=timezone.now(),
        )
        messages.success(request, "The change waits for an SLDC officer's approval.")
        return redirect(proposal)

    return form_page(
        request,
        forms.ChangeForm,
        save,
        title="Propose a change",
        lead="It takes effect once an SLDC officer approves. Issued documents do not change.",
        button="Propose",
        seen=seen_organisation(organisation),
        context=_back_to(organisation),
        organisation=organisation,
    )


@requires(USE_PORTAL)
def change_document(request: HttpRequest, actor: Actor, pk: int) -> HttpResponseBase:
    return download_stored(get_object_or_404(queries.change_documents(actor, pk)))
