"""The open-access rule sets that a State has: the shipped ones, and its own."""

from collections.abc import Iterable
from datetime import date

from sldc_portal.accounts.models import State
from sldc_portal.engine.periods import OpenPeriod, Period
from sldc_portal.engine.wheeling.rule_files import SHIPPED_IDS, shipped_wheeling_rules
from sldc_portal.engine.wheeling.rules import WheelingRules
from sldc_portal.registry.models.dated import during
from sldc_portal.wheeling.models import NettingRuleSet


def rule_set_ids(state: State) -> list[str]:
    own = NettingRuleSet.objects.filter(state=state).values_list("code", flat=True)
    return sorted({*SHIPPED_IDS, *own})


def rules_for_month(
    state: State, rules_id: str, from_on: date, to_on: date
) -> WheelingRules | None:
    """A month is netted when it closes, so by the terms of its last day."""
    rows = NettingRuleSet.objects.filter(during(from_on, to_on), state=state, code=rules_id)
    own = rows.order_by("from_on").last()
    if rules_id in SHIPPED_IDS and not (own and own.holds_on(to_on)):
        return shipped_wheeling_rules(rules_id)
    return own.for_engine() if own else None


def days_in_force(rules_id: str, own: Iterable[NettingRuleSet]) -> list[OpenPeriod]:
    periods = [each.period for each in own]
    if rules_id in SHIPPED_IDS:
        shipped = shipped_wheeling_rules(rules_id)
        periods.append(Period(shipped.from_on or date.min, shipped.to_on))
    return periods
