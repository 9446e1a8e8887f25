from collections.abc import Mapping
from datetime import date, datetime, timedelta
from typing import Any

from django.db import transaction

from sldc_portal.accounts import audit
from sldc_portal.accounts.policy import Actor
from sldc_portal.core.errors import Refused
from sldc_portal.core.saving import save_valid
from sldc_portal.engine.rules import RuleSet
from sldc_portal.registry.models import StateRules
from sldc_portal.registry.operations.changes import record_change
from sldc_portal.registry.permissions import KEEP_REGISTRY
from sldc_portal.registry.state_settings import setting_names


@transaction.atomic
def adopt_rules(
    *, rule_set: RuleSet, from_on: date, settings: Mapping[str, Any], by: Actor, now: datetime
) -> StateRules:
    by.require(KEEP_REGISTRY)
    if unknown := sorted(set(settings) - setting_names()):
        raise Refused(f"There is no setting named {', '.join(unknown)}.")
    rules = save_valid(
        StateRules(
            state=by.state,
            from_on=from_on,
            rule_set_text=rule_set.text,
            settings=dict(settings),
            adopted_at=now,
        )
    )
    following = by.state.rules.filter(from_on__gt=from_on).first()
    record_change(
        by.state.stations.values_list("pk", flat=True),
        from_on=from_on,
        to_on=following.from_on - timedelta(days=1) if following else None,
        what="The State's rules changed",
        now=now,
    )
    audit.record("rules.adopted", rules, by=by, at=now, after={"rules": rule_set.id, **settings})
    return rules
