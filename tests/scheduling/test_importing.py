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
from sldc_portal.scheduling.models import Filing
from sldc_portal.scheduling.operations.importing import propose_import
from sldc_portal.scheduling.queries.implemented import implemented_schedules
from tests.needs import reference_data
from tests.scheduling.desk import DAY, avc_mw, csv_of, file, import_file, schedule_mw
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


def test_a_broken_limit_and_a_replaced_import_are_warnings(world):
    import_file(world, csv_of(("PS1,intra,2020-07-06", "40,90")))
    done = import_file(world, csv_of(("ps 1,Intra-State,06/07/2020", "130,120")))
    warnings = " ".join(done.payload["warnings"])
    assert "above the AvC" in warnings
    assert "120 MW against 100 MW" in warnings
    assert "replaces an earlier import" in warnings
    assert schedule_mw(world, PAST) == [130] * 96


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (csv_of(("PS9,intra,2020-07-06", "1,2")), "PS9"),
        (csv_of(("PS1,inter,2020-07-06", "1,2")), "no inter-State contract"),
        (csv_of(("PS1,intra,2020-08-05", "1,2")), "only past days"),
        (csv_of(("PS1,intra,2020-07-06", "-1,2")), "below zero"),
        (csv_of(("PS1,intra,2020-07-06", "1,")), "no AvC"),
        (csv_of(("PS1,intra,2020-07-06", "1,2")).rsplit(b"\n", 1)[0], "block 96"),
    ],
    ids=["station", "account", "today", "negative", "avc", "gap"],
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
    proposal = propose_import(
        filename=path.name,
        data=path.read_bytes(),
        reason="As published",
        station=world.stations["PS2"],
        by=world.actor("sldc"),
        **later,
    )
    approve(proposal=proposal, by=world.actor("sldc", "approver"), **later)
    first, last = (date.fromisoformat(rows[place]["Date"]) for place in (0, -1))
    found = implemented_schedules(world.stations["PS2"], first, last)
    published_wh = [Decimal(row["Schedule (MWH)"]) * 1_000_000 for row in rows]
    assert found.schedule_wh["inter"].ravel().tolist() == published_wh
