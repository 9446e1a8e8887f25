"""Whether stored results still follow from their frozen inputs."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from typing import Any

from sldc_portal.core import display
from sldc_portal.deviation.inputs import inputs_of
from sldc_portal.deviation.queries.blocks import worked_out
from sldc_portal.deviation.queries.groups import WITH_SAVING
from sldc_portal.deviation.queries.results import days_of, totals
from sldc_portal.engine.exact import total
from sldc_portal.engine.groups import with_savings
from sldc_portal.engine.series import Series
from sldc_portal.settlement.models import AccountDay, ContractDay, MemberDay, RunPart, Statement

_ACCOUNT = ("schedule_wh", "actual_wh", *WITH_SAVING)
_PLACE = ("account_day__on", "account_day__sale", "plant__code")


def recheck(part: RunPart) -> Iterator[str]:
    if part.together == part.code:
        yield from _saving_faults(part)
    result = worked_out(part.pk)
    blocks = [name.removeprefix("block_") for name in AccountDay.BLOCK_FIELDS]
    yield from _differing(
        "the account",
        {
            (
                day.on,
                day.sale,
                *_totals(day, *_ACCOUNT),
                *(_bytes(getattr(day, it)) for it in blocks),
            )
            for day in result.accounts
        },
        {
            (*row[: -len(blocks)], *map(_bytes, row[-len(blocks) :]))
            for row in part.account_days.values_list(
                "on", "sale", *_ACCOUNT, *AccountDay.BLOCK_FIELDS
            )
        },
    )
    yield from _differing(
        "the de-pooling",
        {(day.on, day.sale, day.plant, *_totals(day, *WITH_SAVING)) for day in result.members},
        set(MemberDay.objects.filter(account_day__part=part).values_list(*_PLACE, *WITH_SAVING)),
    )
    contracts = ContractDay.objects.filter(account_day__part=part)
    yield from _differing(
        "the buyers’ energy",
        {
            (it.on, it.sale, it.plant, it.contract, *_totals(it, "energy_wh"))
            for it in result.contracts
        },
        set(contracts.values_list(*_PLACE, "contract_code", "energy_wh")),
    )


def _saving_faults(first: RunPart) -> Iterator[str]:
    """Each station's frozen saving must follow from the inputs of its whole group."""
    stored = [inputs_of(it).basis for it in first.run.parts.filter(together=first.together)]
    again = with_savings([replace(basis, saving_paise={}) for basis in stored])
    for basis in stored:
        worked = getattr(again[basis.code], "saving_paise", {})
        ours, theirs = (
            {sale: _bytes(it) for sale, it in each.items()} for each in (basis.saving_paise, worked)
        )
        if ours != theirs:
            yield f"the saving of {basis.code} does not follow from its group’s inputs."


def statement_totals(statement: Statement) -> tuple[int | None, int | None]:
    sums = totals(days_of(statement))
    return sums["payable_paise"], sums["receivable_paise"]


def _totals(day: object, *names: str) -> list[int | None]:
    return [None if (series := getattr(day, name)) is None else total(series) for name in names]


def _bytes(series: Series | None) -> bytes | None:
    return None if series is None else series.astype("<i8").tobytes()


def _differing(
    what: str, worked: set[tuple[Any, ...]], stored: set[tuple[Any, ...]]
) -> Iterator[str]:
    days: set[date] = {row[0] for row in worked ^ stored}
    if days:
        count, first = display.count_of(len(days), "day"), display.day(min(days))
        yield f"{what} differs from its inputs on {count}, the first {first}."
