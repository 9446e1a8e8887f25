"""The buttons that lead to a change, for those who may make it."""

from datetime import date
from typing import Any
from urllib.parse import urlencode

from django.db.models import Model
from django.urls import reverse

from sldc_portal.accounts.policy import Actor
from sldc_portal.core.pages import Link
from sldc_portal.registry.operations.kinds import KINDS, NOUNS
from sldc_portal.registry.queries.authority import speaks_for


def change_links(actor: Actor, row: Model, today: date) -> list[Link]:
    """For the top of a record's page. Those that are offered beside a row are left out."""
    if not speaks_for(actor.organisation, row, today):
        return []
    return [
        link
        for kind in KINDS.values()
        if kind.has_subject
        and isinstance(row, kind.model)
        and kind.verb not in ("appoint", "revert")
        for link in links_at(actor, kind.name, row)
    ]


def links_at(actor: Actor, kind_name: str, row: Any) -> list[Link]:
    """To change this record, or to add another that belongs to it."""
    kind = KINDS[kind_name]
    if not kind.has_subject:
        return add_links(actor, kind_name, **{NOUNS[type(row)]: row.code})
    url = reverse(f"registry:{kind.name}", args=[row.pk])
    return [Link(kind.label, url)] if actor.can(kind.permission) else []


def add_links(actor: Actor, kind_name: str, **codes: str) -> list[Link]:
    kind = KINDS[kind_name]
    url = reverse(f"registry:{kind.name}") + (f"?{urlencode(codes)}" if codes else "")
    return [Link(kind.label, url)] if actor.can(kind.permission) else []
