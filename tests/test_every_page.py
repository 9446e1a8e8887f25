"""Every page in Chromium: nothing serious by axe, nothing in the console, no wider than a phone."""

from urllib.parse import urlencode

import pytest
from django.conf import settings
from django.test import Client
from django.urls import reverse

from tests.links import is_page
from tests.table_of_roles import ROUTES, admitted, seeded_world

pytestmark = [pytest.mark.full, pytest.mark.sweep]


def test_every_page_is_accessible_and_fits_a_phone(clock, live_server, visit):
    world, visitor = seeded_world(), visit(live_server.url)
    faults, checked = {}, set()
    for route in ROUTES:
        if route.method != "get" or not route.allow or route.name.startswith("api:"):
            continue
        url = f"{reverse(route.name, args=route.args(world))}?{urlencode(route.data(world), True)}"
        client = Client() if route.allow == "PUBLIC" else world.client(*admitted(world, route)[0])
        if not is_page(client.get(url)):
            continue
        visitor.page.context.clear_cookies()
        if session := client.cookies.get(settings.SESSION_COOKIE_NAME):
            cookie = {"name": session.key, "value": session.value, "url": live_server.url}
            visitor.page.context.add_cookies([cookie])
        assert visitor.page.goto(url).status == 200, url
        checked.add(route.name)
        if found := visitor.faults(route.name.replace(":", "-")):
            faults[url] = found
    assert {"account_login", "dashboard:home", "deviation:day"} <= checked
    assert faults == {}
