"""Two people have one day open. Neither undoes what the other has saved."""

import json
from datetime import timedelta

import pytest
from django.db.backends.utils import CursorWrapper
from django.urls import reverse

from sldc_portal.accounts.operations.tokens import create_token
from sldc_portal.scheduling.lines import LineKey
from sldc_portal.scheduling.models import Filing, PlantSubmission
from sldc_portal.scheduling.operations.alterations import alter_schedule
from sldc_portal.scheduling.operations.filing import Delivery
from sldc_portal.scheduling.operations.gates import keep_gates
from sldc_portal.scheduling.operations.submissions import send_plant_schedule
from tests.clients import seen_on
from tests.scheduling.desk import DAY, NEXT_DAY, at, blocks, file, in_mw, schedule_mw
from tests.scheduling.test_api import PS1_DAY, post, schedule
from tests.world import ist


class Tab:
    """A grid that is open in a browser."""

    def __init__(self, world, party, name, pk=None, query=""):
        self.client = world.client(party)
        self.url = reverse(f"scheduling:{name}", args=[pk or world.stations["PS1"].pk, DAY]) + query
        self._show(self.client.get(self.url))

    def _show(self, page):
        form = page.context["form"]
        self.cells = {column.name: list(column.texts) for column in form.columns}
        self.hidden = {"key": "k", "filled": json.dumps(form.filled), **seen_on(page)}

    def type(self, text, first_block, last_block=None):
        for block in range(first_block, (last_block or first_block) + 1):
            next(iter(self.cells.values()))[block - 1] = text

    def send(self, query="", **fields):
        self.url += query
        reply = self.client.post(
            self.url, {"cells": json.dumps(self.cells), **self.hidden, **fields}
        )
        if reply.status_code == 200:
            self._show(reply)
        return reply


def send_own(world, mw):
    by_sale = {"intra": blocks(mw, 60)}
    plant = world.plants["A"]
    return send_plant_schedule(plant=plant, on=DAY, by_sale=by_sale, **world.acting("generator"))[0]


def test_an_open_alter_does_not_undo_a_revision(world, clock):
    file(world, 50)
    clock.move_to(at("08:05"))
    sldc = Tab(world, "sldc", "alter")
    file(world, 70)
    sldc.type("5", 5)

    assert "is now 2 (Revision" in sldc.send(reason="Loading").text
    assert Filing.objects.count() == 2
    sldc.send(reason="Loading")

    assert schedule_mw(world) == [50] * 4 + [5] + [50] * 30 + [70] * 61


def test_an_open_revise_does_not_erase_an_alteration(world, clock):
    file(world, 50)
    clock.move_to(at("08:05"))
    qca = Tab(world, "qca", "grid")
    cut = {LineKey("intra"): blocks([None] * 60 + [20] * 4 + [None] * 32, None)}
    alter_schedule(station=world.stations["PS1"], on=DAY, lines=cut, reason="x", **world.acting())
    qca.type("70", 90, 96)

    assert "In blocks 61–64, the cells that you left alone" in qca.send().text
    receipt = qca.send()

    assert schedule_mw(world) == [50] * 60 + [20] * 4 + [50] * 25 + [70] * 7
    assert qca.send().url == receipt.url


def test_a_default_given_while_the_grid_is_open_does_not_delay_the_filing(world, clock):
    world.adopt(missing_schedule_from=DAY)
    clock.move_to(ist(2020, 8, 5, 9, 58))
    qca = Tab(world, "qca", "grid")
    clock.move_to(ist(2020, 8, 5, 10, 2))
    keep_gates(ist(2020, 8, 5, 10, 1))
    qca.type("30", 1, 96)
    qca.send()
    assert schedule_mw(world) == [30] * 96


def test_the_generators_figures_are_filed_only_once_the_latest_were_shown(world):
    file(world, 50)
    send_own(world, 10)
    qca = Tab(world, "qca", "grid", query="?start=generators")
    send_own(world, 15)
    qca.send()
    assert schedule_mw(world) == [50] * 96
    qca.send()
    assert schedule_mw(world) == [35] * 96


def test_a_week_ahead_does_not_replace_one_filed_meanwhile_for_a_later_day(world):
    qca = Tab(world, "qca", "week_ahead")
    file(world, 25, on=NEXT_DAY, delivery=Delivery(week_ahead=True))
    qca.type("30", 1, 96)
    assert (qca.send(days=7).status_code, Filing.objects.count()) == (200, 1)


def test_a_generator_does_not_undo_a_colleagues_schedule(world):
    send_own(world, 10)
    generator = Tab(world, "generator", "plant_grid", world.plants["A"].pk)
    send_own(world, 15)
    generator.type("1", 1)
    for _ in range(2):
        generator.send()
    assert in_mw(PlantSubmission.objects.latest("pk").schedule_wh) == [1] + [15] * 95


def test_adding_a_collective_sale_keeps_what_was_pasted(world):
    qca = Tab(world, "qca", "grid")
    qca.type("12.5", 1, 96)

    page = qca.send("?collective=on", redraw="")

    assert not page.context["form"].errors
    assert not Filing.objects.exists()
    qca.cells["schedule (intra-State, collective)"] = ["5"] * 96
    qca.send()
    assert schedule_mw(world) == [17.5] * 96


@pytest.mark.parametrize(
    ("party", "path", "more"),
    [("qca", "schedules", {}), ("sldc", "schedules/alter", {"reason": "x"})],
)
def test_the_api_files_and_alters_only_over_the_version_that_was_read(world, party, path, more):
    def tag():
        read = world.client(party).get("/api/v1/implemented-schedules/", PS1_DAY)
        return {"If-Match": read["ETag"]}

    file(world, 50)
    stale = tag()
    file(world, 60)

    assert post(world, party, path, schedule("70", **more), **stale).status_code == 412
    assert schedule_mw(world) == [60] * 96
    assert post(world, party, path, schedule("70", **more), **tag()).status_code == 201


def test_a_filing_sent_again_with_its_key_and_version_gets_its_receipt(world):
    read = world.client("qca").get("/api/v1/plant-submissions/draft/", PS1_DAY)
    headers = {"If-Match": read["ETag"], "Idempotency-Key": "once"}
    replies = [post(world, "qca", "schedules", schedule("70"), **headers) for _ in range(2)]
    assert [each.json()["version"] for each in replies] == [1, 1]


def test_the_api_takes_a_plants_schedule_only_over_its_latest(world):
    body = {"plant": "A", "on": DAY, **schedule("20", "40")["lines"][0]}
    client, sent = world.client("generator"), [send_own(world, 10), send_own(world, 15)]
    tags = [client.get(f"/api/v1/plant-submissions/{each.pk}/")["ETag"] for each in sent]
    replies = [post(world, "generator", "plant-submissions", body, **{"If-Match": t}) for t in tags]
    assert [each.status_code for each in replies] == [412, 201]


def test_a_filing_that_waits_for_the_database_counts_from_its_arrival(
    world, clock, client, monkeypatch
):
    _, secret = create_token(name="Script", is_read_only=False, **world.acting("qca"))
    arrival, waits = ist(2020, 8, 5, 9, 59, 50), [timedelta(seconds=40)]
    clock.move_to(arrival)

    def held_up(cursor, *query):
        while waits:
            clock.shift(waits.pop())
        return execute(cursor, *query)

    execute = CursorWrapper._execute
    monkeypatch.setattr(CursorWrapper, "_execute", held_up)
    headers = {"Authorization": f"Bearer {secret}"}
    client.post("/api/v1/schedules/", schedule("50"), "application/json", headers=headers)

    receipt = Filing.objects.get()
    assert (receipt.received_at, receipt.is_late) == (arrival, False)
