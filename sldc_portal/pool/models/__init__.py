from sldc_portal.pool.models.annual import AnnualAccount
from sldc_portal.pool.models.cash import Certificate, Payout, PayoutShare, PoolEntry
from sldc_portal.pool.models.entities import CLASS_LABELS, Entity, EntityDay
from sldc_portal.pool.models.months import MonthFigures

__all__ = [
    "CLASS_LABELS",
    "AnnualAccount",
    "Certificate",
    "Entity",
    "EntityDay",
    "MonthFigures",
    "Payout",
    "PayoutShare",
    "PoolEntry",
]
