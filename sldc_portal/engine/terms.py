"""The words of the regulations, and the terms on which a day is settled."""

from dataclasses import dataclass
from datetime import date
from enum import StrEnum


class Technology(StrEnum):
    WIND = "wind"
    SOLAR = "solar"
    HYBRID = "hybrid"


class Sale(StrEnum):
    INTER = "inter"
    INTRA = "intra"


class Vintage(StrEnum):
    NEW = "new"
    OLD = "old"


class Depooling(StrEnum):
    ACTUAL = "actual"
    AVC = "avc"


@dataclass(frozen=True)
class Settings:
    """A State's own entries and readings, where its regulation is silent."""

    notified_on: date | None = None
    extended_to: date | None = None
    #: The national APPC, in the units of `units.rate_from_rs_per_kwh`.
    appc_rate: int | None = None
