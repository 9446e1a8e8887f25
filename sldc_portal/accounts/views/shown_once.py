"""A secret that the next page shows and then forgets, so that reloading makes no second one."""

from django.http import HttpRequest

KEY = "shown_once"


def keep(request: HttpRequest, label: str, secret: str) -> None:
    request.session[KEY] = [label, secret]


def take(request: HttpRequest) -> dict[str, str] | None:
    kept = request.session.pop(KEY, None)
    return {"label": kept[0], "secret": kept[1]} if kept else None
