"""An application's pages. An applicant has no organisation, so most guard by the person."""

from functools import partial
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone
from django.views.decorators.http import require_POST

from sldc_portal.accounts.access import actor_of, requires, signed_in_user
from sldc_portal.accounts.models import State
from sldc_portal.accounts.policy import Actor
from sldc_portal.approvals.applications import EDITABLE, OPEN, ApplicationStatus
from sldc_portal.core.files import download_stored
from sldc_portal.core.pages import Link, confirm_page, form_page, link, list_page, submitting
from sldc_portal.core.seen import Seen
from sldc_portal.onboarding import forms, particulars, queries, tables
from sldc_portal.onboarding.models import Application
from sldc_portal.onboarding.operations import applying, deciding
from sldc_portal.onboarding.permissions import (
    DECIDE_APPLICATION,
    RETURN_APPLICATION,
    SEE_APPLICATIONS,
)
from sldc_portal.onboarding.seen import seen_application

DRAFT_LEAD = (
    "Only the company's name is needed to save a draft. You add documents on the next page."
)


def _visible(request: HttpRequest, pk: int) -> Application:
    rows = queries.applications(user=signed_in_user(request), actor=actor_of(request))
    return get_object_or_404(rows, pk=pk)


def _own(request: HttpRequest, pk: int) -> Application:
    return get_object_or_404(queries.applications(user=signed_in_user(request)), pk=pk)


def own_applications(request: HttpRequest) -> HttpResponseBase:
    return list_page(
        request,
        queries.applications(user=signed_in_user(request)),
        tables.OwnApplicationTable,
        title="Your applications",
        lead="A QCA, or a generator that will act as its own, applies here. To join an "
        "organisation that is already registered, ask its administrator for an invitation.",
        empty="You have no application in progress.",
        actions=[link("Start an application", "onboarding:apply")],
    )


@requires(SEE_APPLICATIONS)
def application_list(request: HttpRequest, actor: Actor) -> HttpResponseBase:
    return list_page(
        request,
        queries.applications(actor=actor),
        tables.ApplicationTable,
        tables.ApplicationFilter,
        title="QCA applications",
        lead="From QCAs, and generators that will act as their own, asking to be registered.",
        empty="No one has applied yet. Applicants begin at the link on the sign-in page.",
    )


def apply(request: HttpRequest) -> HttpResponse:
    user = signed_in_user(request)
    states = State.objects.filter(kept_by=None)
    only_state = states[0] if len(states) == 1 else None
    return form_page(
        request,
        forms.NewApplicationForm,
        submitting(request, applying.start_application, "The draft is saved.", applicant=user),
        title="Apply for registration",
        lead=DRAFT_LEAD,
        button="Save draft",
        context={"back": link("Your applications", "onboarding:own_applications")},
        initial={
            "state": only_state,
            "kind": "qca",
            "contact_name": user.name,
            "contact_email": user.email,
        },
    )


def edit(request: HttpRequest, pk: int) -> HttpResponse:
    application = _own(request, pk)

    def save(form: forms.ApplicationForm) -> HttpResponse:
        user = signed_in_user(request)
        applying.edit_application(application=application, **form.cleaned_data, applicant=user)
        messages.success(request, "The draft is saved.")
        return redirect(application)

    return form_page(
        request,
        forms.ApplicationForm,
        save,
        title="Edit the application",
        lead=DRAFT_LEAD,
        button="Save draft",
        context={"back": Link(application.name, application.get_absolute_url())},
        seen=seen_application(application),
        initial={"kind": application.kind, **particulars.values_of(application)},
    )


def application_detail(request: HttpRequest, pk: int) -> HttpResponse:
    """One page for both sides. Its form is the SLDC's decision or else the applicant's upload."""
    application, actor, user = _visible(request, pk), actor_of(request), signed_in_user(request)
    is_own = application.applicant == user
    is_for_review = bool(
        actor and actor.is_sldc and actor.state == application.state and not is_own
    )
    if is_for_review:
        back = link("QCA applications", "onboarding:applications")
    else:
        back = link("Your applications", "onboarding:own_applications")
    can_edit = is_own and application.status in EDITABLE
    context = {
        "back": back,
        "application": application,
        "groups": particulars.in_groups(application),
        "latest": list(application.events.all())[-1],
        "can_edit": can_edit,
        "seen": seen_application(application),
        "can_withdraw": is_own and application.status in OPEN,
        "still_needed": queries.still_needed(application) if can_edit else [],
    }
    page: dict[str, Any] = {
        "title": application.name,
        "lead": f"Application for registration in {application.state}",
        "template": "onboarding/application.html",
        "context": context,
    }
    if actor and is_for_review:
        return _review_page(request, actor, application, page)

    def attach(form: forms.ApplicationDocumentForm) -> HttpResponse:
        done = applying.attach_document(
            application=application, **form.cleaned_data, applicant=user
        )
        messages.success(request, f"{done} is attached.")
        return redirect(application)

    return form_page(request, forms.ApplicationDocumentForm, attach, button="Attach", **page)


def _review_page(
    request: HttpRequest, actor: Actor, application: Application, page: dict[str, Any]
) -> HttpResponse:
    def decide(form: forms.ApplicationApprovalForm) -> HttpResponse:
        remarks = form.cleaned_data["remarks"]
        given = {"application": application, "remarks": remarks, "by": actor, "now": timezone.now()}
        if "approve" in request.POST:
            decided = deciding.approve_application(**given | form.cleaned_data)
        elif "reject" in request.POST:
            decided = deciding.reject_application(**given)
        else:
            decided = deciding.return_application(**given)
        messages.success(request, f"The application is {decided.status}. The applicant is mailed.")
        return redirect(application)

    is_waiting = application.status == ApplicationStatus.SUBMITTED
    similar = queries.similar_parties(application) if is_waiting else []
    unclaimed = queries.without_administrator(application.state)
    page["context"] |= {
        "is_for_review": True,
        "can_return": is_waiting and actor.can(RETURN_APPLICATION),
        "can_decide": is_waiting and actor.can(DECIDE_APPLICATION),
        "similar": [(each, each in unclaimed) for each in similar],
    }
    seen = page["context"]["seen"] if page["context"]["can_return"] else None
    form = partial(forms.ApplicationApprovalForm, unclaimed=unclaimed, has_similar=bool(similar))
    return form_page(request, form, decide, button="Approve", seen=seen, **page)


@require_POST
def submit(request: HttpRequest, pk: int) -> HttpResponse:
    application, user = _own(request, pk), signed_in_user(request)

    def send() -> str:
        applying.submit_application(application=application, applicant=user, now=timezone.now())
        return "The application is submitted."

    return confirm_page(
        request,
        send,
        seen=seen_application(application),
        title="Submit the application",
        button="Submit to the SLDC",
        effects=["The SLDC will examine it as it stands. You can edit it again if it is returned."],
        then=application,
    )


@require_POST
def withdraw(request: HttpRequest, pk: int) -> HttpResponse:
    application, user = _own(request, pk), signed_in_user(request)

    def take_back() -> str:
        applying.withdraw_application(application=application, applicant=user, now=timezone.now())
        return "The application is withdrawn."

    return confirm_page(
        request,
        take_back,
        seen=seen_application(application),
        title="Withdraw the application",
        button="Withdraw the application",
        effects=[
            "The application ends for good. To apply again, you must enter its details and "
            "attach its documents afresh."
        ],
        then=application,
    )


def document(request: HttpRequest, pk: int, document_pk: int) -> HttpResponseBase:
    documents = _visible(request, pk).documents.all()
    return download_stored(get_object_or_404(documents, pk=document_pk).file)


@require_POST
def remove_document(request: HttpRequest, pk: int, document_pk: int) -> HttpResponse:
    application = _own(request, pk)
    attached = get_object_or_404(application.documents.all(), pk=document_pk)

    def remove() -> str:
        applying.remove_document(document=attached, applicant=signed_in_user(request))
        return f"{attached} is removed."

    return confirm_page(
        request,
        remove,
        seen=Seen(
            application, lambda row: {"Application": row.name, "Status": row.get_status_display()}
        ),
        title=f"Remove {attached}",
        button="Remove the document",
        effects=[
            f"{attached} ({attached.get_kind_display()}) will be taken off the application. "
            "You will not be able to download it again."
        ],
        then=application,
    )
