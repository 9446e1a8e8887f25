"""Read a rule set from its TOML text."""

import tomllib
from decimal import Decimal
from functools import lru_cache
from itertools import pairwise
from typing import Any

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
from sldc_portal.engine.rules.section import Section
from sldc_portal.engine.terms import Sale, Technology, Vintage
from sldc_portal.engine.units import (
    MAX_MW,
    MAX_RS_PER_KWH,
    rate_from_rs_per_kwh,
    w_from_mw,
    wh_from_w,
)

FORMAT = 1
MAX_CHARACTERS = 1_000_000
MAX_PCT = 1_000

_RULE_SET_KEYS = (
    *("format", "id", "title", "status", "citation", "from", "to", "starts_when_notified"),
    *("lapses_on", "keeps_negative_readings", "min_station_mw", "min_plant_mw"),
    *("groups_allowed", "yearly_cap_rs_per_kwh", "deficit_borne_by", "procedure", "tables"),
)
_TABLE_KEYS = (
    *("title", "clause", "sales", "technologies", "vintage", "plants", "order", "from", "to"),
    *("avc_weight_pct", "zero_base_mw", "zero_base", "either", "short", "excess"),
)
#: Each way to state prices: the column it goes to, and whether it is a share of the rate.
_PRICE_KEYS = {
    "pays_rs_per_kwh": (Column.PAYABLE, False),
    "pays_rate_pct": (Column.PAYABLE, True),
    "receives_rs_per_kwh": (Column.RECEIVABLE, False),
    "receives_rate_pct": (Column.RECEIVABLE, True),
}


def read_toml(text: str) -> dict[str, Any]:
    if len(text) > MAX_CHARACTERS:
        raise RuleSetError(f"The rule set is longer than {MAX_CHARACTERS} characters.")
    try:
        return tomllib.loads(text.removeprefix("\ufeff"), parse_float=Decimal)
    except (ValueError, ArithmeticError, RecursionError) as error:
        raise RuleSetError(f"The rule set is not valid TOML: {error}.") from error


@lru_cache(maxsize=128)
def parse_rule_set(text: str) -> RuleSet:
    document = read_toml(text)
    if type(document.get("format")) is not int or document["format"] != FORMAT:
        raise RuleSetError(f'The rule set must say "format = {FORMAT}": no other format is known.')
    top = Section(document, "The rule set", _RULE_SET_KEYS, RuleSetError)
    procedure = document.get("procedure", {})
    if not isinstance(procedure, dict):
        top.refuse('"procedure" must be a section of keys and values')
    from_on, to_on = top.period()
    cap_rs = top.number("yearly_cap_rs_per_kwh", default=0, most=MAX_RS_PER_KWH)
    return RuleSet(
        id=top.text("id"),
        title=top.text("title"),
        status=top.choice("status", Status),
        citation=top.text("citation"),
        text=text,
        tables=tuple(parse_table(each, n) for n, each in enumerate(top.items("tables"), start=1)),
        procedure=procedure,
        from_on=from_on,
        to_on=to_on,
        starts_when_notified=top.flag("starts_when_notified"),
        lapses_on=top.day("lapses_on"),
        keeps_negative_readings=top.flag("keeps_negative_readings"),
        min_station_w=w_from_mw(top.number("min_station_mw", default=0, most=MAX_MW)),
        min_plant_w=w_from_mw(top.number("min_plant_mw", default=0, most=MAX_MW)),
        groups_allowed=top.flag("groups_allowed"),
        yearly_cap_rate=rate_from_rs_per_kwh(cap_rs) if "yearly_cap_rs_per_kwh" in top else None,
        deficit_borne_by=top.choice("deficit_borne_by", DeficitBearer, "national_funds"),
    )


def parse_table(values: object, number: int = 1) -> Table:
    table = Section(values, f"Table {number}", _TABLE_KEYS, RuleSetError)
    if "either" in table:
        if "short" in table or "excess" in table:
            table.refuse('give "either", or "short" and "excess", but not both')
        short = excess = _scale(table, "either")
    else:
        short, excess = _scale(table, "short"), _scale(table, "excess")
    if "plants" in table and not table.items("plants"):
        table.refuse('"plants" is empty. Leave it out to mean all')
    if "plants" in table and "order" not in table:
        table.refuse('a table for named plants needs "order", the reference of the order')
    if "zero_base_mw" in table and "zero_base" in table:
        table.refuse('give "zero_base_mw" or "zero_base", but not both')
    from_on, to_on = table.period()
    return Table(
        title=table.text("title"),
        clause=table.text("clause", default="" if "order" in table else None),
        short=short,
        excess=excess,
        sales=table.choices("sales", Sale),
        technologies=table.choices("technologies", Technology),
        vintage=table.choice("vintage", Vintage) if "vintage" in table else None,
        plants=frozenset(table.texts("plants")),
        order=table.text("order", default=""),
        from_on=from_on,
        to_on=to_on,
        avc_weight_pct=table.number("avc_weight_pct", default=100, most=100),
        zero_base_wh=wh_from_w(w_from_mw(table.number("zero_base_mw", default=0, most=MAX_MW))),
        zero_base=table.choice("zero_base", ZeroBase, "last_band"),
    )


def _scale(table: Section, key: str) -> Scale:
    where = f'{table.where}, "{key}"'
    scale = Section(table.required(key), where, ("edges_pct", *_PRICE_KEYS), RuleSetError)
    given = [name for name in _PRICE_KEYS if name in scale]
    if len(given) != 1:
        scale.refuse(f"give exactly one of: {', '.join(_PRICE_KEYS)}")
    column, of_rate = _PRICE_KEYS[given[0]]
    prices = scale.numbers(given[0], most=MAX_PCT if of_rate else MAX_RS_PER_KWH)
    edges = scale.numbers("edges_pct", most=MAX_PCT)
    starts = [Decimal(0), *edges]
    if any(later <= earlier for earlier, later in pairwise(starts)):
        scale.refuse("the edges must be above zero, and each above the one before")
    if len(prices) != len(starts):
        scale.refuse(
            f"there must be one price more than there are edges: {len(starts)}, not {len(prices)}"
        )
    return Scale(tuple(map(Band, starts, [*edges, None], prices)), column, of_rate)
