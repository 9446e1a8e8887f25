"""A rule set, its tables, and which table holds for whom."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from enum import StrEnum
from typing import Any

from sldc_portal.engine.blocks import within
from sldc_portal.engine.terms import Sale, Technology, Vintage


class RuleSetError(ValueError):
    """A rule set cannot be read or found; the message says why."""


class Status(StrEnum):
    IN_FORCE = "in_force"
    DRAFT = "draft"
    UNVERIFIED = "unverified"


class Column(StrEnum):
    """Owed to, or owed by, the State DSM pool."""

    PAYABLE = "payable"
    RECEIVABLE = "receivable"


class ZeroBase(StrEnum):
    """The band that takes the whole deviation where the base is zero."""

    FIRST_BAND = "first_band"
    LAST_BAND = "last_band"


class DeficitBearer(StrEnum):
    """Who makes good the pool's deficit at the State's boundary."""

    NATIONAL_FUNDS = "national_funds"
    STATIONS = "stations"


@dataclass(frozen=True)
class Band:
    from_pct: Decimal
    #: None for the last band, which has no end.
    to_pct: Decimal | None
    #: Rs/kWh, or a percentage of the account's rate: the scale says which.
    price: Decimal


@dataclass(frozen=True)
class Scale:
    """The bands of one direction: a shortfall, or an excess."""

    bands: tuple[Band, ...]
    column: Column
    of_rate: bool


@dataclass(frozen=True)
class Table:
    title: str
    clause: str
    short: Scale
    excess: Scale
    sales: frozenset[Sale]
    technologies: frozenset[Technology]
    vintage: Vintage | None
    #: Empty where the table is for every plant.
    plants: frozenset[str]
    #: The order that gives these plants a table of their own.
    order: str
    from_on: date | None
    to_on: date | None
    #: X, where the edges are percentages of X × AvC + (1 − X) × schedule.
    avc_weight_pct: Decimal
    #: What a base of zero counts as.
    zero_base_wh: int = 0
    zero_base: ZeroBase = ZeroBase.LAST_BAND

    def __hash__(self) -> int:
        """Plants are grouped by table, and hashing its bands for each of them is slow."""
        return hash((self.title, self.clause))

    @property
    def needs_rate(self) -> bool:
        return self.short.of_rate or self.excess.of_rate

    @property
    def reference(self) -> str:
        return "; ".join(part for part in (self.clause, self.order) if part)


@dataclass(frozen=True)
class RuleSet:
    id: str
    title: str
    status: Status
    citation: str
    #: The complete TOML source, from which `parse_rule_set` gives this rule set again.
    text: str
    tables: tuple[Table, ...]
    #: What the regulation says of periods and schedules, as the file has it.
    procedure: Mapping[str, Any]
    from_on: date | None
    to_on: date | None
    starts_when_notified: bool
    lapses_on: date | None
    keeps_negative_readings: bool
    min_station_w: int
    min_plant_w: int
    groups_allowed: bool
    #: The most that a financial year's intra-State charges may come to, for each kWh generated.
    yearly_cap_rate: int | None
    deficit_borne_by: DeficitBearer

    def __hash__(self) -> int:
        return hash(self.text)

    @property
    def needs_notified_on(self) -> bool:
        return self.starts_when_notified or any(table.vintage for table in self.tables)

    def table_for(
        self,
        *,
        on: date,
        sale: Sale,
        technology: Technology,
        vintage: Vintage | None,
        plant: str | None = None,
    ) -> Table | None:
        """A table that names the plant comes first; otherwise the last one that fits."""
        fitting = [
            table
            for table in reversed(self.tables)
            if sale in table.sales
            and technology in table.technologies
            and table.vintage in (None, vintage)
            and (not table.plants or plant in table.plants)
            and within(on, table.from_on, table.to_on)
        ]
        return max(fitting, key=lambda table: bool(table.plants), default=None)
