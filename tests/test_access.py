"""Every route, tried as a stranger, in each role, and as outsiders of every kind."""

import io
import re
import zipfile
from dataclasses import replace
from functools import lru_cache

import pytest
import time_machine
from django.contrib.messages import ERROR, get_messages
from django.core.cache import caches
from django.core.management import call_command
from django.db import connection, transaction
from django.test import Client
from django.urls import URLResolver, get_resolver, resolve, reverse
from pypdf import PdfReader

from sldc_portal.accounts.models import AuditEntry
from sldc_portal.accounts.operations.tokens import create_token
from sldc_portal.core.api_queries import declared_parameters
from sldc_portal.core.guards import remove_guards
from sldc_portal.documents.models import IssuedPdf
from sldc_portal.documents.rendering import file_of
from tests.clients import Person, rewind_files
from tests.table_of_roles import DEALS_WITH, ROUTES, VISITORS, admitted, seeded_world
from tests.world import NOW, marker

METHODS = {(route.name, route.method) for route in ROUTES}
#: A form that is sent to the page that shows it.
OWN_FORM = re.compile(r'<form(?![^>]* action=)[^>]* method="post"(?![^>]* action=)')
ROLES = ["viewer", "operator", "approver", "administrator"]
LONG_SWEEP = [pytest.mark.full, pytest.mark.sweep]
OUTSIDERS = [("rival_qca", "administrator"), ("other_sldc", "administrator")]


@pytest.fixture(scope="module")
def seeded(django_db_setup, django_db_blocker):
    """Committed: within the transaction that made it, SQLite reloads its schema at each undo."""
    with django_db_blocker.unblock(), time_machine.travel(NOW.timestamp(), tick=False):
        yield world_with_sign_ins()
        remove_guards()
        # On PostgreSQL, copies of the world rely on its sequences never going back.
        restarts_ids = connection.vendor == "sqlite"
        call_command("flush", interactive=False, verbosity=0, reset_sequences=restarts_ids)
        caches["default"].clear()


@transaction.atomic
def world_with_sign_ins():
    world = seeded_world()
    # Each request is rolled back, so a PDF made within one would be made again in the next.
    for paper in IssuedPdf.objects.all():
        file_of(paper)
    # A client would load the middleware afresh for each of some ten thousand requests.
    world.handler = Client().handler
    world.sessions = {visitor: world.client(*visitor).cookies for visitor in VISITORS}
    world.tokens = {
        (visitor, is_read_only): create_token(
            name=marker(visitor[0]), is_read_only=is_read_only, **world.acting(*visitor)
        )[1]
        for visitor in VISITORS
        for is_read_only in (True, False)
    }
    return world


def named_views(patterns, prefix=""):
    for pattern in patterns:
        if isinstance(pattern, URLResolver):
            inner = f"{prefix}{pattern.namespace}:" if pattern.namespace else prefix
            yield from named_views(pattern.url_patterns, inner)
        else:
            yield f"{prefix}{pattern.name}", pattern.callback


@lru_cache(maxsize=200)
def readable(content):
    """All the text in a page, PDF, spreadsheet or ZIP."""
    if content.startswith(b"%PDF"):
        return " ".join(page.extract_text() for page in PdfReader(io.BytesIO(content)).pages)
    if content.startswith(b"PK\x03\x04"):
        archive = zipfile.ZipFile(io.BytesIO(content))
        return " ".join(f"{name} {readable(archive.read(name))}" for name in archive.namelist())
    return content.decode(errors="replace")


@pytest.fixture
def route(request, seeded, db):
    """With its address and body made once, since that may put much on record."""
    data, args = request.param.data(seeded), request.param.args(seeded)
    return replace(request.param, data=lambda world: data, args=lambda world: args)


def attempt(world, route, visitor, bearer=None, /, **extra):
    client = Person(headers={"Authorization": f"Bearer {bearer}"} if bearer else {})
    client.handler = world.handler
    for name, cookie in world.sessions.get(visitor, {}).items():
        client.cookies[name] = cookie.value
    is_write = route.method != "get"
    with transaction.atomic():
        caches["requests"].clear()
        data = {**route.data(world), **extra}
        has_file = rewind_files(data)
        is_json = route.name.startswith("api:") and is_write and not has_file
        url = reverse(route.name, args=route.args(world))
        trail = AuditEntry.objects.values_list("pk", flat=True)
        last_entry = (trail.order_by("pk").last() or 0) if is_write else 0
        response = getattr(client, route.method)(
            url, data, **({"content_type": "application/json"} if is_json else {})
        )
        response.seen = f"{dict(response.headers)} {readable(response.getvalue())}"
        if is_write:
            # What a write touched counts as seen: its trail must name no stranger's record.
            done = trail.filter(pk__gt=last_entry).values_list("subject_label", "before", "after")
            response.seen += str(list(done))
        transaction.set_rollback(True)
    return response


def refusal_in(response):
    """Why a write was not done, or "" where it was."""
    if response.status_code >= 400:
        return f"{response.status_code} {response.getvalue()[:300]}"
    said = [str(each) for each in get_messages(response.wsgi_request) if each.level == ERROR]
    shown = re.findall(r'class="(?:note note-error|field-errors)".*?</div>', response.seen, re.S)
    return " ".join([*said, *shown])


def leaked(world, response, party):
    known = [party, *DEALS_WITH.get(party, "").split()]
    strangers = set(world.organisations) - set(known)
    return sorted(each for each in strangers if marker(each).lower() in response.seen.lower())


def is_right_status(world, route, visitor, status):
    if not route.allows(visitor[0], world.actor(*visitor)):
        return status in (403, 404)
    return status < 400 or (route.method != "get" and status in (400, 409))


def worth_trying(world, route, visitors):
    """An administrator may do all that any role may, so a party that it cannot open needs no
    more tries. In the others: each role that must be refused, and the least that must not."""
    allowed = admitted(world, route)
    least = dict(sorted(allowed, key=lambda it: -ROLES.index(it[1])))
    return [
        (party, role)
        for party, role in visitors
        # The second outsider from a QCA's own books is tried only where it has business.
        if (role == "administrator" and party != "lone_generator")
        or (party in least and (role == least[party] or (party, role) not in allowed))
    ]


def each_route(routes):
    return pytest.mark.parametrize(
        "route", routes, ids=lambda each: f"{each.method} {each.name}", indirect=True
    )


API_READS = {
    name
    for name, view in named_views(get_resolver().url_patterns)
    if hasattr(getattr(view, "cls", None), "paginator")
}


def test_every_route_is_in_the_table_of_roles():
    views = dict(named_views(get_resolver().url_patterns))
    assert set(views) == {route.name for route in ROUTES}


def test_every_method_of_the_api_is_in_the_table_of_roles():
    served = {
        (name, method)
        for name, view in named_views(get_resolver().url_patterns)
        for method in getattr(view, "actions", ())
        if method != "head" and method in view.cls.http_method_names
    }
    assert sorted(served - METHODS) == []


@pytest.mark.django_db
@each_route([each for each in ROUTES if each.method != "get" and each.allow])
def test_the_body_of_each_write_succeeds_for_someone(seeded, route):
    """Else the others who send it could be turned away for its faults, not for who they are."""
    refusals = {}
    for visitor in admitted(seeded, route):
        refusals[visitor] = refusal_in(attempt(seeded, route, visitor))
        if not refusals[visitor]:
            break
    assert "" in refusals.values(), sorted(set(refusals.values()))


@pytest.mark.django_db
@each_route(ROUTES)
def test_a_stranger_is_turned_away_and_shown_nothing(seeded, route):
    response = attempt(seeded, route, None)
    is_turned_away = response.status_code in (401, 403) or (
        response.get("Location", "").startswith(f"{reverse('account_login')}?next=")
    )
    assert is_turned_away != (route.allow == "PUBLIC")
    assert leaked(seeded, response, None) == []


@pytest.mark.django_db
@each_route(ROUTES)
@pytest.mark.parametrize(
    "visitors",
    [
        pytest.param(OUTSIDERS, id="outsiders"),
        # Many more requests, so they go with the long tests.
        pytest.param(sorted({*VISITORS} - {*OUTSIDERS}), id="each-role", marks=LONG_SWEEP),
    ],
)
def test_route_admits_only_its_parties_and_shows_nothing_of_others(seeded, route, visitors):
    faults = []
    for party, role in worth_trying(seeded, route, visitors):
        response = attempt(seeded, route, (party, role))
        status = response.status_code
        is_right = is_right_status(seeded, route, (party, role), status)
        replies = [response]
        if role == "administrator" and "export=xlsx" in response.seen:
            replies += [attempt(seeded, route, (party, role), export=e) for e in ("csv", "xlsx")]
        leaks = [each for reply in replies for each in leaked(seeded, reply, party)]
        if not is_right or leaks:
            faults.append(f"{party} {role}: {status}, sees {leaks}")
        if OWN_FORM.search(response.seen) and (route.name, "post") not in METHODS:
            faults.append("The table of roles has no row for sending this page's form.")
    assert faults == []


@pytest.mark.full
@pytest.mark.sweep
@pytest.mark.django_db
@each_route([each for each in ROUTES if each.name.startswith("api:") and each.allow != "PUBLIC"])
def test_a_token_opens_no_more_than_its_owners_sign_in(seeded, route):
    faults = []
    owner = admitted(seeded, route)[0]
    # Who may do what is tried in full above. Here: one who may, a lesser role, and outsiders.
    others = [(owner[0], "viewer"), *OUTSIDERS]
    for visitor in {owner, *others} & set(VISITORS):
        response = attempt(seeded, route, None, seeded.tokens[visitor, False])
        status, leaks = response.status_code, leaked(seeded, response, visitor[0])
        if route.needs_sign_in:
            is_right = status in (403, 404)
        else:
            is_right = is_right_status(seeded, route, visitor, status)
        if not is_right or leaks:
            faults.append(f"{visitor}: {status}, sees {leaks}")
    assert faults == []

    read_only = attempt(seeded, route, None, seeded.tokens[owner, True])
    if route.method != "get":
        assert read_only.json()["error"]["code"] == "read_only_token"
    elif not route.needs_sign_in:
        assert read_only.status_code == 200


# PostgreSQL is the stricter of the two about both.
@pytest.mark.full
@pytest.mark.django_db
@each_route([each for each in ROUTES if each.allow])
def test_a_nul_or_a_huge_number_in_any_field_is_no_server_error(seeded, route):
    visitor = admitted(seeded, route)[0]
    # The menu's search box is on every page, and is tried on its own route.
    shown = attempt(seeded, route, visitor).seen.partition("<main")[2]
    names = re.findall(r'<(?:input|select|textarea)[^>]* name="([\w-]+)"', shown)
    names += ["page"] if route.method == "get" else []
    names = {*names, *route.data(seeded)} - {"csrfmiddlewaretoken"}
    if route.name.startswith("api:") and route.method == "get":
        view = resolve(reverse(route.name, args=route.args(seeded))).func
        filters = getattr(getattr(view, "cls", None), "filterset_class", None)
        names |= {*getattr(filters, "base_filters", ()), "page_size"}
    assert attempt(seeded, route, visitor, **dict.fromkeys(names, "a\x00b")).status_code < 500
    for name in names:
        assert attempt(seeded, route, visitor, **{name: "9" * 30}).status_code < 500, name


@pytest.mark.django_db
@each_route([each for each in ROUTES if each.name in API_READS and each.method == "get"])
def test_no_filter_of_the_api_is_passed_over(seeded, route):
    view = resolve(reverse(route.name, args=route.args(seeded))).func
    strict = {
        name
        for name, schema in declared_parameters(view, "GET").items()
        if schema.get("type") in ("integer", "boolean") or {"enum", "format"} & set(schema)
    }
    visitor = admitted(seeded, route)[0]
    replies = {
        name: attempt(seeded, route, visitor, **{name: "nonsense"})
        for name in [*strict - {"format"}, "mistyped"]
    }
    assert [name for name, it in replies.items() if it.status_code != 400] == []
