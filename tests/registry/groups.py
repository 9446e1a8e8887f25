"""Groups of the world's stations."""

from sldc_portal.approvals.operations import approve
from sldc_portal.engine.rules import load_rule_set, parse_rule_set
from sldc_portal.registry.operations.groups import apply_for_group
from sldc_portal.registry.operations.rules import adopt_rules
from tests.world import MW, START


def allow_groups(world, from_on=START):
    """The home State's rules as they are, but for allowing groups."""
    first = world.state.rules.first()
    rule_set = parse_rule_set(f"groups_allowed = true\n{load_rule_set(first.rule_set.id).text}")
    adopt_rules(rule_set=rule_set, from_on=from_on, settings=first.settings, **world.acting())


def add_station_of_qca(world, code="PS3", mw=100):
    station = world.add_station(code, "qca")
    world.add_contract(world.add_plant(station, f"{code}-P", "neighbour", mw * MW))
    return station


def form_group(world, *stations, code="G1", from_on=START, to_on=None):
    asked = {"code": code, "from_on": from_on, "to_on": to_on, "reason": "One forecast"}
    own = [world.stations[each] for each in stations]
    proposal = apply_for_group(stations=own, **asked, **world.acting("qca"))
    return approve(proposal=proposal, **world.acting("sldc", "approver"))
