"""Rule sets made from others. Each has a complete text of its own."""

from collections.abc import Collection, Mapping
from typing import Any

import tomli_w

from sldc_portal.engine.rules.model import RuleSet, RuleSetError
from sldc_portal.engine.rules.parsing import parse_rule_set, read_toml


def with_table(rules: RuleSet, table: Mapping[str, Any]) -> RuleSet:
    """The rule set with one more table, which overrides earlier ones wherever it fits.

    `table` has the keys of a [[tables]] section; those that are None are left out.
    """
    document = read_toml(rules.text)
    added = {key: value for key, value in table.items() if value is not None}
    document.setdefault("tables", []).append(added)
    return from_document(document)


def for_plants(rules: RuleSet, plants: Collection[str]) -> RuleSet:
    """The same rules for these plants, with no word of any other plant's own table."""
    if all(table.plants.issubset(plants) for table in rules.tables):
        return rules
    document = read_toml(rules.text)
    for table in document["tables"]:
        if "plants" in table:
            table["plants"] = [code for code in table["plants"] if code in plants]
    document["tables"] = [table for table in document["tables"] if table.get("plants") != []]
    return from_document(document)


def with_plant_replaced(rules: RuleSet, plant: str, codes: Collection[str]) -> RuleSet:
    """The rule set with a plant's own tables naming these codes in its place."""
    document = read_toml(rules.text)
    for table in document["tables"]:
        if plant in table.get("plants", ()):
            table["plants"] = [*(code for code in table["plants"] if code != plant), *codes]
    document["tables"] = [table for table in document["tables"] if table.get("plants") != []]
    return from_document(document)


def from_document(document: Mapping[str, Any]) -> RuleSet:
    try:
        text = tomli_w.dumps(document)
    except (TypeError, ValueError) as error:
        raise RuleSetError(f"The table cannot be written as TOML: {error}.") from error
    return parse_rule_set(text)
