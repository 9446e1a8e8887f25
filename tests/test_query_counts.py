"""No page or API list asks the database more often because there is more to show."""

from datetime import date, timedelta
from functools import partial

import pytest
from django.db import connection
from django.urls import reverse

from sldc_portal.deviation.operations.generator_billing import bill_generators
from sldc_portal.deviation.operations.invoicing import invoice_all
from sldc_portal.engine.blocks import days_between
from sldc_portal.imports.models import Upload
from sldc_portal.metering.models import Telemetry
from sldc_portal.registry.models import Appointment
from tests.benchmarks.rows import add_days, add_schedules, add_station
from tests.links import is_page
from tests.settlement.helpers import FIRST, LAST, settle
from tests.table_of_roles import ROUTES, seeded_world
from tests.world import NOW, START, PartyKind

#: A kind of row that was absent before may cost a query of its own; a query a row costs far more.
SLACK, MORE = 3, 8
PARTIES = [(party, "administrator") for party in ("sldc", "qca", "generator", "discom")]


def pages(world):
    """Each party's pages and JSON replies, with how often each asks the database now."""
    # Making an address can put more on record, so all are made before any is counted.
    addresses = [
        (route, reverse(route.name, args=route.args(world)), route.data(world))
        for route in ROUTES
        if route.method == "get" and route.allow != "PUBLIC"
    ]
    clients = {visitor: world.client(*visitor) for visitor in PARTIES}
    for client in clients.values():
        # A sign-in's first request costs more than its later ones.
        client.get("/")
    for route, url, data in addresses:
        for visitor, client in clients.items():
            if route.allows(visitor[0], world.actor(*visitor)):
                reply, queries = counted(request := partial(client.get, url, data))
                if not (is_page(reply) or reply.get("Content-Type") == "application/json"):
                    break
                assert reply.status_code == 200, url
                yield f"{visitor[0]} {route.name}", request, queries


def counted(request):
    queries = []
    with connection.execute_wrapper(lambda run, *query: queries.append(1) or run(*query)):
        return request(), len(queries)


def grow(world):
    """More stations, parties, statements and bills, for those who already have some."""
    own, today = world.organisations, NOW.date()
    upload = Upload.objects.create(
        kind="readings", organisation=own["sldc"], sent_at=NOW, status="saved"
    )
    codes = []
    for number in range(2 * MORE):
        qca = own["qca"] if number % 2 else world.add_party(f"qca{number}", PartyKind.QCA)
        owners = [own["generator"], world.add_party(f"owner{number}", PartyKind.GENERATOR)]
        station = add_station(world.state, f"S{number}", owners, own["discom"], START)
        Appointment.objects.create(station=station, qca=qca, from_on=START)
        add_days(station, qca, upload, FIRST, LAST)
        output_wh = add_days(station, qca, upload, today, today)[today]
        Telemetry.objects.create(station=station, day=today, output_wh=output_wh)
        add_schedules(station, qca, days_between(today + timedelta(1), today + timedelta(2)), NOW)
        codes.append(station.code)
    settle(world, stations=codes)
    invoice_all(**world.acting())
    bill_generators(cadence="monthly", day=date(2020, 7, 31), **world.acting("qca"))


@pytest.mark.full
@pytest.mark.sweep
def test_query_counts_do_not_grow_with_rows(db, clock):
    world = seeded_world()
    asked, grown = list(pages(world)), []
    grow(world)
    for page, request, before in asked:
        reply, after = counted(request)
        assert reply.status_code == 200, page
        if after > before + SLACK:
            grown.append(f"{page}: {before} to {after}")
    assert not grown, "\n".join(grown)
