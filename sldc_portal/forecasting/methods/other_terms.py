"""A settled basis under other rules, or another de-pooling."""

from dataclasses import replace
from datetime import date
from functools import lru_cache

from sldc_portal.engine.basis import StationBasis, Terms
from sldc_portal.engine.blocks import within
from sldc_portal.engine.rules import RuleSet
from sldc_portal.engine.terms import Depooling

#: With no date of notification from anywhere, every plant is new.
_BEFORE_ANY_PLANT = date(1900, 1, 1)


def with_rules(
    basis: StationBasis,
    rules: RuleSet | None,
    depooling: Depooling | None,
    new_from_on: date | None,
) -> StationBasis:
    """None keeps what was settled. Plants commissioned from `new_from_on` count as new."""
    changed: list[Terms] = []
    done = set()
    for day in basis.days:
        if not (real := basis.terms_on(day)):
            continue
        nearest = min(max(day, rules.from_on or day), rules.to_on or date.max) if rules else day
        as_on = None if nearest == day else nearest
        if (real.from_on, as_on) in done:
            continue
        done.add((real.from_on, as_on))
        terms = replace(real, depooling=depooling or real.depooling)
        if rules:
            terms = replace(terms, rules=_in_force(rules, as_on))
        if rules or new_from_on:
            notified_on = new_from_on or real.settings.notified_on or _BEFORE_ANY_PLANT
            terms = replace(
                terms,
                rules=replace(terms.rules, starts_when_notified=False),
                settings=replace(real.settings, notified_on=notified_on),
            )
        if not changed or replace(terms, from_on=changed[-1].from_on) != changed[-1]:
            changed.append(replace(terms, from_on=day))
    return replace(basis, terms=tuple(changed))


@lru_cache(maxsize=32)
def _in_force(rules: RuleSet, as_on: date | None) -> RuleSet:
    """For a day outside the rules' dates, the tables of the nearest day inside them."""
    tables = rules.tables
    if as_on:
        held = (each for each in tables if within(as_on, each.from_on, each.to_on))
        tables = tuple(replace(each, from_on=None, to_on=None) for each in held)
    return replace(rules, tables=tables, from_on=None, to_on=None, lapses_on=None)
