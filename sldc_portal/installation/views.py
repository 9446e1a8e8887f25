from django.contrib import messages
from django.contrib.auth import login
from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone

from sldc_portal.core.pages import form_page
from sldc_portal.installation import operations
from sldc_portal.installation.forms import SetUpForm


@login_not_required
def set_up(request: HttpRequest, token: str) -> HttpResponse:
    if not operations.live_link(token, timezone.now()).exists():
        context = {"title": "This link no longer works"}
        return render(request, "installation/link_ended.html", context, status=404)

    def submit(form: SetUpForm) -> HttpResponse:
        first, _ = operations.set_up_state(token=token, **form.arguments(), now=timezone.now())
        login(request, first)
        messages.success(request, "The State is set up, and both officers can sign in.")
        return redirect("dashboard:home")

    return form_page(
        request,
        SetUpForm,
        submit,
        title="Set up a State",
        lead="It takes two officers, because whatever one of them starts, another must approve.",
        button="Set up the State",
        template="installation/set_up.html",
    )
