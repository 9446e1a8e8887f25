from datetime import date
from decimal import Decimal

import pytest

from sldc_portal.engine.rules import (
    RuleSetError,
    load_rule_set,
    parse_rule_set,
    shipped,
    shipped_rule_sets,
    with_table,
)
from sldc_portal.registry.state_settings import setting_labels

SIKKIM = load_rule_set("sk-2018")


def test_the_shipped_rule_sets():
    assert {each.id: (each.status, each.needs_notified_on) for each in shipped_rule_sets()} == {
        "ap-2016-draft": ("draft", True),
        "cerc-2015": ("unverified", False),
        "cerc-2024": ("in_force", False),
        "cerc-2026": ("unverified", False),
        "jh-2016-draft": ("draft", True),
        "mh-2018": ("unverified", False),
        "rj-2017": ("in_force", False),
        "sk-2018": ("in_force", False),
        "ts-2018": ("unverified", False),
    }
    assert load_rule_set("ap-2016-draft").procedure["period"] == "weekly"


def test_each_key_of_a_shipped_procedure_is_a_setting():
    assert {key for each in shipped_rule_sets() for key in each.procedure} <= set(setting_labels())


@pytest.mark.parametrize(
    ("text", "message"),
    [(SIKKIM.text, 'xx-2025.toml has the id "sk-2018"'), ("[", "xx-2025.toml: .* not valid TOML")],
    ids=["copied", "broken"],
)
def test_a_faulty_file_is_named(tmp_path, monkeypatch, text, message):
    (tmp_path / "rule_sets").mkdir()
    (tmp_path / "rule_sets" / "xx-2025.toml").write_text(text)
    monkeypatch.setattr(shipped, "files", lambda package: tmp_path)
    with pytest.raises(RuleSetError, match=message):
        shipped._by_id.__wrapped__()


def test_an_unknown_id_is_told_the_known_ones():
    with pytest.raises(RuleSetError, match=r'no rule set "\.\./x". There are: ap-2016-draft'):
        load_rule_set("../x")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("format = 1", "format = 2", 'must say "format = 1"'),
        ("format = 1", "format = ", "not valid TOML"),
        ("min_plant_mw", "min_plant", '"min_plant" is not a known key'),
        ('"in_force"', '"final"', "none of: in_force, draft, unverified"),
        ("from = 2018-04-19", 'from = "19/04/2018"', "must be a date"),
        ("from = 2018-04-19", "from = 2018-04-19\nto = 2018-04-18", 'before "from"'),
        ("[15, 25, 35]", "[15, 15, 35]", "each above the one before"),
        ("[15, 25, 35]", "[15, 25]", "3, not 4"),
        ("1.50]", "-1.50]", "not between 0 and 1000"),
        ("1.50]", "nan]", "not between 0 and 1000"),
        ("1.50]", "1.500001]", "more than 5 decimals"),
        ("1.50]", "true]", "not a number"),
        ("either =", "short =", 'Table 1: "excess" is missing'),
        ("either =", 'plants = ["P"]\neither =', 'needs "order"'),
        ("either =", "sales = []\neither =", '"sales" is empty'),
        ("{ edges", "{ pays_rate_pct = [1], edges", "exactly one of"),
        ("clause =", "# clause =", '"clause" is missing'),
    ],
)
def test_a_faulty_rule_set_is_refused_with_its_cause(old, new, message):
    with pytest.raises(RuleSetError, match=message):
        parse_rule_set(SIKKIM.text.replace(old, new))


def test_an_added_table_is_part_of_the_text():
    table = {
        "title": 'Amendment "one"\n[[tables]]',
        "clause": "Clause 2",
        "from": "2024-01-01",
        "to": None,
        "either": {"edges_pct": [Decimal("12.5")], "pays_rs_per_kwh": [0, "0.1"]},
    }
    rules = with_table(SIKKIM, table)
    first, added = rules.tables
    assert (first, rules.procedure) == (SIKKIM.tables[0], SIKKIM.procedure)
    assert (added.title, added.from_on) == (table["title"], date(2024, 1, 1))
    assert (added.short.bands[1].from_pct, added.short.bands[1].price) == (12.5, Decimal("0.1"))
    assert parse_rule_set.__wrapped__(rules.text) == rules
    with pytest.raises(RuleSetError, match="cannot be written"):
        with_table(SIKKIM, table | {"plants": {"P"}})
