from dataclasses import dataclass
from datetime import date, time
from decimal import Decimal

import pytest
from django.db import IntegrityError, models, transaction
from django.urls import reverse

from sldc_portal.accounts.to_dos import to_dos
from sldc_portal.approvals.models import Proposal
from sldc_portal.approvals.operations import approve
from sldc_portal.approvals.steps import STEPS
from sldc_portal.core.errors import SecondOfficerRequired
from sldc_portal.registry import state_settings
from sldc_portal.registry.facts.rules import rules_on
from sldc_portal.registry.operations.transfers import transfer_plant
from sldc_portal.registry.state_settings import setting
from tests.registry.helpers import approve_latest, get, july, july_facts, post, reaching
from tests.world import ist

BANDS = {"order": "Order 7 of 2020", "short_edges_pct": "12, 24", "short_prices": [0, "0.25", 1]}


def propose(world, route, from_on, **fields):
    return post(world, "sldc", f"api:rules-{route}", from_on=str(from_on), reason="Order", **fields)


def change(world, route, from_on, **fields):
    reply = propose(world, route, from_on, **fields)
    assert reply.status_code == 202, reply.json()
    proposal = approve_latest(world)
    return [(fact.label, fact.value) for fact in STEPS[proposal.kind].describe(proposal)]


def value_on(world, day, name):
    return rules_on(world.state, day).every_setting()[name]


def title_on(world, day, plant="A"):
    rules = rules_on(world.state, day).rule_set
    return rules.table_for(
        on=day, sale="intra", technology="wind", vintage="new", plant=plant
    ).title


def test_a_change_needs_a_second_officer_and_alters_no_version(world):
    propose(world, "change-settings", july(10), as_role="administrator", appc_rs_per_kwh=3.85)
    with pytest.raises(SecondOfficerRequired):
        approve(proposal=Proposal.objects.get(), **world.acting("sldc", "administrator"))
    with reaching(("PS1", july(10), None), ("PS2", july(10), None)):
        approve_latest(world)
    assert [terms.settings.appc_rate for terms in july_facts(world).terms] == [None, 385_000]
    assert value_on(world, july(10), "notified_on") == date(2017, 4, 1)
    with pytest.raises(IntegrityError), transaction.atomic():
        world.state.rules.update(settings={})


def test_a_change_is_carried_forward_until_a_version_decided_otherwise(world):
    change(world, "change-settings", july(10), min_consent_pct=60)
    change(world, "change-settings", july(20), appc_rs_per_kwh=4)
    facts = change(world, "change-settings", july(1), appc_rs_per_kwh=3)
    assert [value_on(world, july(day), "appc_rs_per_kwh") for day in (1, 10, 20)] == [3, 3, 4]
    assert [value_on(world, july(day), "min_consent_pct") for day in (1, 10, 20)] == [51, 60, 60]
    assert [words for label, words in facts if label == "Later versions"] == [
        "The change is carried into the version of 10 Jul 2020.",
        "From 20 Jul 2020, “National APPC, Rs/kWh” stays as already decided.",
    ]


def test_a_setting_that_settlement_does_not_read_flags_nothing(world):
    with reaching():
        change(world, "change-settings", july(1), min_consent_pct="66.67")


def test_a_plants_own_table_reaches_its_station_and_days_alone(world):
    with reaching(("PS1", july(5), july(9))):
        change(world, "add-table", july(5), to_on="2020-07-09", title="Stay", plant="a", **BANDS)
    assert [title_on(world, july(day)) == "Stay" for day in (4, 5, 9, 10)] == [
        False,
        True,
        True,
        False,
    ]
    assert title_on(world, july(5), "B") != "Stay"
    version = rules_on(world.state, july(5))
    for name in ("registry:rules_version", "api:rules-detail"):
        assert "Rs 0.25 a kWh" in get(world, "generator", name, version.pk).text
        assert "Order 7" not in get(world, "neighbour", name, version.pk).text


def test_a_plant_that_is_sold_keeps_its_own_table(world):
    change(world, "add-table", july(5), title="Stay", plant="a", **BANDS)
    change(world, "change-settings", july(20), min_consent_pct=60)
    sale = {"from_on": july(10), "code": "A2", "generator": world.organisations["neighbour"]}
    transfer_plant(world.plants["A"], **sale, **world.acting())
    titles = [
        title_on(world, july(day), plant) for day, plant in [(9, "A"), (10, "A2"), (25, "A2")]
    ]
    assert titles == ["Stay"] * 3
    assert [value_on(world, july(day), "min_consent_pct") for day in (10, 25)] == [51, 60]


def test_added_tables_outlive_other_changes_until_withdrawn(world):
    change(world, "add-table", july(20), title="Later", **BANDS)
    change(world, "add-table", july(10), title="Earlier", **BANDS)
    facts = change(world, "choose-rule-set", july(15), rule_set="sk-2018")
    assert ("Table kept", "Earlier (Order 7 of 2020)") in facts
    assert [title_on(world, july(day)) for day in (10, 15, 20)] == ["Earlier", "Earlier", "Later"]
    assert rules_on(world.state, july(20)).rule_set.id == "sk-2018"
    change(world, "withdraw-table", july(12), table="Earlier")
    assert [title_on(world, july(day)) == "Earlier" for day in (11, 12, 15)] == [True, False, False]
    assert title_on(world, july(20)) == "Later"


@pytest.mark.parametrize(
    ("route", "fields", "words"),
    [
        ("change-settings", {"notified_on": None}, "needs its date of notification"),
        ("change-settings", {"notified_on": "2017-04-01"}, "already holds"),
        ("change-settings", {"min_consent_pct": 101}, "less than or equal to 100"),
        ("change-settings", {"colour": "red"}, "no such field"),
        ("add-table", BANDS | {"title": "T", "short_prices": "1"}, "one price more"),
        ("add-table", BANDS | {"title": "T", "short_edges_pct": "9, 8"}, "each above the one"),
        ("withdraw-table", {"table": "None such"}, "No added table"),
    ],
)
def test_a_faulty_change_is_refused_with_its_cause(world, route, fields, words):
    assert words in propose(world, route, july(1), **fields).text
    assert not Proposal.objects.exists()


class Colour(models.TextChoices):
    RED = "red"
    BLUE = "blue"


@dataclass(frozen=True)
class Samples:
    flag: bool = setting(True, "Flag")
    count: int | None = setting(3, "Count")
    share: Decimal = setting(Decimal("0.04"), "Share")
    words: str = setting("", "Words")
    hour: time = setting(time(10), "Hour")
    colour: Colour = setting(Colour.RED, "Colour")


def test_the_form_serves_any_registered_group_and_sends_only_what_was_altered(world, monkeypatch):
    monkeypatch.setitem(state_settings.GROUPS, "Samples", Samples)
    form = get(world, "sldc", "registry:change_settings").context["form"]
    typed = {field.name: "" if field.value() is None else field.value() for field in form}
    altered = {"flag": False, "count": "", "words": "GST", "hour": "09:30", "colour": "blue"}
    post(
        world,
        "sldc",
        "registry:change_settings",
        **typed | altered | {"from_on": "2020-07-01", "reason": "R"},
    )
    approve_latest(world)
    version = rules_on(world.state, july(1))
    assert version.read(Samples) == Samples(
        False, None, Decimal("0.04"), "GST", time(9, 30), Colour.BLUE
    )
    assert set(version.settings) == {"notified_on", *altered}


def test_the_sldc_is_warned_of_a_lapse_until_it_records_an_extension(world):
    world.adopt(sldc="other_sldc", for_billing=False)

    def warnings(*day):
        return [
            each.urgency.label
            for each in to_dos(world.actor("other_sldc"), ist(*day))
            if "laps" in each.text
        ]

    assert [warnings(2021, 1, 1), warnings(2021, 3, 31), warnings(2021, 4, 1)] == [
        [],
        ["Due"],
        ["Wrong"],
    ]
    extension = {"from_on": date(2021, 4, 1), "extended_to": date(2026, 3, 31)}
    world.adopt(sldc="other_sldc", for_billing=False, **extension)
    assert warnings(2021, 4, 1) == []


def test_one_group_of_settings_is_changed_without_touching_the_others(world):
    world.adopt(invoice_on_provisional=True)
    url = f"{reverse('registry:change_settings')}?group=Registration"
    client = world.client("sldc")
    assert "notified_on" not in client.get(url).text
    client.post(url, {"from_on": "2020-09-01", "min_consent_pct": "60", "reason": "By order"})
    assert Proposal.objects.first().payload["change"]["settings"] == {"min_consent_pct": "60"}
