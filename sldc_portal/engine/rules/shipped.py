"""The rule sets that come with the portal: one TOML file each in `engine/rule_sets/`."""

from functools import cache
from importlib.resources import files
from importlib.resources.abc import Traversable

from sldc_portal.engine.rules.model import RuleSet, RuleSetError
from sldc_portal.engine.rules.parsing import parse_rule_set


@cache
def _by_id() -> dict[str, RuleSet]:
    folder = files("sldc_portal.engine") / "rule_sets"
    found = (_read(file) for file in folder.iterdir() if file.name.endswith(".toml"))
    return {rules.id: rules for rules in sorted(found, key=lambda rules: rules.id)}


def _read(file: Traversable) -> RuleSet:
    """A copy that kept its model's id would otherwise take that State's place."""
    try:
        rules = parse_rule_set(file.read_text(encoding="utf-8"))
    except RuleSetError as error:
        raise RuleSetError(f"{file.name}: {error}") from error
    if file.name != f"{rules.id}.toml":
        raise RuleSetError(f'{file.name} has the id "{rules.id}". A file is named after its id.')
    return rules


def shipped_rule_sets() -> list[RuleSet]:
    return list(_by_id().values())


def load_rule_set(id: str) -> RuleSet:
    if id not in _by_id():
        raise RuleSetError(f'There is no rule set "{id}". There are: {", ".join(_by_id())}.')
    return _by_id()[id]
