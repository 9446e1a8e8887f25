"""The menu. Each app adds its entries in `AppConfig.ready()`."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum
from functools import cached_property
from itertools import groupby
from typing import Any

from django.http import HttpRequest
from django.urls import reverse

from sldc_portal.accounts.access import actor_of, own_memberships
from sldc_portal.accounts.policy import Actor, Permission
from sldc_portal.core.pages import Link


class Menu(Enum):
    """The headings, in their order."""

    TOP = ""
    SCHEDULING = "Scheduling"
    FORECASTING = "Forecasting"
    METERING = "Metering"
    SETTLEMENT = "Settlement"
    OPEN_ACCESS = "Open access"
    BILLING = "Billing"
    POOL = "State pool"
    REGISTRY = "Registry"
    ORGANISATION = "Organisation"


@dataclass(frozen=True, eq=False)
class MenuItem:
    section: Menu
    order: int
    label: str
    url_name: str
    permission: Permission
    #: A number to show beside the label, such as of unread notices.
    count: Callable[[Actor], int] | None = None

    @cached_property
    def url(self) -> str:
        return reverse(self.url_name)


_entries: list[MenuItem] = []


def register(*entries: MenuItem) -> None:
    _entries.extend(entries)
    _entries.sort(key=lambda entry: (list(Menu).index(entry.section), entry.order))


def page_frame(request: HttpRequest) -> dict[str, Any]:
    actor = actor_of(request)
    return {
        "actor": actor,
        # A callable, so that a fragment that shows no menu does not pay for its counts.
        "menu": lambda: _menu(actor, request.path) if actor else [],
        "can_switch": len(own_memberships(request)) > 1,
    }


def _menu(actor: Actor, path: str) -> list[dict[str, Any]]:
    offered = [entry for entry in _entries if actor.can(entry.permission)]
    urls = (entry.url for entry in offered)
    above = [url for url in urls if url == path or (url != "/" and path.startswith(url))]
    current = max(above, key=len, default=None)
    sections = []
    for section, entries in groupby(offered, key=lambda entry: entry.section):
        shown: list[dict[str, Any]] = [
            {
                "label": entry.label,
                "url": entry.url,
                "is_current": entry.url == current,
                "count": entry.count(actor) if entry.count else 0,
            }
            for entry in entries
        ]
        sections.append(
            {
                "heading": section.value,
                "entries": shown,
                "is_current": any(each["is_current"] for each in shown),
                "count": sum(each["count"] for each in shown),
            }
        )
    return sections


def offered(actor: Actor, *actions: tuple[str, str, Permission]) -> list[Link]:
    """Links for those of a page's actions that the actor may use. Each names its route."""
    return [Link(label, reverse(route)) for label, route, needs in actions if actor.can(needs)]
