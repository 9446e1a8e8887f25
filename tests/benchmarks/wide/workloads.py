"""The work that is timed. Each has a process and a portal of its own, and a size in stations."""

from datetime import timedelta

import numpy as np
from django.core.management import call_command
from django.db import transaction

from sldc_portal.accounts.models import Membership
from sldc_portal.accounts.policy import Actor
from sldc_portal.banking.models import BankLine
from sldc_portal.banking.operations.lines import MOST_AT_ONCE
from sldc_portal.engine.blocks import BLOCKS_PER_DAY, days_between
from sldc_portal.formats.writer import Sheet, write_xlsx
from sldc_portal.imports.models import Upload
from sldc_portal.imports.running import doubts_of
from sldc_portal.registry.importing.columns import COLUMNS
from tests.banking import made_up
from tests.benchmarks import banking, registry, wheeling, year
from tests.benchmarks.pages import PEOPLE
from tests.benchmarks.wide.doors import Browser, Program, command, timed
from tests.wheeling.desk import Desk
from tests.world import World, build_world

BANK_LINES_A_STATION = 100


def deviation(asked, clock):
    """Months settled, invoiced and paid; all that four roles can read of them; a backup."""
    year.fill(
        asked.stations, year.MONTHS[-asked.months :], clock, lambda it: timed(f"act     {it}")
    )
    actors = [Actor.of(Membership.objects.get(user__email=email)) for email in PEOPLE]
    for actor in actors:
        browser = Browser(actor)
        browser.open_every_link()
        for words in ("S1", "generator", "0001", "nothing has this name"):
            browser.get(f"/search/?q={words}")
    for actor in actors[:2]:
        program = Program(actor)
        program.read_every_list()
        assert program.request("get", "search/", {"q": "S1"}).status_code == 200
    command("verify")
    command("backup", asked.folder / "backup.zip", "--unencrypted")


def restore(asked, clock):
    command("restore", asked.folder / "backup.zip")


def upgrade(asked, clock):
    """Of a year that release 0.1.0 stored, of a third as many stations."""
    command("migrate")


def open_access(asked, clock):
    """A month of two generators and twenty consumers for every three stations."""
    call_command("migrate", verbosity=0)
    random = np.random.default_rng(1)
    with transaction.atomic():
        desk = Desk(build_world())
        desk.add_tariff_order()
        parties = wheeling.add_parties(desk.world, asked.stations * 2 // 3)
        wheeling.add_schedules(desk.world, parties, random)
        wheeling.add_readings(desk, parties, random)
    with timed("act     settle a month of open access"):
        run = desk.run()
    with timed("act     record its committee's signatures"):
        desk.sign(run)
    with timed("act     approve a month of open access"):
        assert len(desk.approve(run)) == len(parties)
    Browser(desk.world.actor("sldc")).open_every_link(within="/open-access/")
    program = Program(desk.world.actor("sldc"))
    program.read_every_list(within="open-access/")
    program.read_every_list(within="wheeling-schedules/")


def imports(asked, clock):
    """The registry, and then a month of each kind of sheet by block: previewed and confirmed."""
    world = empty_state()
    program, month = Program(world.actor("sldc")), year.MONTHS[-1]

    def upload(kind, file, **stated):
        fields = {f"stated.{name}": value for name, value in stated.items()}
        pk = program.send("uploads/", "files", file, kind, kind=kind, **fields)["id"]
        confirmation = {"reason": "Timing", "accept": list(doubts_of(Upload.objects.get(pk=pk)))}
        program.post(f"uploads/{pk}/confirm/", confirmation, kind)
        assert Upload.objects.get(pk=pk).status in (Upload.Status.SAVED, Upload.Status.WAITING)

    keys, rows = [column.key for column in COLUMNS], list(registry.rows(asked.stations))
    sheet = Sheet("Registry", keys, [list(map(row.get, keys)) for row in rows])
    upload("registry", ("registry.xlsx", write_xlsx([sheet])))
    meters = [row["meter_serial"] for row in rows]
    upload("readings", by_block("meter", meters, month, kwh=2_000))
    codes = [f"S{number}" for number in range(asked.stations)]
    upload("past_schedules", by_block("station", codes, month, schedule_mw=50, avc_mw=100))
    upload("telemetry", by_block("station", codes, month, kwh=20_000))
    week = [year.NOW.date() + timedelta(days=ahead) for ahead in (2, 7)]
    upload("forecasts", by_block("station", codes, week, forecast_mw=50), source="An agency")
    upload("weather", by_block("station", codes, week, wind_speed_m_s=9), source="An agency")
    notice = {"received_at": f"{year.NOW:%Y-%m-%dT%H:%M}"}
    upload("schedules", by_block("station", codes, week, schedule_mw=50, avc_mw=100), **notice)


def by_block(heading, codes, period, **most):
    """A CSV file whose figures lie in the top fifth below `most`."""
    random, days = np.random.default_rng(1), days_between(*period)
    places = [
        f"{code},{day},{block + 1}"
        for code in codes
        for day in days
        for block in range(BLOCKS_PER_DAY)
    ]
    columns = [random.integers(800 * it, 1000 * it, len(places)).tolist() for it in most.values()]
    figures = ([f"{it // 1000}.{it % 1000:03}" for it in column] for column in columns)
    rows = [(heading, "date,block", *most), *zip(places, *figures, strict=True)]
    return "sheet.csv", "\n".join(map(",".join, rows)).encode()


def payments(asked, clock):
    """A bank statement is matched with open bills, and a twentieth of its lines are confirmed."""
    world, count = empty_state(), asked.stations * BANK_LINES_A_STATION
    parties, bills, receipts = made_up.scenario(2026, count // 20, count * 5 // 4)
    clock.move_to(year.NOW.replace(year=bills[0].issued_on.year + 1))
    banking.fill(world, parties, bills)
    program = Program(world.actor("sldc"))
    program.send("bank-statements/", "file", made_up.axis(receipts[:count]))
    proposed = BankLine.objects.filter(status="proposed").values_list("pk", flat=True)
    assert program.post(
        "bank-lines/confirm/", {"lines": list(proposed[: min(count // 20, MOST_AT_ONCE)])}
    )["confirmed"]
    program.post("bank-lines/match-again/", {})
    for within in ("bank-", "payments/", "balances/"):
        program.read_every_list(within)


def empty_state():
    call_command("migrate", verbosity=0)
    world = World()
    world.add_state("sldc", "JH", "jh-2016-draft")
    return world
