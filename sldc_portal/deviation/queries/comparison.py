"""What differs between two statements of one party, block by block, and which input caused it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from functools import cache
from typing import Any

import numpy as np
from django.db.models import F

from sldc_portal.deviation.inputs import inputs_of
from sldc_portal.deviation.queries.results import days_of
from sldc_portal.engine.accounts import caps_wh
from sldc_portal.engine.basis import StationBasis, restricted
from sldc_portal.engine.blocks import BLOCKS_PER_DAY, days_between
from sldc_portal.engine.series import MISSING, Series, missing_day
from sldc_portal.engine.settle import complete_spans
from sldc_portal.engine.terms import Sale
from sldc_portal.settlement.models import AccountDay, Objection, Run, RunPart, Statement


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


def is_corrected(objection: Objection, run: Run) -> bool:
    """Whether any input of a block that was objected to differs in this run."""
    part = run.parts.filter(
        station=objection.part.station_id, status=RunPart.Status.SETTLED
    ).first()
    if part is None:
        return False
    days = days_between(objection.from_on, objection.to_on)
    own = part.account_days.filter(sale=objection.sale, qca=objection.statement.party_id)
    if own.filter(on__in=days).count() < len(days):
        return True
    basis_of, named = cache(lambda pk: inputs_of(pk).basis), np.array(objection.blocks) - 1
    # Plants' inputs can have been taken in since the statement, with no new version.
    depooled_in = dict(
        AccountDay.objects.filter(
            station=part.station_id or 0,
            on__in=days,
            part__run__decided_at__lt=objection.raised_at,
            stated_in__isnull=False,
        )
        .order_by("part__run__decided_at", "pk")
        .values_list("on", "part")
    )
    for day in days:
        stated, depooled, new = (
            restricted(basis_of(pk), [day])
            for pk in (objection.part_id, depooled_in.get(day, objection.part_id), part.pk)
        )
        marks = [
            *_marks(stated, new, Sale(objection.sale)).values(),
            _differ(depooled.plant_metered_wh, new.plant_metered_wh),
            _differ(depooled.plant_avc_wh, new.plant_avc_wh),
            _differ(depooled.plant_schedule_wh, new.plant_schedule_wh),
        ]
        if any(differs[named].any() for differs in marks):
            return True
    return False


def _days(
    statement: Statement, shared: tuple[date, date]
) -> dict[tuple[str, str, date], AccountDay]:
    days = days_of(statement).filter(on__range=shared).annotate(code=F("station__code"))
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
    marks = _marks(old, new, sale)
    named = (
        ", ".join(name for name, differs in marks.items() if differs[block])
        or "the engine’s version"
        for block in range(BLOCKS_PER_DAY)
    )
    return [words[0].upper() + words[1:] for words in named]


def _marks(old: StationBasis, new: StationBasis, sale: Sale) -> dict[str, Series]:
    """By the input's name, where it differs on the one day that both bases hold."""
    # One account's schedule moves the other's actual too.
    return {
        "reading": old.metered_wh[0] != new.metered_wh[0],
        "schedule": _differ(old.schedule_wh, new.schedule_wh),
        "AvC": old.avc_wh[sale][0] != new.avc_wh[sale][0],
        "curtailment": _caps(old) != _caps(new),
        "the group’s saving": _saving(old, sale) != _saving(new, sale),
        "waiver": _waived(old, sale) != _waived(new, sale),
        "market price": _differ(old.prices, new.prices),
        "contracts or plants": np.full(
            BLOCKS_PER_DAY, (old.contracts, old.plants) != (new.contracts, new.plants)
        ),
        "rules": np.full(BLOCKS_PER_DAY, _rules(old) != _rules(new)),
    }


def _differ(old: Mapping[Any, Series], new: Mapping[Any, Series]) -> Series:
    absent, differs = missing_day(), np.zeros(BLOCKS_PER_DAY, dtype=np.int64)
    for key in {*old, *new}:
        differs |= old.get(key, absent).ravel() != new.get(key, absent).ravel()
    return differs


def _caps(basis: StationBasis) -> Series:
    (day,) = complete_spans(basis)
    return caps_wh(basis, day).ravel()


def _waived(basis: StationBasis, sale: Sale) -> Series:
    waived = np.zeros(BLOCKS_PER_DAY, dtype=np.int64)
    for waiver in basis.waivers:
        waived[waiver.from_block - 1 : waiver.to_block] |= waiver.sale == sale
    return waived


def _rules(basis: StationBasis) -> list[object]:
    return [(terms.rules.text, terms.settings, terms.depooling) for terms in basis.terms]


def _saving(basis: StationBasis, sale: Sale) -> Series:
    saving = basis.saving_paise.get(sale, missing_day()).ravel()
    return np.where(saving == MISSING, 0, saving)
