"""What differs between two statements of one party, block by block, and which input caused it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from functools import cache

import numpy as np
from django.db.models import F

from sldc_portal.engine.accounts import caps_wh
from sldc_portal.engine.basis import StationBasis, restricted
from sldc_portal.engine.blocks import BLOCKS_PER_DAY
from sldc_portal.engine.series import Series, missing_day
from sldc_portal.engine.settle import complete_spans
from sldc_portal.engine.terms import Sale
from sldc_portal.settlement.inputs import inputs_of
from sldc_portal.settlement.models import AccountDay, Statement
from sldc_portal.settlement.queries.statements import days_of


@dataclass(frozen=True)
class Difference:
    """Figures are None on the side that does not have the day, or leaves it unpriced."""

    station: str
    sale: str
    on: date
    block: int
    deviation_before_wh: int | None
    deviation_after_wh: int | None
    payable_before_paise: int | None
    payable_after_paise: int | None
    receivable_before_paise: int | None
    receivable_after_paise: int | None
    cause: str

    @property
    def payable_change_paise(self) -> int:
        return (self.payable_after_paise or 0) - (self.payable_before_paise or 0)

    @property
    def receivable_change_paise(self) -> int:
        return (self.receivable_after_paise or 0) - (self.receivable_before_paise or 0)


def differences(before: Statement, after: Statement) -> Iterator[Difference]:
    """Over the days that lie in both periods."""
    shared = (max(before.from_on, after.from_on), min(before.to_on, after.to_on))
    old, new = (_days(statement, shared) for statement in (before, after))
    basis_of = cache(lambda part_id: inputs_of(part_id).basis)
    for key in sorted(old.keys() | new.keys()):
        was, now = old.get(key), new.get(key)
        if was and now and was.digest == now.digest:
            continue
        if was and now:
            bases = (restricted(basis_of(day.part_id), [day.on]) for day in (was, now))
            causes = _causes(*bases, sale=Sale(was.sale))
        else:
            causes = [f"Day {'added to' if now else 'taken off'} the statement"] * BLOCKS_PER_DAY
        for block, (left, right) in enumerate(zip(_figures(was), _figures(now), strict=True)):
            if left != right:
                deviation, payable, receivable, *_ = zip(left, right, strict=True)
                yield Difference(*key, block + 1, *deviation, *payable, *receivable, causes[block])


def _days(
    statement: Statement, shared: tuple[date, date]
) -> dict[tuple[str, str, date], AccountDay]:
    days = days_of(statement).filter(on__range=shared).annotate(code=F("part__code"))
    return {(day.code, day.sale, day.on): day for day in days}


def _figures(day: AccountDay | None) -> list[tuple[int | None, ...]]:
    series: list[Series | None] = [None] * 5
    if day:
        series = [
            day.block_actual_wh - day.block_schedule_wh,
            day.block_payable_paise,
            day.block_receivable_paise,
            day.block_schedule_wh,
            day.block_avc_wh,
        ]
    columns = ([None] * BLOCKS_PER_DAY if each is None else each.tolist() for each in series)
    return list(zip(*columns, strict=True))


def _causes(old: StationBasis, new: StationBasis, *, sale: Sale) -> list[str]:
    """For each block of the one day that both bases hold."""
    marks = {
        "reading": old.metered_wh[0] != new.metered_wh[0],
        "schedule": _differ(old.schedule_wh, new.schedule_wh),
        "AvC": old.avc_wh[sale][0] != new.avc_wh[sale][0],
        "curtailment": _caps(old) != _caps(new),
        "waiver": _waived(old, sale) != _waived(new, sale),
        "contracts or plants": np.full(
            BLOCKS_PER_DAY, (old.contracts, old.plants) != (new.contracts, new.plants)
        ),
        "rules": np.full(BLOCKS_PER_DAY, _rules(old) != _rules(new)),
    }
    named = (
        ", ".join(name for name, differs in marks.items() if differs[block])
        or "the engine’s version"
        for block in range(BLOCKS_PER_DAY)
    )
    return [words[0].upper() + words[1:] for words in named]


def _differ(old: Mapping[Sale, Series], new: Mapping[Sale, Series]) -> Series:
    # One account's schedule moves the other's actual too.
    absent = missing_day()
    return np.any(
        [old.get(sale, absent).ravel() != new.get(sale, absent).ravel() for sale in Sale], 0
    )


def _caps(basis: StationBasis) -> Series:
    (day,) = complete_spans(basis)
    return caps_wh(basis, day).ravel()


def _waived(basis: StationBasis, sale: Sale) -> Series:
    waived = np.zeros(BLOCKS_PER_DAY, dtype=np.int64)
    for waiver in basis.waivers:
        waived[waiver.from_block - 1 : waiver.to_block] |= waiver.sale == sale
    return waived


def _rules(basis: StationBasis) -> list[object]:
    return [(terms.rules.text, terms.settings) for terms in basis.terms]
