import csv
import tomllib
from collections import Counter
from datetime import date
from decimal import Decimal
from pathlib import Path

import pytest

from sldc_portal.accounts.models import Capacity
from sldc_portal.approvals.operations import approve
from sldc_portal.core.errors import Refused, SecondOfficerRequired
from sldc_portal.jobs.models import Job
from sldc_portal.scheduling.models import Filing
from sldc_portal.scheduling.operations import importing
from sldc_portal.scheduling.operations.importing import propose_import
from sldc_portal.scheduling.queries.implemented import implemented_schedules
from tests.needs import reference_data
from tests.scheduling.desk import DAY, avc_mw, csv_of, file, import_file, schedule_mw
from tests.settlement.helpers import run_jobs
from tests.world import MW, World, ist

CASES = sorted((Path(__file__).parents[1] / "cases").glob("dsm-*/given"))
PAST = date(2020, 7, 6)


def rows_of(path):
    return list(csv.DictReader(path.read_text().splitlines())) if path.exists() else []


@pytest.mark.parametrize("given", CASES, ids=lambda path: path.parent.name)
def test_a_bundles_schedules_and_plant_avc_load_exactly(db, clock, given):
    run = tomllib.loads((given / "run.toml").read_text())
    clock.move_to(ist(2026, 1, 5, 9, 0).timestamp())
    world = World()
    world.add_state("sldc", "RJ", "rj-2017", from_on=date(2017, 1, 1))
    world.add_party("owner", Capacity.QCA, Capacity.GENERATOR)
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
    options = {"filename": "old.csv", "reason": "From the old system", **options}
    return propose_import(data=data, **options, **world.acting("sldc", "administrator"))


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


def test_a_long_import_is_saved_by_a_job_in_parts_and_once(world, monkeypatch):
    monkeypatch.setattr(importing, "MOST_LINES_AT_ONCE", 2)
    monkeypatch.setattr(importing, "DAYS_A_TRANSACTION", 2)
    import_file(world, csv_of(*((f"PS1,intra,2020-07-0{n}", f"{n},90") for n in (6, 7, 8))))
    assert not Filing.objects.exists()

    run_jobs(world)
    job = Job.objects.get(handler="scheduling.import")
    importing.import_approved.work(job, **job.arguments)

    assert (job.status, job.steps_done) == ("done", 3)
    assert [schedule_mw(world, date(2020, 7, n))[0] for n in (6, 7, 8)] == [6, 7, 8]
    assert Filing.objects.count() == 3
    changes = world.stations["PS1"].input_changes.filter(what="Schedules imported")
    assert sorted((each.from_on.day, each.to_on.day) for each in changes) == [(6, 7), (8, 8)]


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
    proposal = propose_import(
        filename=path.name,
        data=path.read_bytes(),
        reason="As published",
        station=station,
        by=world.actor("sldc"),
        **later,
    )
    approve(proposal=proposal, by=world.actor("sldc", "approver"), **later)
    first, last = (date.fromisoformat(rows[place]["Date"]) for place in (0, -1))
    found = implemented_schedules(station, first, last)
    published_wh = [Decimal(row["Schedule (MWH)"]) * 1_000_000 for row in rows]
    assert found.schedule_wh["inter"].ravel().tolist() == published_wh
