import csv
import tomllib
from collections import Counter
from datetime import date
from decimal import Decimal
from pathlib import Path

import pytest

from sldc_portal.accounts.models import PartyKind
from sldc_portal.approvals.operations import approve
from sldc_portal.core.errors import Refused, SecondOfficerRequired
from sldc_portal.core.staging import give_ids
from sldc_portal.imports import operations, receiving
from sldc_portal.imports.kinds import KINDS
from sldc_portal.imports.models import Upload
from sldc_portal.jobs.handlers import Priority
from sldc_portal.jobs.models import Job
from sldc_portal.jobs.operations import retry
from sldc_portal.jobs.runner import run_pending
from sldc_portal.notices.models import Notice
from sldc_portal.scheduling.lines import LineKey
from sldc_portal.scheduling.models import Filing
from sldc_portal.scheduling.operations.alterations import alter_schedule
from sldc_portal.scheduling.queries.implemented import implemented_schedules
from sldc_portal.scheduling.uploads import approval
from tests.needs import reference_data
from tests.scheduling import desk
from tests.scheduling.desk import (
    DAY,
    avc_mw,
    blocks,
    choice,
    csv_of,
    file,
    import_file,
    notices,
    schedule_mw,
)
from tests.settlement.helpers import run_jobs
from tests.world import MW, World, ist

CASES = sorted((Path(__file__).parents[1] / "cases").glob("dsm-*/given"))
PAST = date(2020, 7, 6)
DAYS = [PAST, date(2020, 7, 7), date(2020, 7, 8)]


def rows_of(path):
    return list(csv.DictReader(path.read_text().splitlines())) if path.exists() else []


@pytest.mark.parametrize("given", CASES, ids=lambda path: path.parent.name)
def test_a_bundles_schedules_and_plant_avc_load_exactly(db, clock, given):
    run = tomllib.loads((given / "run.toml").read_text())
    clock.move_to(ist(2026, 1, 5, 9, 0).timestamp())
    world = World()
    world.add_state("sldc", "RJ", "rj-2017", from_on=date(2017, 1, 1))
    world.add_party("owner", PartyKind.QCA, PartyKind.GENERATOR)
    contracts, stations, plants, sold = rows_of(given / "contracts.csv"), {}, {}, Counter()
    for row in contracts:
        sold[row["station"], row["plant"]] += int(Decimal(row["contracted_mw"]) * MW)
    for (station, plant), watts in sold.items():
        if station not in stations:
            stations[station] = world.add_station(station, "owner")
        plants[plant] = world.add_plant(
            stations[station], plant, "owner", watts, commissioned_on=date(2016, 1, 1)
        )
    for row in contracts:
        world.add_contract(
            plants[row["plant"]],
            row["sale"],
            capacity_w=int(Decimal(row["contracted_mw"]) * MW),
            from_on=date.fromisoformat(row["from"] or "2017-01-01"),
            to_on=date.fromisoformat(row["to"]) if row["to"] else None,
        )
    for path in (given / "plant_avc.csv", given / "schedules.csv"):
        if path.exists():
            import_file(world, path.read_bytes(), path.name)

    found = {code: implemented_schedules(s, run["from"], run["to"]) for code, s in stations.items()}
    for row in rows_of(given / "schedules.csv") + rows_of(given / "plant_avc.csv"):
        at = (date.fromisoformat(row["date"]) - run["from"]).days, int(row["block"]) - 1
        station = found[row["station"]]
        if "plant" in row:
            assert station.plant_avc_wh[row["plant"]][at] == Decimal(row["avc_mw"]) * 250_000
        else:
            assert station.schedule_wh[row["sale"]][at] == Decimal(row["schedule_mw"]) * 250_000
            assert station.avc_wh[row["sale"]][at] == Decimal(row["avc_mw"]) * 250_000


def propose(world, data, **options):
    return desk.propose(world, data, role="administrator", **options)


def test_nothing_counts_until_a_second_officer_approves(world):
    proposal = propose(world, csv_of(("PS1,intra,2020-07-06", "40,90")))
    assert schedule_mw(world, PAST) == [None] * 96
    with pytest.raises(SecondOfficerRequired):
        approve(proposal=proposal, **world.acting("sldc", "administrator"))
    approve(proposal=proposal, **world.acting("sldc", "approver"))
    assert (schedule_mw(world, PAST), avc_mw(world, PAST)) == ([40] * 96, [90] * 96)
    change = world.stations["PS1"].input_changes.latest("version")
    assert (change.what, change.from_on, change.to_on) == ("Schedules imported", PAST, PAST)


def test_the_approver_is_warned_of_an_import_that_is_replaced(world):
    import_file(world, csv_of(("PS1,intra,2020-07-06", "40,90")))
    done = import_file(world, csv_of(("ps 1,Intra-State,06/07/2020", "70,100")))
    assert "replaces an earlier import" in " ".join(done.payload["warnings"])
    assert schedule_mw(world, PAST) == [70] * 96


def test_an_import_approved_meanwhile_stops_an_approval_that_did_not_see_it(world):
    waiting = propose(world, csv_of(("PS1,intra,2020-07-06", "70,100")))
    approver, url = world.client("sldc", "approver"), f"/api/v1/proposals/{waiting.pk}/"
    seen = {"If-Match": approver.get(url)["ETag"]}
    import_file(world, csv_of(("PS1,intra,2020-07-06", "40,90")))
    assert approver.post(f"{url}approve/", headers=seen).status_code == 412
    assert schedule_mw(world, PAST) == [40] * 96


def test_the_same_import_cannot_wait_twice(world):
    propose(world, csv_of(("PS1,intra,2020-07-06", "70,100")))
    with pytest.raises(Refused) as raised:
        propose(world, csv_of(("PS1,intra,2020-07-06", "70,100")))
    assert raised.value.code == "already_proposed"


@pytest.fixture
def long_import(world, clock, monkeypatch):
    """Three days over an earlier import, approved, and waiting for their job."""
    import_file(world, csv_of(*((f"PS1,intra,{on}", "60,100") for on in DAYS)))
    clock.shift(60)
    monkeypatch.setattr(approval, "MOST_LINES_AT_ONCE", 2)
    return import_file(world, csv_of(*((f"PS1,intra,{on}", "7,90") for on in DAYS)))


def first_blocks(world):
    return [schedule_mw(world, on)[0] for on in DAYS]


def test_a_long_import_is_saved_by_a_job_and_once(world, long_import):
    assert first_blocks(world) == [60, 60, 60]
    run_jobs(world)
    job = Job.objects.get(handler="scheduling.import")
    approval.import_approved.work(job, **job.arguments)

    assert (job.status, first_blocks(world), Filing.objects.count()) == ("done", [7, 7, 7], 6)
    assert f"Done: {long_import.title}" in notices(world, "sldc")
    change = world.stations["PS1"].input_changes.latest("version")
    assert (change.what, change.from_on, change.to_on) == ("Schedules imported", PAST, DAYS[-1])


def test_a_day_altered_while_a_long_import_is_made_ready_stops_all_of_it(
    world, long_import, monkeypatch
):
    def alter_first(*rows):
        lines, station = {LineKey("intra"): blocks(33, 100)}, world.stations["PS1"]
        alter_schedule(station=station, on=DAYS[1], lines=lines, reason="Log", **world.acting())
        give_ids(*rows)

    monkeypatch.setattr(approval, "give_ids", alter_first)
    run_pending(Priority.BULK)

    assert first_blocks(world) == [60, 33, 60]
    assert "PS1, 7 Jul 2020" in Notice.objects.filter(subject__startswith="Stopped")[0].body


def test_an_import_whose_job_breaks_off_saves_nothing_and_can_be_tried_again(
    world, long_import, monkeypatch
):
    Job.objects.filter(handler="scheduling.import").update(attempt_limit=1)
    with monkeypatch.context() as broken:
        broken.setattr(approval, "record_change", lambda *args, **options: 1 / 0)
        run_pending(Priority.BULK)
    assert first_blocks(world) == [60, 60, 60]
    assert f"Stopped: {long_import.title}" in notices(world, "sldc")

    retry(job=Job.objects.get(handler="scheduling.import"), **world.acting())
    run_jobs(world)
    assert first_blocks(world) == [7, 7, 7]


def test_the_approval_reads_the_file_as_its_sender_overruled_it(world):
    data = csv_of(("PS1,2020-07-06", "40,30,90"), headings="Station,Date,Block,Schedule,Other,AvC")
    files, kind = [("old.csv", data)], KINDS["past_schedules"]
    sent = receiving.receive(kind, files, **world.acting())
    sent = operations.answer(
        upload=sent, answers={choice(sent, "role", 4): "schedule"}, **world.acting()
    )
    sent = operations.confirm(upload=sent, reason="Old", **world.acting())
    page = world.client("sldc", "approver").get(sent.proposal.get_absolute_url())
    assert sent.get_absolute_url() in page.text
    approve(proposal=sent.proposal, **world.acting("sldc", "approver"))
    assert schedule_mw(world, PAST) == [30] * 96


def test_imports_that_release_0_1_0_left_waiting_are_each_approved(world):
    """Its payload had a summary alone, which two different files can share."""
    waiting = []
    for avc in (90, 80):
        proposal = propose(world, csv_of(("PS1,intra,2020-07-06", f"40,{avc}")))
        kept = ("file", "station", "sale", "understood", "warnings")
        Upload.objects.update(proposal=None)
        proposal.payload = {key: proposal.payload[key] for key in kept} | {
            "answers": {},
            "summary": [
                ["Stations", "PS1"],
                ["Period", "6 Jul 2020"],
                ["Stations' daily schedules", "1"],
                ["Scheduled energy", "960.000 MWh"],
            ],
        }
        proposal.save()
        waiting.append((proposal, avc))
    for proposal, avc in waiting:
        assert world.client("sldc", "approver").get(proposal.get_absolute_url()).status_code == 200
        approve(proposal=proposal, **world.acting("sldc", "approver"))
        assert (schedule_mw(world, PAST), avc_mw(world, PAST)) == ([40] * 96, [avc] * 96)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (csv_of(("PS9,intra,2020-07-06", "1,2")), "PS9"),
        (csv_of(("PS1,inter,2020-07-06", "1,2")), "no inter-State contract"),
        (csv_of(("PS1,intra,2020-08-05", "1,2")), "only past days"),
        (csv_of(("PS1,intra,2020-07-06", "-1,2")), "below zero"),
        (csv_of(("PS1,intra,2020-07-06", "1,")), "no AvC"),
        (csv_of(("PS1,intra,2020-07-06", "1,2")).rsplit(b"\n", 1)[0], "block 96"),
        (csv_of(("PS1,intra,2020-07-06", "90,120")), "120 MW against 100 MW"),
        (csv_of(("PS1,intra,2020-07-06", "95,90")), "95 MW against 90 MW"),
        (
            csv_of(("PS1,A,2020-07-06", "61"), headings="station,plant,date,block,avc_mw"),
            "61 MW against 60 MW",
        ),
    ],
    ids=[
        "station",
        "account",
        "today",
        "negative",
        "avc",
        "gap",
        "over-capacity",
        "over-avc",
        "plant",
    ],
)
def test_a_bad_file_is_refused_with_its_cause(world, data, cause):
    with pytest.raises(Refused, match=cause):
        propose(world, data)
    assert not Filing.objects.exists()


def test_a_day_filed_on_the_portal_cannot_be_imported_over(world, clock):
    file(world, 50)
    clock.move_to(ist(2020, 8, 9, 9, 0).timestamp())
    with pytest.raises(Refused, match="filed on the portal"):
        propose(world, csv_of((f"PS1,intra,{DAY}", "1,2")))


@pytest.mark.full
def test_a_published_account_is_imported_for_the_station_that_the_form_names(world):
    path = min(reference_data("wrpc", "solar").glob("*/*.csv"))
    rows, later = rows_of(path), {"now": ist(2026, 1, 5, 9, 0)}
    station = world.add_station("PS3", "qca")
    world.add_contract(world.add_plant(station, "E", "generator", 1_000 * MW), "inter", rate=1)
    proposal = desk.propose(world, path.read_bytes(), station=station, **later)
    approve(proposal=proposal, by=world.actor("sldc", "approver"), **later)
    first, last = (date.fromisoformat(rows[place]["Date"]) for place in (0, -1))
    found = implemented_schedules(station, first, last)
    published_wh = [Decimal(row["Schedule (MWH)"]) * 1_000_000 for row in rows]
    assert found.schedule_wh["inter"].ravel().tolist() == published_wh
