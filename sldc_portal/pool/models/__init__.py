from sldc_portal.pool.models.annual import AnnualAccount
from sldc_portal.pool.models.cash import Certificate, Payout, PayoutShare, PoolEntry
from sldc_portal.pool.models.entities import (
    BOUNDARY_DEFICIT,
    BOUNDARY_SHARE,
    CLASS_LABELS,
    BilledShare,
    Entity,
    EntityDay,
)
from sldc_portal.pool.models.months import MonthFigures
from sldc_portal.pool.models.totals import PlantMonth, StationMonth

__all__ = [
    "BOUNDARY_DEFICIT",
    "BOUNDARY_SHARE",
    "CLASS_LABELS",
    "AnnualAccount",
    "BilledShare",
    "Certificate",
    "Entity",
    "EntityDay",
    "MonthFigures",
    "Payout",
    "PayoutShare",
    "PlantMonth",
    "PoolEntry",
    "StationMonth",
]
