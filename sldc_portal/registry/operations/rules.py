"""Adopting a State's rules. A version is never changed: a new one stands in for it."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, replace
from datetime import date, datetime
from typing import Any

from django.db import transaction
from django.db.models import QuerySet

from sldc_portal.accounts import audit
from sldc_portal.accounts.models import State
from sldc_portal.accounts.policy import Actor
from sldc_portal.approvals.models import Proposal
from sldc_portal.approvals.operations import propose
from sldc_portal.approvals.queries import proposals
from sldc_portal.approvals.steps import Fact, Step, all_but, facts_now
from sldc_portal.core import display
from sldc_portal.core.errors import Refused, TooLong
from sldc_portal.core.saving import save_valid
from sldc_portal.engine.periods import OpenPeriod, Period
from sldc_portal.engine.rules import RuleSet, Table, with_plant_replaced
from sldc_portal.engine.wording import table_words
from sldc_portal.registry.bands import ShownTable
from sldc_portal.registry.causes import ChangeCause
from sldc_portal.registry.models import Plant, StateRules
from sldc_portal.registry.operations.changes import record_at_points, record_change
from sldc_portal.registry.operations.time_slots import set_state_slots
from sldc_portal.registry.operations.writing import begin
from sldc_portal.registry.periods import DAY, until_the_next
from sldc_portal.registry.permissions import KEEP_REGISTRY, WEIGH_RULES
from sldc_portal.registry.reports import MONTHS_COST, ProposedRules
from sldc_portal.registry.rule_changes import (
    Outcome,
    RulesChange,
    added_tables,
    says_the_same,
    without_added_tables,
    work_out,
)
from sldc_portal.registry.state_settings import (
    causes_of_changed_settings,
    groups_read_by_settlement,
    setting_labels,
)
from sldc_portal.registry.time_of_day import TimeOfDaySettings
from sldc_portal.registry.wording import (
    STATUS_WORDS,
    rule_set_words,
    table_scope_words,
    value_words,
)


@transaction.atomic
def adopt_rules(
    *, rule_set: RuleSet, from_on: date, settings: Mapping[str, Any], by: Actor, now: datetime
) -> StateRules:
    """A whole version, with no second officer. Users' changes go by `propose_rules`."""
    begin(by)
    if unknown := sorted(set(settings) - set(setting_labels())):
        raise Refused(f"There is no setting named {', '.join(unknown)}.")
    before = by.state.rules.filter(from_on__lte=from_on).last()
    as_it_was = _audited(before) if before else {}
    rules = StateRules(
        state=by.state,
        from_on=from_on,
        rule_set_text=rule_set.text,
        settings=dict(settings),
        adopted_at=now,
    )
    hours = rules.read(TimeOfDaySettings)
    rules.settings = {name: it for name, it in settings.items() if not hasattr(hours, name)}
    save_valid(rules)
    following = by.state.rules.filter(from_on__gt=from_on).first()
    days = Period(from_on, following.from_on - DAY if following else None)
    set_state_slots(by.state, hours.as_blocks(), days, now)
    _record_reach(before, rules, days, now)
    audit.record(
        "rules.adopted",
        rules,
        by=by,
        at=now,
        before=as_it_was,
        after=_audited(rules),
    )
    return rules


def pass_on_own_tables(
    code: str, codes: Sequence[str], from_on: date, *, by: Actor, now: datetime
) -> None:
    """From a day, a plant's own tables name these codes in its place.

    An order gave them to the plant, and two officers have put that on record already.
    """
    versions = list({each.from_on: each for each in by.state.rules.all()}.values())
    periods = until_the_next([each.from_on for each in versions])
    for version, period in zip(versions, periods, strict=False):
        days = period.shared_with(Period(from_on, None))
        if days and any(code in table.plants for table in version.rule_set.tables):
            rule_set = with_plant_replaced(version.rule_set, code, codes)
            adopt_rules(
                rule_set=rule_set,
                from_on=days.from_on,
                settings=version.own_settings,
                by=by,
                now=now,
            )


def _audited(rules: StateRules) -> dict[str, Any]:
    tables = [f"{table.title} ({table.order})" for table in added_tables(rules.rule_set)]
    return {"rules": rules.rule_set.id, "added_tables": tables, **rules.own_settings}


def _record_reach(
    before: StateRules | None, rules: StateRules, days: OpenPeriod, now: datetime
) -> None:
    stations = rules.state.stations.all()
    logged: dict[str, Any] = {"cause": ChangeCause.RULES, "now": now}
    for cause in causes_of_changed_settings(before.settings if before else {}, rules.settings):
        record_at_points(rules.state_id, [(None, days)], cause, now)
    if before is None or not _differ_in_tables_alone(before, rules):
        record_change(stations.values_list("pk", flat=True), **days._asdict(), **logged)
        return
    for table in set(before.rule_set.tables) ^ set(rules.rule_set.tables):
        if shared := days.shared_with(Period(table.from_on or date.min, table.to_on)):
            reached = stations.filter(plants__code__in=table.plants) if table.plants else stations
            record_change(reached.values_list("pk", flat=True), **shared._asdict(), **logged)


def _differ_in_tables_alone(one: StateRules, other: StateRules) -> bool:
    bare = [replace(each.rule_set, text="", tables=(), procedure={}) for each in (one, other)]
    groups = groups_read_by_settlement()
    return bare[0] == bare[1] and all(one.read(group) == other.read(group) for group in groups)


@transaction.atomic
def propose_rules(*, change: RulesChange, reason: str, by: Actor, now: datetime) -> Proposal:
    by.require(KEEP_REGISTRY)
    outcome = _work_out(by.state, change)
    return propose(
        STEP,
        title=f"{_heading(change)} from {display.day(change.from_on)}",
        payload={"change": asdict(change), "facts": list(map(asdict, _facts(outcome)))},
        reason=reason,
        by=by,
        now=now,
    )


def _work_out(state: State, change: RulesChange) -> Outcome:
    table = change.added_table or {}
    if table and not table.get("order"):
        raise Refused("Give the reference of the order.", field="order")
    named = set(table.get("plants") or ())
    known = Plant.objects.filter(state=state, code__in=named).values_list("code", flat=True)
    if strangers := named - set(known):
        raise Refused(f"No plant has the code {', '.join(sorted(strangers))}.", field="plant")
    return work_out(list(state.rules.all()), change)


def _heading(change: RulesChange) -> str:
    if change.added_table:
        return f"Add the table “{change.added_table['title']}”"
    if change.withdrawn_table:
        return f"Withdraw the table “{change.withdrawn_table}”"
    return f"Adopt the rule set {change.rule_set.id}" if change.rule_set else "Change settings"


def _facts(outcome: Outcome) -> list[Fact]:
    before, after = outcome.before, outcome.versions[0]
    rule_set = after.rule_set
    facts = [
        Fact("From", display.day(after.from_on)),
        Fact("Rule set", rule_set.title, before.rule_set.title if before else ""),
    ]
    facts += _rule_set_facts(before.rule_set if before else None, rule_set)
    old, new = before.every_setting() if before else {}, after.every_setting()
    for name, label in setting_labels().items():
        if before and old[name] != new[name]:
            facts.append(Fact(label, value_words(new[name]), value_words(old[name])))
        elif name in after.settings and not (before and before.rule_set.id == rule_set.id):
            facts.append(Fact(label, value_words(new[name])))
    old_tables, new_tables = added_tables(before.rule_set) if before else [], added_tables(rule_set)
    for table in dict.fromkeys([*old_tables, *new_tables]):
        fate = (
            "withdrawn" if table not in new_tables else "kept" if table in old_tables else "added"
        )
        facts.append(Fact(f"Table {fate}", _table_words(table, in_full=fate != "kept")))
    return facts + [Fact("Later versions", note) for note in outcome.notes]


def _rule_set_facts(before: RuleSet | None, after: RuleSet) -> list[Fact]:
    if before and says_the_same(*map(without_added_tables, (before, after))):
        return []
    old = rule_set_words(before) if before else {}
    return [
        Fact("Its status", STATUS_WORDS[after.status]),
        *(
            Fact(label, words or display.DASH, old.get(label, ""))
            for label, words in rule_set_words(after).items()
            if words or old.get(label)
        ),
        *(Fact("Its table", _table_words(table)) for table in after.tables if not table.order),
    ]


def _table_words(table: Table, *, in_full: bool = True) -> str:
    named = f"{table.title} ({table.reference})"
    return f"{named}\n{table_scope_words(table)}\n{table_words(table)}" if in_full else named


def waiting_proposals(actor: Actor) -> QuerySet[Proposal]:
    return proposals(actor).filter(kind=STEP.kind, status=Proposal.Status.WAITING)


def repricing(proposal: Proposal) -> Outcome | None:
    """What a waiting proposal would do, if it can be approved and changes how blocks are priced."""
    with suppress(Refused):
        outcome = _outcome_of(proposal)
        before, after = outcome.before, outcome.versions[0]
        if before is None or not says_the_same(before.rule_set, after.rule_set):
            return outcome
    return None


def _panel(proposal: Proposal, actor: Actor) -> tuple[str, dict[str, Any]] | None:
    """The bands that would come in, and what last month would have cost under them."""
    if not actor.can(WEIGH_RULES) or (outcome := repricing(proposal)) is None:
        return None
    after, cost = outcome.versions[0], None
    old = outcome.before.rule_set.tables if outcome.before else ()
    with suppress(TooLong, Refused):
        cost = MONTHS_COST.work(actor, ProposedRules.of(after), True)
    tables = [ShownTable(table) for table in after.rule_set.tables if table not in old]
    return "registry/proposed_rules.html", {"tables": tables, "cost": cost}


def _outcome_of(proposal: Proposal) -> Outcome:
    stored = proposal.payload["change"]
    change = RulesChange(**stored | {"from_on": date.fromisoformat(stored["from_on"])})
    return _work_out(proposal.organisation.state, change)


def _describe(proposal: Proposal) -> list[Fact]:
    return facts_now(proposal, lambda: _facts(_outcome_of(proposal)))


def _apply(proposal: Proposal, by: Actor, now: datetime) -> None:
    begin(by)
    outcome = _outcome_of(proposal)
    for each in outcome.versions:
        adopt_rules(
            rule_set=each.rule_set, from_on=each.from_on, settings=each.settings, by=by, now=now
        )
    proposal.payload["facts"] = list(map(asdict, _facts(outcome)))
    proposal.save(update_fields=["payload"])


STEP = Step(
    "registry.rules",
    "A change to the State's rules",
    _describe,
    _apply,
    terms=all_but("facts"),
    panel=_panel,
)
