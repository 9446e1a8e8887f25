"""A secret that the next page shows and then forgets, so that reloading makes no second one."""

from django.contrib import messages
from django.http import HttpRequest

KEY = "shown_once"


def keep(request: HttpRequest, label: str, secret: str) -> None:
    request.session[KEY] = [label, secret]


def take(request: HttpRequest) -> dict[str, str] | None:
    kept = request.session.pop(KEY, None)
    return {"label": kept[0], "secret": kept[1]} if kept else None


def keep_invitation(request: HttpRequest, email: str, link: str | None) -> None:
    if link is None:
        messages.success(request, f"The invitation has been mailed to {email}.")
        return
    label = f"Send this link to {email} and no one else. It works once, and is not shown again."
    keep(request, label, request.build_absolute_uri(link))
