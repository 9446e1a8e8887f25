from django.conf import settings
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from sldc_portal.accounts import timed_out
from sldc_portal.accounts.access import ACTING_FOR_FIELD
from sldc_portal.core.seen_forms import FIELD


def kept_form(request: HttpRequest, key: str) -> HttpResponse:
    """Offers to send a form that arrived after its sign-in had timed out. A POST discards it."""
    form = request.session.get(timed_out.FORMS, {}).get(key)
    if form is None:
        messages.info(request, "Nothing of yours is waiting to be sent.")
        return redirect(settings.LOGIN_REDIRECT_URL)
    if request.method == "POST":
        timed_out.forget_form(request, key)
        messages.info(request, "What you typed is discarded.")
        return redirect(settings.LOGIN_REDIRECT_URL)
    page = {
        "title": "Send what you typed",
        "lead": "Your sign-in had timed out when you sent this form, so nothing has been saved.",
        "kept": form,
        "typed": [
            (name, text)
            for name, text in form["fields"]
            if text and name not in (FIELD, ACTING_FOR_FIELD)
        ],
    }
    return render(request, "accounts/kept_form.html", page)
