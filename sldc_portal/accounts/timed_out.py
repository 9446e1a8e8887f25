"""What outlasts a sign-in that times out: whose it was, and the forms that they then send.

Both wait in the browser's next session, for the same person alone to sign in again.
"""

import secrets

from django.contrib import auth
from django.http import HttpRequest

from sldc_portal.accounts.access import ACTING_FOR, ACTING_FOR_FIELD, actor_of
from sldc_portal.accounts.models import User

WHO, FORMS = "timed_out", "kept_forms"
MOST_FORMS = 10


def sign_out(request: HttpRequest) -> None:
    actor = actor_of(request)
    who = {
        "user_id": request.user.pk,
        "organisation_id": actor.organisation.pk if actor else None,
        "csrf_secret": request.META.get("CSRF_COOKIE"),
    }
    waiting = request.session.get(FORMS, {})
    auth.logout(request)
    # These were read for the person, and the page that follows is a stranger's.
    del request.__dict__["actor"], request.__dict__["memberships"]
    request.session.update({WHO: who, FORMS: waiting})
    request.session.set_expiry(0)


def keep_form(request: HttpRequest) -> str | None:
    """The key under which it is kept. The request has passed the check against forgery."""
    who = request.session.get(WHO)
    if request.method != "POST" or not who or any("password" in name for name in request.POST):
        return None
    unseen = ("csrfmiddlewaretoken", ACTING_FOR_FIELD)
    typed = [(name, values) for name, values in request.POST.lists() if name not in unseen]
    form = {
        "path": request.get_full_path(),
        "fields": [
            *((name, value) for name, values in typed for value in values),
            (ACTING_FOR_FIELD, str(who["organisation_id"] or "")),
        ],
        # Only their names: the files themselves are not kept.
        "files": [(field, list(map(str, files))) for field, files in request.FILES.lists()],
    }
    key = secrets.token_hex(8)
    kept = [*request.session.get(FORMS, {}).items(), (key, form)]
    request.session[FORMS] = dict(kept[-MOST_FORMS:])
    return key


def forget_form(request: HttpRequest, key: str) -> None:
    request.session[FORMS] = {k: form for k, form in request.session[FORMS].items() if k != key}


def forget_sent_form(request: HttpRequest) -> None:
    """Once a form has gone to its page, what was kept for that page must not be sent again."""
    if request.method == "POST":
        for key, form in request.session.get(FORMS, {}).items():
            if form["path"] == request.get_full_path():
                forget_form(request, key)


def carry_on(request: HttpRequest, user: User) -> None:
    """On signing in. The same person goes on where they were; anyone else inherits nothing."""
    who = request.session.pop(WHO, None)
    if not who or who["user_id"] != user.pk:
        request.session.pop(FORMS, None)
    elif user.memberships.filter(organisation=who["organisation_id"]).exists() or (
        who["organisation_id"] is None and not user.memberships.exists()
    ):
        request.session[ACTING_FOR] = who["organisation_id"]
        if who["csrf_secret"]:
            # Signing in changes it, which would expire the forms open in their other tabs.
            request.META["CSRF_COOKIE"] = who["csrf_secret"]
