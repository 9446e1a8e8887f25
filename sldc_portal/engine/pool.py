"""The State pool's arithmetic (Jharkhand's regulations, 5.6–5.8, Appendices I(c) and II).

A charge is above zero where it is paid: D by the State to the regional pool, and D1 and R1 by the
State's entities to its own pool. A deviation is actual less schedule.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import TypeVar

import numpy as np

from sldc_portal.engine.exact import share
from sldc_portal.engine.units import WH_PER_MWH

WH_PER_CERTIFICATE = WH_PER_MWH


class EntityClass(StrEnum):
    """In the order of C1 to C4, which also breaks a tie for the last paisa."""

    DISCOM = "discom"
    CONSUMER = "consumer"
    CONVENTIONAL = "conventional"
    RENEWABLE = "renewable"


Code = TypeVar("Code", str, int, tuple[str, int])


def _share(total: int, weights: Sequence[int]) -> list[int]:
    if not total:
        return [0] * len(weights)
    parts = share(np.array([total], np.int64), np.array(weights, np.int64).reshape(-1, 1))
    return [int(part) for part in parts[:, 0]]


def share_boundary_charge(
    boundary_paise: int, deviations_wh: Mapping[EntityClass, int]
) -> dict[EntityClass, int]:
    """Stage 1: D, by the size of each class's deviation. The renewables' part is D4."""
    sizes_wh = [abs(deviations_wh[each]) for each in EntityClass]
    if boundary_paise and not any(sizes_wh):
        raise ValueError("No class has a deviation by which to share the boundary charge.")
    return dict(zip(EntityClass, _share(boundary_paise, sizes_wh), strict=True))


def share_within_class(class_paise: int, deviations_wh: Mapping[Code, int]) -> dict[Code, int]:
    """A class's share among its entities, by code and the size of each one's own deviation."""
    codes = sorted(deviations_wh)
    sizes_wh = [abs(deviations_wh[code]) for code in codes]
    return dict(zip(codes, _share(class_paise, sizes_wh), strict=True))


def stage_1_deficit_paise(renewables_share_paise: int, renewables_net_paise: int) -> int:
    """D4 − R1."""
    return renewables_share_paise - renewables_net_paise


def stage_2_deficit_paise(
    boundary_paise: int, others_net_paise: int, renewables_net_paise: int
) -> int:
    """D − D1 − R1."""
    return boundary_paise - others_net_paise - renewables_net_paise


def claim_paise(deficits_paise: Iterable[int]) -> int:
    """The claim is on the deficit at the year's end, so one month's surplus lessens it."""
    return max(0, sum(deficits_paise))


def share_payout(funds_paise: int, owed_paise: Mapping[str, int]) -> dict[str, int]:
    """What each payee, by its code, gets of the funds: all it is owed, or its proportion."""
    codes = sorted(owed_paise)
    paid_paise = max(0, min(funds_paise, sum(owed_paise.values())))
    return dict(zip(codes, _share(paid_paise, [owed_paise[code] for code in codes]), strict=True))


@dataclass(frozen=True)
class Netting:
    """One month of solar, or of non-solar, inter-State deviations."""

    brought_wh: int
    deviation_wh: int
    to_buy: int
    carried_wh: int


def net_month(brought_wh: int, deviation_wh: int) -> Netting:
    """A shortfall uses what was carried; the rest is bought, rounded up to whole certificates."""
    balance_wh = brought_wh + deviation_wh
    to_buy = max(0, -(balance_wh // WH_PER_CERTIFICATE))
    return Netting(brought_wh, deviation_wh, to_buy, balance_wh + to_buy * WH_PER_CERTIFICATE)
