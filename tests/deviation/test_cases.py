"""Each case, loaded as users would load it, settled by a run, and recomputed from its bundle."""

import csv
import io
import tomllib
from datetime import date
from decimal import Decimal

import pytest

from sldc_portal.accounts.models import PartyKind
from sldc_portal.deviation.queries.results import members_of
from sldc_portal.engine import units
from sldc_portal.engine.blocks import days_between
from sldc_portal.engine.rules import load_rule_set, parse_rule_set
from sldc_portal.engine.terms import Depooling
from sldc_portal.registry.models import GroupMembership
from sldc_portal.registry.operations.records import choose_depooling
from sldc_portal.registry.operations.rules import adopt_rules
from sldc_portal.scheduling.operations.curtailment import order_curtailment
from sldc_portal.settlement.queries.sums import sums_by
from sldc_portal.settlement.verification import part_faults
from tests.registry.groups import allow_groups
from tests.settlement.helpers import import_file, settle, upload_file
from tests.settlement.test_recompute import CASES, recompute
from tests.world import World, ist

LONG_AGO = date(2015, 4, 1)


def rows_of(content):
    return list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"))))


def optional_rows(path):
    return rows_of(path.read_bytes()) if path.exists() else []


def load(given):
    run, world = tomllib.loads((given / "run.toml").read_text()), World()
    settings = run.get("settings", {})
    depooling = Depooling(settings.pop("depooling", "actual"))
    own_rules = given / "rules" / f"{run['rules']}.toml"
    shipped = "jh-2016-draft" if own_rules.exists() else run["rules"]
    world.state = world.add_state("sldc", "XX", shipped, from_on=LONG_AGO, **settings)
    if own_rules.exists():
        rule_set = parse_rule_set(own_rules.read_text())
        adopt_rules(rule_set=rule_set, from_on=LONG_AGO, settings=settings, **world.acting())
    world.add_party("qca", PartyKind.QCA)
    world.add_party("generator", PartyKind.GENERATOR)
    contracts = optional_rows(given / "contracts.csv")
    metered = {row["plant"] for row in optional_rows(given / "meters.csv")}
    for row in contracts:
        row["from_on"] = date.fromisoformat(row["from"] or row["commissioned_on"])
        row["to_on"] = date.fromisoformat(row["to"]) if row["to"] else None
        row["capacity_w"] = units.w_from_mw(Decimal(row["contracted_mw"]))
    for row in contracts:
        if row["station"] not in world.stations:
            station = world.add_station(row["station"], "qca", from_on=LONG_AGO)
            choose_depooling(
                station=station, method=depooling, from_on=LONG_AGO, **world.acting("qca")
            )
        if row["plant"] not in world.plants:
            own = [each for each in contracts if each["plant"] == row["plant"]]
            installed_w = max(
                sum(it["capacity_w"] for it in own if it["from_on"] <= day <= (it["to_on"] or day))
                for day in days_between(run["from"], run["to"])
            )
            world.add_plant(
                world.stations[row["station"]],
                row["plant"],
                "generator",
                installed_w,
                row["technology"],
                date.fromisoformat(row["commissioned_on"]),
                metered_from=LONG_AGO if row["plant"] in metered else None,
            )
        rate = row["rate_rs_per_kwh"]
        world.add_contract(
            world.plants[row["plant"]],
            row["sale"],
            rate=units.rate_from_rs_per_kwh(Decimal(rate)) if rate else None,
            **{name: row[name] for name in ("capacity_w", "from_on", "to_on")},
        )
    if (given / "groups.csv").exists() and not load_rule_set(shipped).groups_allowed:
        allow_groups(world, LONG_AGO)
    for row in optional_rows(given / "groups.csv"):
        from_on, to_on = (row[end] and date.fromisoformat(row[end]) for end in ("from", "to"))
        days = {"from_on": from_on or run["from"], "to_on": to_on or None}
        GroupMembership.objects.create(
            station=world.stations[row["station"]],
            qca=world.organisations["qca"],
            code=row["group"],
            **days,
        )
    for name in ("schedules.csv", "plant_avc.csv"):
        if (given / name).exists():
            import_file(world, name, (given / name).read_bytes())
    upload_file(world, "meters.csv", (given / "meters.csv").read_bytes())
    for order in optional_rows(given / "curtailments.csv"):
        order_curtailment(
            stations=[world.stations[order["station"]]],
            on=date.fromisoformat(order["date"]),
            from_block=int(order["from_block"]),
            to_block=int(order["to_block"]),
            cap_wh=units.wh_from_mw(Decimal(order["cap_mw"])),
            reason="Line loading",
            **world.acting(),
        )
    return world, run


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
def test_a_run_matches_the_case_exactly(case, db, clock, tmp_path):
    clock.move_to(ist(2026, 9, 1, 9).timestamp())
    world, run = load(case / "given")
    statement = settle(world, run["from"], run["to"])["qca"]
    files = f"{statement.get_absolute_url()}files"
    blocks, plants = (optional_rows(case / "then" / f"{name}.csv") for name in ("blocks", "plants"))

    detail = rows_of(world.client("qca").get(f"{files}/csv/").getvalue())
    assert [{name: row[name] for name in blocks[0]} for row in detail] == blocks
    assert statement.payable_paise == 100 * sum(Decimal(row["payable_rs"]) for row in blocks)
    assert statement.receivable_paise == 100 * sum(Decimal(row["receivable_rs"]) for row in blocks)

    groups = ("plant__station__code", "plant__code", "account_day__sale")
    figures = ("deviation_wh", "payable_paise", "receivable_paise")
    assert [
        [*(row[name] for name in groups), str(units.kwh_from_wh(row["deviation_wh"]))]
        + [str(units.rupees_from_paise(row[name])) for name in figures[1:]]
        for row in sums_by(members_of(statement), figures, *groups)
    ] == [list(row.values()) for row in plants]
    held = statement.run.parts.filter(status="held").values_list("code", flat=True)
    assert {*held} == {*world.stations} - {row["station"] for row in blocks}
    assert bool(held) == ("holds" in case.name)
    for part in statement.run.parts.filter(status="settled"):
        assert list(part_faults(part)) == []

    (tmp_path / "basis.zip").write_bytes(world.client("qca").get(f"{files}/bundle/").getvalue())
    assert recompute(tmp_path / "basis.zip", tmp_path / "out")[0] == 0
    for name in ("blocks.csv", "plants.csv"):
        assert (tmp_path / "out" / name).read_text() == (case / "then" / name).read_text()
