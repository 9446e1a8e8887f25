"""Everything that one station's settlement is worked out from.

Each series has a row per day from `from_on` to `to_on` and a column per block.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date

from sldc_portal.engine.blocks import days_between
from sldc_portal.engine.rules import RuleSet
from sldc_portal.engine.series import Series
from sldc_portal.engine.terms import Depooling, Sale, Settings, Technology


@dataclass(frozen=True)
class Plant:
    code: str
    technology: Technology
    commissioned_on: date
    #: None where only contracts are known: their sum then stands for it.
    installed_w: int | None = None


@dataclass(frozen=True)
class Contract:
    """A plant's sale to one buyer. One code may come several times, with dates that differ."""

    code: str
    plant: str
    sale: Sale
    capacity_w: int
    rate: int | None = None
    #: Captive, or open access outside the buyer's renewable obligation.
    carries_appc: bool = False
    from_on: date | None = None
    to_on: date | None = None


@dataclass(frozen=True)
class Terms:
    """The rules that hold from `from_on` until the next terms begin."""

    from_on: date
    rules: RuleSet
    settings: Settings = field(default_factory=Settings)
    depooling: Depooling = Depooling.ACTUAL


@dataclass(frozen=True)
class Curtailment:
    on: date
    from_block: int
    to_block: int
    cap_wh: int


@dataclass(frozen=True)
class Waiver:
    """Blocks of one account whose payable amount the SLDC has waived."""

    sale: Sale
    on: date
    from_block: int
    to_block: int


@dataclass(frozen=True)
class StationBasis:
    code: str
    from_on: date
    to_on: date
    terms: tuple[Terms, ...]
    plants: tuple[Plant, ...]
    contracts: tuple[Contract, ...]
    #: The implemented schedule, before curtailment.
    schedule_wh: Mapping[Sale, Series]
    avc_wh: Mapping[Sale, Series]
    #: Export less import at the interface meter.
    metered_wh: Series
    plant_metered_wh: Mapping[str, Series] = field(default_factory=dict)
    plant_avc_wh: Mapping[str, Series] = field(default_factory=dict)
    #: Plants' own inter-State schedules, where they filed any.
    plant_schedule_wh: Mapping[str, Series] = field(default_factory=dict)
    #: A rate per block, such as an exchange price, that replaces the account's Fixed Rate.
    block_rate: Mapping[Sale, Series] = field(default_factory=dict)
    curtailments: tuple[Curtailment, ...] = ()
    waivers: tuple[Waiver, ...] = ()

    @property
    def days(self) -> list[date]:
        return days_between(self.from_on, self.to_on)
