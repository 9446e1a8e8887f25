"""The files of an open-access bundle, for reading and writing alike."""

from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from enum import StrEnum
from typing import Any

from sldc_portal.engine import units
from sldc_portal.engine.blocks import BLOCKS_PER_DAY
from sldc_portal.engine.wheeling import basis, terms
from sldc_portal.formats.bundle.layout import KWH, RS_PER_KWH, Layout, Unit
from sldc_portal.formats.records import Column


def _decimals(places: int, least: int, most: int) -> Unit:
    return Unit(
        lambda value: units.round_half_away(value * 10**places),
        lambda whole: Decimal(f"{Decimal(int(whole)).scaleb(-places).normalize():f}"),
        least,
        most,
    )


KW = _decimals(3, 0, 1000 * units.MAX_MW)
KV = _decimals(3, 0, 1200)
PERCENT = _decimals(4, 0, 100)
RANK = _decimals(0, 0, terms.UNRANKED - 1)
_FRACTION = _decimals(6, 0, 1)
_RUPEES = _decimals(2, 0, 100_000)
_BLOCK = _decimals(0, 1, BLOCKS_PER_DAY)
_EXTRA_RATE = _decimals(5, -units.MAX_RS_PER_KWH, units.MAX_RS_PER_KWH)


@dataclass(frozen=True)
class Field:
    """A column, and the attribute that it fills. An empty cell leaves the attribute's default."""

    key: str
    attribute: str
    #: `str`, `bool`, "date", a StrEnum or a Unit.
    kind: type[str] | type[bool] | type[StrEnum] | str | Unit = str
    required: bool = True

    @property
    def column(self) -> Column:
        if isinstance(self.kind, Unit):
            is_whole = self.kind is _BLOCK or self.kind is _YEAR
            return Column(self.key, (), "integer" if is_whole else "number", self.required)
        if self.kind is bool:
            return Column(self.key, (), "yes_no", self.required)
        return Column(self.key, (), "date" if self.kind == "date" else "text", self.required)


@dataclass(frozen=True)
class RecordTable:
    name: str
    make: Callable[..., Any]
    fields: tuple[Field, ...]
    #: Two rows that agree in these attributes cannot hold on one day.
    identity: tuple[str, ...] = ()
    required: bool = False

    @property
    def layout(self) -> Layout:
        added = tuple(each.key for each in self.fields if not each.required)
        return Layout(self.name, tuple(each.column for each in self.fields), self.required, added)


@dataclass(frozen=True)
class BankedLot(basis.Lot):
    generator: str


@dataclass(frozen=True)
class PooledCost:
    year: int
    rate: int


_YEAR = _decimals(0, 1980, 2100)
_DATES = (Field("from", "from_on", "date", False), Field("to", "to_on", "date", False))
_DISCOM, _VOLTAGE = Field("discom", "discom"), Field("voltage_kv", "voltage_v", KV)
_ANY_VOLTAGE = Field("voltage_kv", "voltage_v", KV, False)

GENERATORS = RecordTable(
    "generators.csv",
    basis.Generator,
    (
        Field("generator", "code"),
        Field("technology", "source", terms.Source),
        _DISCOM,
        _VOLTAGE,
        Field("commissioned_on", "commissioned_on", "date", False),
        Field("synchronised_on", "synchronised_on", "date", False),
        *_DATES,
    ),
    ("code",),
    required=True,
)
CONSUMERS = RecordTable(
    "consumers.csv",
    basis.Consumer,
    (
        Field("consumer", "code"),
        Field("kind", "kind", terms.ConsumerKind),
        _DISCOM,
        _VOLTAGE,
        Field("category", "category", required=False),
        Field("voltage_surcharge", "has_voltage_surcharge", bool, False),
        *_DATES,
    ),
    ("code",),
    required=True,
)
LOSSES = RecordTable(
    "losses.csv",
    lambda voltage_v=None, **rest: basis.Loss(voltage_v=voltage_v, **rest),
    (Field("network", "network"), _ANY_VOLTAGE, Field("loss_pct", "loss_ppm", PERCENT), *_DATES),
    ("network", "voltage_v"),
    required=True,
)
AGREEMENTS = RecordTable(
    "agreements.csv",
    basis.Agreement,
    (
        Field("generator", "generator"),
        Field("consumer", "consumer"),
        Field("holder", "holder", terms.Holder),
        Field("captive", "is_captive", bool, False),
        *_DATES,
    ),
    ("generator", "consumer"),
)
TARIFFS = RecordTable(
    "tariffs.csv",
    lambda voltage_v=None, **rest: basis.Tariff(voltage_v=voltage_v, **rest),
    (
        _DISCOM,
        Field("category", "category"),
        _ANY_VOLTAGE,
        Field("energy_rs_per_kwh", "energy_rate", RS_PER_KWH),
        Field("demand_rs_per_kva", "demand_paise_per_kva", _RUPEES),
        Field("time_of_day", "has_time_of_day", bool, False),
        Field("penal_rs_per_kwh", "penal_rate", RS_PER_KWH, False),
        Field("least_power_factor", "least_power_factor_ppm", _FRACTION, False),
        Field("low_power_factor_pct", "low_power_factor_ppm", PERCENT, False),
        Field("voltage_surcharge_pct", "voltage_surcharge_ppm", PERCENT, False),
        Field("surcharge_rs_per_kwh", "surcharge_rate", RS_PER_KWH, False),
        Field("additional_surcharge_rs_per_kwh", "additional_surcharge_rate", RS_PER_KWH, False),
        *_DATES,
    ),
    ("discom", "category", "voltage_v"),
)
SLOTS = RecordTable(
    "slots.csv",
    basis.Slot,
    (
        _DISCOM,
        Field("slot", "name"),
        Field("from_block", "from_block", _BLOCK),
        Field("to_block", "to_block", _BLOCK),
        Field("peak", "is_peak", bool, False),
        Field("extra_rs_per_kwh", "extra_rate", _EXTRA_RATE, False),
        *_DATES,
    ),
)
LOTS = RecordTable(
    "lots.csv",
    BankedLot,
    (
        Field("generator", "generator"),
        Field("date", "on", "date"),
        _DISCOM,
        Field("measured_at", "measured", terms.Measured),
        Field("kwh", "wh", Unit(KWH.to_whole, KWH.from_whole, 0, 10**12)),
    ),
)
POOLED_COSTS = RecordTable(
    "pooled_costs.csv",
    PooledCost,
    (Field("year_from_april", "year", _YEAR), Field("rs_per_kwh", "rate", RS_PER_KWH)),
)

_PATH = (Column("generator"), Column("consumer"))
_DATE = Column("date", kind="date")
_BLOCKS = (_DATE, Column("from_block", kind="integer"), Column("to_block", kind="integer"))
_CONSUMER_RANK = Column("consumer_rank", kind="integer", required=False)

ALLOCATIONS = Layout(
    "allocations.csv",
    (
        *_PATH,
        *_BLOCKS,
        Column("entry_kw", kind="number"),
        Column("generator_rank", kind="integer", required=False),
        _CONSUMER_RANK,
    ),
    added=("generator_rank", "consumer_rank"),
)
SHARES = Layout(
    "shares.csv",
    (*_PATH, Column("share_pct", kind="number"), _CONSUMER_RANK, *(e.column for e in _DATES)),
    added=("consumer_rank", "from", "to"),
)
DRAWALS = Layout("drawals.csv", (*_PATH, *_BLOCKS, Column("exit_kw", kind="number")))
METERS = Layout(
    "meters.csv",
    (
        Column("party"),
        _DATE,
        Column("block", kind="integer"),
        Column("kwh", kind="number", required=False),
        Column("kvah", kind="number", required=False),
    ),
    required=True,
)
