"""Any changes to open access's records, struck off in reverse, leave each day as it began."""

import random
from datetime import timedelta

import pytest

from sldc_portal.core.errors import Refused
from sldc_portal.engine.periods import Period
from sldc_portal.registry.models import InputChange
from sldc_portal.wheeling.records.kinds import KINDS
from tests.wheeling.desk import JULY

DAYS = [JULY + timedelta(days=offset) for offset in range(-1, 33)]
#: For each kind, the columns that are varied, with values for the nth change.
TERMS = {
    "generators": lambda n: {"installed_kw": 5000 + n, "voltage_kv": 132 + n},
    "consumers": lambda n: {"contracted_kva": 900 + n, "category": f"LT-{n}"},
    "agreements": lambda n: {"capacity_kw": 2000 + n, "holder": ("generator", "consumer")[n % 2]},
    "percentages": lambda n: {"share_pct": n},
    "orders": lambda n: {"rank": 1 + n},
    "losses": lambda n: {"loss_pct": 20 + n},
    "tariffs": lambda n: {"energy_rs_per_kwh": 6 + n, "demand_rs_per_kva": 400 + n},
    "time-slots": lambda n: {"extra_rs_per_kwh": 1 + n},
    "committee-seats": lambda n: {"organisation": ("GENERATOR", "NEIGHBOUR")[n % 2]},
}


def terms_by_day(desk, slug):
    kind = KINDS[slug]
    rows = [(row, kind.plain(row)) for row in kind.rows(desk.world.actor("sldc"))]
    return {
        day: sorted(repr(plain | {"from": 0, "to": 0}) for row, plain in rows if row.holds_on(day))
        for day in DAYS
    }


def act_once(desk, slug, chance, number):
    """Make one change to the kind's first subject, and give the act that takes it back."""
    kind, day = KINDS[slug], chance.choice(DAYS[2:-2])
    last = chance.choice([None, day + timedelta(chance.randrange(12))])
    rows = kind.rows(desk.world.actor("sldc"))
    first = rows.earliest("pk")
    rows = rows.filter(**{name: getattr(first, name) for name in kind.subject})
    row = next((each for each in rows if each.holds_on(day)), None)
    terms = dict([chance.choice(sorted(TERMS[slug](number).items()))])
    act = chance.choice(["add", "add", "change", "change", "end"])
    if row is None or row.from_on == day:
        raise Refused("That would be no new record.")
    if act == "end":
        to_on = rows.latest("from_on").to_on
        desk.act("end", slug, row, to=last)
        return lambda: desk.act("end", slug, rows.earliest("from_on"), to=to_on)
    if act == "add":
        desk.keep(slug, **kind.plain(row) | terms | {"from": day, "to": last})
    else:
        desk.act("change", slug, row, **terms, **{"from": day, "to": last})
    return lambda: desk.act("remove", slug, rows.get(from_on=day))


def assert_logged(slug, before, after, latest):
    logged = InputChange.objects.filter(pk__gt=latest, cause=slug).values_list("from_on", "to_on")
    periods = [Period(*each) for each in logged]
    # No figure depends on who signs.
    changed = [day for day in DAYS if before[day] != after[day] and slug != "committee-seats"]
    assert [day for day in changed if not any(it.holds_on(day) for it in periods)] == []


@pytest.mark.parametrize(
    "seed", [pytest.param(seed, marks=[pytest.mark.full] * (seed > 0)) for seed in range(6)]
)
def test_striking_off_in_reverse_restores_every_day_and_each_step_is_logged(desk, seed):
    desk.keep("orders", generator="S", consumer="C", rank=1)
    for slug in TERMS:
        chance, done, terms = random.Random(f"{slug} {seed}"), [], terms_by_day(desk, slug)
        for number in range(1, 11):
            latest, before = InputChange.objects.latest("pk").pk, terms
            try:
                done.append((before, act_once(desk, slug, chance, number)))
            except Refused:
                assert terms_by_day(desk, slug) == before
                continue
            assert_logged(slug, before, terms := terms_by_day(desk, slug), latest)
        assert done, slug
        for expected, take_back in reversed(done):
            latest, before = InputChange.objects.latest("pk").pk, terms
            take_back()
            terms = terms_by_day(desk, slug)
            assert terms == expected, slug
            assert_logged(slug, before, terms, latest)
