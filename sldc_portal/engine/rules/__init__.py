"""Regulations as data: dated, cited tables of bands, read from TOML."""

from sldc_portal.engine.rules.editing import for_plants, with_plant_replaced, with_table
from sldc_portal.engine.rules.model import (
    Band,
    Column,
    DeficitBearer,
    RuleSet,
    RuleSetError,
    Scale,
    Status,
    Table,
    ZeroBase,
)
from sldc_portal.engine.rules.parsing import parse_rule_set
from sldc_portal.engine.rules.shipped import load_rule_set, shipped_rule_sets

__all__ = [
    "Band",
    "Column",
    "DeficitBearer",
    "RuleSet",
    "RuleSetError",
    "Scale",
    "Status",
    "Table",
    "ZeroBase",
    "for_plants",
    "load_rule_set",
    "parse_rule_set",
    "shipped_rule_sets",
    "with_plant_replaced",
    "with_table",
]
