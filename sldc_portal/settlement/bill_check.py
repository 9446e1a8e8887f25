"""The calculator, for files that a user sends. Nothing is stored."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date, datetime
from functools import cache, partial
from typing import Any

from django.core.files.uploadedfile import UploadedFile

from sldc_portal.accounts.policy import Actor
from sldc_portal.core import display, turns
from sldc_portal.core.errors import Refused
from sldc_portal.engine.blocks import day_of
from sldc_portal.engine.calculator import CannotPrice, calculate
from sldc_portal.engine.rules import RuleSet, load_rule_set, shipped_rule_sets
from sldc_portal.engine.sheets import Calculation
from sldc_portal.engine.terms import Sale, Technology, Vintage
from sldc_portal.formats.options import ReadOptions
from sldc_portal.formats.priced_sheet import read_priced_sheet
from sldc_portal.registry.queries.facts import in_force
from sldc_portal.registry.queries.rules import rule_set_for

LARGEST_MB = 10
MOST_BLOCKS = 100_000
#: In place of a rule set's id: the State's own, with any tables that it has added.
STATES_OWN = "state"
#: What a sheet may leave open.
ANSWERS = ("unit", "date", "date_order", "stamp")


def rule_set_choices() -> list[tuple[str, str]]:
    shipped = [(rules.id, rules.title) for rules in shipped_rule_sets()]
    return [(STATES_OWN, "This State’s, as in force on the sheet’s days"), *shipped]


@turns.a_turn()
def check_bill(options: Mapping[str, Any], *, by: Actor, now: datetime) -> Calculation:
    files: Sequence[UploadedFile] = options["sheets"]
    if sum(file.size or 0 for file in files) > LARGEST_MB * 1024 * 1024:
        raise Refused(f"Send at most {LARGEST_MB} MB at a time.", field="sheets")
    answers = ReadOptions.from_answers({key: str(options.get(key) or "") for key in ANSWERS})
    read = [read_priced_sheet(file.read(), file.name or "", answers) for file in files]
    sheets = [sheet for each in read for sheet in each.sheets]
    if sum(len(sheet.blocks) for sheet in sheets) > MOST_BLOCKS:
        raise Refused(f"Send at most {MOST_BLOCKS:,} blocks at a time.", field="sheets")
    days = {block.on for sheet in sheets for block in sheet.blocks}
    try:
        calculation = calculate(
            sheets,
            _rule_set(options["rules"], by, days or {day_of(now)}),
            technology=Technology(options["technology"]) if options.get("technology") else None,
            sale=Sale(options["sale"]) if options.get("sale") else None,
            vintage=Vintage(options["vintage"]) if options.get("vintage") else None,
            rate=options.get("rate"),
        )
    except CannotPrice as lack:
        raise Refused(str(lack), field=lack.option) from lack
    warnings = (warning for each in read for warning in each.warnings)
    return replace(calculation, notes=(*calculation.notes, *warnings))


def _rule_set(name: str, by: Actor, days: set[date]) -> RuleSet:
    if name != STATES_OWN:
        return load_rule_set(name)
    versions = list(by.state.rules.all())
    first_days: dict[RuleSet, date] = {}
    rule_set_of = cache(partial(rule_set_for, by))
    for day in sorted(days):
        if (version := in_force(versions, day)) is None:
            message = f"The State has no rules for {display.day(day)}. Choose a rule set."
            raise Refused(message, field="rules")
        first_days.setdefault(rule_set_of(version), day)
    (rules, _), *later = first_days.items()
    if later:
        raise Refused(
            f"The State’s rules changed on {display.day(later[0][1])}. Check the days before it "
            "and the days from it apart.",
            field="sheets",
        )
    return rules
