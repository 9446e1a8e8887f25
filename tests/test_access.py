"""Every route, tried as a stranger, in each role, and as outsiders of every kind."""

import io
import zipfile
from importlib import import_module
from importlib.util import find_spec

import pytest
import time_machine
from django.core.cache import caches
from django.db import transaction
from django.test import Client
from django.urls import URLResolver, get_resolver, reverse
from pypdf import PdfReader

from sldc_portal.accounts.models import Role
from sldc_portal.urls import APPS
from tests.world import NOW, build_world, marker

TABLES = [
    import_module(f"tests.{app}.access")
    for app in ["core", *reversed(APPS)]
    if find_spec(f"tests.{app}") and find_spec(f"tests.{app}.access")
]
ROUTES = [route for table in TABLES for route in table.ROUTES]

#: Whose marker each party may meet, beside its own.
DEALS_WITH = {
    "sldc": "qca rival_qca generator neighbour rival_generator discom rival_discom consumer",
    "qca": "sldc generator neighbour discom rival_discom",
    "generator": "sldc qca discom",
    "discom": "sldc qca generator",
    "consumer": "sldc",
    "rival_qca": "sldc rival_generator",
    "neighbour": "sldc qca rival_discom",
    "rival_discom": "sldc qca neighbour",
    "other_sldc": "other_qca",
    "other_qca": "other_sldc",
}
IN_EVERY_ROLE = ("sldc", "qca", "generator", "discom")
VISITORS = [
    (party, role)
    for party in DEALS_WITH
    for role in (Role.values if party in IN_EVERY_ROLE else ["administrator"])
]


@pytest.fixture(scope="module")
def seeded(django_db_setup, django_db_blocker):
    with (
        django_db_blocker.unblock(),
        time_machine.travel(NOW.timestamp(), tick=False),
        transaction.atomic(),
    ):
        world = build_world()
        for visitor in VISITORS:
            world.actor(*visitor)
        for table in TABLES:
            getattr(table, "seed", lambda world: None)(world)
        world.sessions = {visitor: world.client(*visitor).cookies for visitor in VISITORS}
        yield world
        transaction.set_rollback(True)


def route_names(patterns, prefix=""):
    for pattern in patterns:
        if isinstance(pattern, URLResolver):
            inner = f"{prefix}{pattern.namespace}:" if pattern.namespace else prefix
            yield from route_names(pattern.url_patterns, inner)
        else:
            yield f"{prefix}{pattern.name}"


def readable(content):
    """All the text in a page, PDF, spreadsheet or ZIP."""
    if content.startswith(b"%PDF"):
        return " ".join(page.extract_text() for page in PdfReader(io.BytesIO(content)).pages)
    if content.startswith(b"PK\x03\x04"):
        archive = zipfile.ZipFile(io.BytesIO(content))
        return " ".join(f"{name} {readable(archive.read(name))}" for name in archive.namelist())
    return content.decode(errors="replace")


def attempt(world, route, visitor, **extra):
    client = Client()
    for name, cookie in world.sessions.get(visitor, {}).items():
        client.cookies[name] = cookie.value
    is_json = route.name.startswith("api:") and route.method != "get"
    with transaction.atomic():
        caches["process"].clear()
        response = getattr(client, route.method)(
            reverse(route.name, args=route.args(world)),
            {**route.data(world), **extra},
            **({"content_type": "application/json"} if is_json else {}),
        )
        response.seen = f"{dict(response.headers)} {readable(response.getvalue())}"
        transaction.set_rollback(True)
    return response


def leaked(world, response, party):
    known = [party, *DEALS_WITH.get(party, "").split()]
    strangers = set(world.organisations) - set(known)
    return sorted(each for each in strangers if marker(each).lower() in response.seen.lower())


def test_every_route_is_in_the_table_of_roles():
    assert set(route_names(get_resolver().url_patterns)) == {route.name for route in ROUTES}


@pytest.mark.django_db
@pytest.mark.parametrize("route", ROUTES, ids=lambda route: f"{route.method} {route.name}")
def test_route_admits_only_its_parties_and_shows_nothing_of_others(seeded, route):
    faults = []
    response = attempt(seeded, route, None)
    is_turned_away = response.status_code in (401, 403) or (
        response.get("Location", "").startswith(f"{reverse('account_login')}?next=")
    )
    if is_turned_away == (route.allow == "PUBLIC") or leaked(seeded, response, None):
        faults.append(f"stranger: {response.status_code} {leaked(seeded, response, None)}")

    for party, role in VISITORS:
        response = attempt(seeded, route, (party, role))
        status = response.status_code
        if not route.allows(party, seeded.actor(party, role)):
            is_right = status in (403, 404)
        else:
            is_right = status < 400 or (route.method != "get" and status in (400, 409))
        replies = [response]
        if role == "administrator" and "export=xlsx" in response.seen:
            replies += [attempt(seeded, route, (party, role), export=e) for e in ("csv", "xlsx")]
        leaks = [each for reply in replies for each in leaked(seeded, reply, party)]
        if not is_right or leaks:
            faults.append(f"{party} {role}: {status}, sees {leaks}")
    assert faults == []
