"""The facts of a day, where the apps that use them once disagreed."""

from datetime import date, time

import pytest

from sldc_portal.accounts.models import State
from sldc_portal.core.errors import Refused
from sldc_portal.engine.periods import Period
from sldc_portal.registry.facts.capacity import capacities
from sldc_portal.registry.facts.due import days_due
from sldc_portal.registry.facts.rules import Rulebook, rules_on, settings_on
from sldc_portal.registry.models import Contract, Plant, SpecificationChange, StateRules
from sldc_portal.scheduling.state_settings import SchedulingSettings
from sldc_portal.settlement.state_settings import SettlementSettings
from tests.registry.helpers import july
from tests.world import MW, NOW

LONG_AGO = date(2015, 1, 1)


def add_rules(world, from_on, **settings):
    text = world.state.rules.first().rule_set_text
    StateRules.objects.create(
        state=world.state, from_on=from_on, rule_set_text=text, settings=settings, adopted_at=NOW
    )


def test_a_day_before_the_first_rules_has_their_settings_and_cannot_be_settled(world):
    add_rules(world, world.state.rules.first().from_on, day_ahead_gate="08:00")
    add_rules(world, july(1), day_ahead_gate="09:00")

    gates = [settings_on(world.state, SchedulingSettings, on) for on in (LONG_AGO, july(1))]

    assert [each.day_ahead_gate for each in gates] == [time(8), time(9)]
    assert not Rulebook.of(world.state).covers(LONG_AGO)
    with pytest.raises(Refused):
        rules_on(world.state, LONG_AGO)


def test_a_state_without_rules_has_the_default_settings(db):
    state = State.objects.create(code="NEW", name="New")
    assert settings_on(state, SchedulingSettings, july(1)) == SchedulingSettings()


def test_no_two_periods_overlap_where_the_cycle_changes(world):
    add_rules(world, july(15), period="weekly")
    rulebook = Rulebook.of(world.state)
    assert [rulebook.period_of(SettlementSettings, july(day)) for day in (3, 15, 20)] == [
        Period(july(1), july(14)),
        Period(july(15), july(19)),
        Period(july(20), july(26)),
    ]


def test_a_plant_keeps_its_size_while_it_is_out_of_service(world, django_assert_num_queries):
    Plant.objects.filter(code="A").update(commissioned_on=july(15), retired_on=july(25))
    SpecificationChange.objects.create(plant=world.plants["A"], from_on=july(20), installed_w=MW)
    with django_assert_num_queries(2):
        plant = capacities(Plant.objects.all())[world.plants["A"].pk]
    days = [july(day) for day in (14, 15, 20, 25, 26)]
    assert [plant.specified_w(day) // MW for day in days] == [60, 60, 1, 1, 1]
    assert [watts // MW for watts in plant.in_service_w_by_day(days)] == [0, 60, 1, 1, 0]


def test_a_day_is_due_once_if_any_contract_holds(world, django_assert_num_queries):
    Plant.objects.update(commissioned_on=july(15))
    Contract.objects.filter(plant__code="A").update(from_on=july(2), to_on=july(4))
    Contract.objects.filter(plant__code="B").update(from_on=july(4), to_on=july(6))
    first, second, span = world.stations["PS1"].pk, world.stations["PS2"].pk, (july(3), july(9))
    with django_assert_num_queries(1):
        due = days_due(world.state, Period(*span))
    assert due == {first: set(map(july, range(3, 7))), second: set(map(july, range(3, 10)))}
    assert set(days_due(world.state, Period(*span), "inter")) == {second}
