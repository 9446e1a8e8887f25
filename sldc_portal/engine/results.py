"""What settling a station gives. Each series is one day's blocks."""

from dataclasses import dataclass
from datetime import date
from enum import StrEnum

from sldc_portal.engine.series import Series
from sldc_portal.engine.terms import Sale


class Cause(StrEnum):
    READING = "reading"
    PLANT_READING = "plant_reading"
    SCHEDULE = "schedule"
    RATE = "rate"
    RULES = "rules"
    GROUP = "group"


@dataclass(frozen=True)
class Hold:
    """Why something could not be worked out, and the first place where that is so."""

    cause: Cause
    message: str
    on: date | None = None
    plant: str | None = None


class StationHeld(Exception):
    def __init__(self, station: str, holds: tuple[Hold, ...]) -> None:
        super().__init__(f"{station} is held: " + " ".join(hold.message for hold in holds))
        self.station = station
        self.holds = holds


@dataclass(frozen=True)
class AccountDay:
    sale: Sale
    on: date
    #: After curtailment.
    schedule_wh: Series
    avc_wh: Series
    actual_wh: Series
    deviation_wh: Series
    #: After waivers and any saving. Both amounts are None on a day that the rules leave unpriced.
    payable_paise: Series | None
    receivable_paise: Series | None
    waived_paise: int
    #: Why the day is unpriced, in words for a statement; else empty.
    unpriced_reason: str
    fixed_rate: int | None
    #: Energy drawn in blocks whose net reading was counted as zero; on the day's first account.
    import_wh: int
    curtailed_blocks: tuple[int, ...]
    #: Blocks with a deviation and an AvC of zero.
    zero_avc_blocks: tuple[int, ...]
    #: Its part of its group's saving: alone it would owe this much more. None in no group.
    saving_paise: Series | None = None


@dataclass(frozen=True)
class MemberDay:
    """One plant's de-pooled part of an account's day."""

    plant: str
    sale: Sale
    on: date
    deviation_wh: Series
    payable_paise: Series | None
    receivable_paise: Series | None
    #: The member's own weight in each block, and the sum that the deviation was shared against.
    weight: Series
    total_weight: Series
    #: Its part of the account's saving. None in no group.
    saving_paise: Series | None = None


@dataclass(frozen=True)
class ContractDay:
    """The energy that a buyer pays for: actual within the State, scheduled outside it."""

    contract: str
    plant: str
    sale: Sale
    on: date
    #: None while plant readings are missing.
    energy_wh: Series | None


@dataclass(frozen=True)
class StationResult:
    accounts: tuple[AccountDay, ...]
    #: Without the days whose de-pooling is held.
    members: tuple[MemberDay, ...]
    contracts: tuple[ContractDay, ...]
    depooling_holds: tuple[Hold, ...]
    #: Why some contracts' energy is None.
    energy_holds: tuple[Hold, ...]
    #: Our readings of the regulations that affected these figures, as sentences.
    readings_applied: tuple[str, ...]
    #: Such as that the regulation is a draft, or has lapsed.
    warnings: tuple[str, ...]
