"""The files of a bundle and their columns, for reading and writing alike."""

from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal

from sldc_portal.engine import units
from sldc_portal.formats.records import Column

FORMAT = 1
RUN_FILE = "run.toml"
RULES_FOLDER = "rules"


@dataclass(frozen=True)
class Unit:
    """How a column's figures become the engine's whole numbers, and their range."""

    to_whole: Callable[[Decimal], int]
    from_whole: Callable[[int], Decimal]
    least: Decimal | int
    most: int


_MAX_KWH = units.MAX_BLOCK_WH // units.WH_PER_KWH
BLOCK_MW = Unit(units.wh_from_mw, units.mw_from_wh, 0, units.MAX_MW)
CAPACITY_MW = Unit(units.w_from_mw, units.mw_from_w, units.mw_from_w(1), units.MAX_MW)
KWH = Unit(units.wh_from_kwh, units.kwh_from_wh, -_MAX_KWH, _MAX_KWH)
RS_PER_KWH = Unit(units.rate_from_rs_per_kwh, units.rs_per_kwh_from_rate, 0, units.MAX_RS_PER_KWH)


@dataclass(frozen=True)
class Layout:
    name: str
    columns: tuple[Column, ...]
    required: bool = False
    #: Columns that may be absent. Any other must be there, even if its cells may be empty.
    added: tuple[str, ...] = ()

    @property
    def headings(self) -> list[str]:
        return [column.key for column in self.columns]


@dataclass(frozen=True)
class SeriesFile:
    """A row per station, owner, date and block."""

    name: str
    #: The column that says whose series it is: "sale" or "plant".
    owner: str
    #: For each column of figures: its unit, and the field of StationBasis that it fills.
    figures: dict[str, tuple[Unit, str]]
    required: bool = False
    #: The field that the rows with no owner fill, where there may be such rows.
    unowned: str = ""

    @property
    def layout(self) -> Layout:
        place = (_STATION, Column(self.owner, required=not self.unowned), _DATE)
        figures = (Column(key, kind="number", required=False) for key in self.figures)
        return Layout(self.name, (*place, Column("block", kind="integer"), *figures), self.required)


_STATION = Column("station")
_DATE = Column("date", kind="date")
_BLOCKS = (Column("from_block", kind="integer"), Column("to_block", kind="integer"))

CONTRACTS = Layout(
    "contracts.csv",
    (
        _STATION,
        Column("plant"),
        Column("technology"),
        Column("commissioned_on", kind="date"),
        Column("sale"),
        Column("contracted_mw", kind="number"),
        Column("rate_rs_per_kwh", kind="number", required=False),
        Column("from", kind="date", required=False),
        Column("to", kind="date", required=False),
        Column("contract", required=False),
        Column("carries_appc", kind="yes_no", required=False),
        Column("installed_mw", kind="number", required=False),
    ),
    required=True,
    added=("contract", "carries_appc", "installed_mw"),
)
CAPACITIES = Layout(
    "capacities.csv", (_STATION, Column("plant"), _DATE, Column("installed_mw", kind="number"))
)
CURTAILMENTS = Layout(
    "curtailments.csv", (_STATION, _DATE, *_BLOCKS, Column("cap_mw", kind="number"))
)
WAIVERS = Layout("waivers.csv", (_STATION, Column("sale"), _DATE, *_BLOCKS))
SERIES_FILES = (
    SeriesFile(
        "schedules.csv",
        "sale",
        {"schedule_mw": (BLOCK_MW, "schedule_wh"), "avc_mw": (BLOCK_MW, "avc_wh")},
        required=True,
    ),
    SeriesFile(
        "meters.csv",
        "plant",
        {"kwh": (KWH, "plant_metered_wh")},
        required=True,
        unowned="metered_wh",
    ),
    SeriesFile("plant_avc.csv", "plant", {"avc_mw": (BLOCK_MW, "plant_avc_wh")}),
    SeriesFile("plant_schedules.csv", "plant", {"schedule_mw": (BLOCK_MW, "plant_schedule_wh")}),
    SeriesFile("block_rates.csv", "sale", {"rate_rs_per_kwh": (RS_PER_KWH, "block_rate")}),
)
