"""Each plant's de-pooled part of the results that stand."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from itertools import groupby
from typing import Any

from django.db.models import F, Max, Q, QuerySet

from sldc_portal.accounts.policy import Actor
from sldc_portal.engine.blocks import BLOCKS_PER_DAY
from sldc_portal.engine.periods import Period
from sldc_portal.engine.settle import settle_station
from sldc_portal.engine.terms import Depooling
from sldc_portal.settlement.inputs import inputs_of
from sldc_portal.settlement.models import ContractDay, MemberDay
from sldc_portal.settlement.queries.statements import sums_by

SHARED = ("deviation_wh", "payable_paise", "receivable_paise")


def _concerns(actor: Actor) -> Q:
    if actor.is_sldc:
        return Q(account_day__is_current=True, plant__state=actor.state)
    own = Q(generator=actor.organisation) | Q(account_day__qca=actor.organisation)
    return own & Q(account_day__is_current=True)


def shares(actor: Actor) -> QuerySet[MemberDay]:
    rows = MemberDay.objects.filter(_concerns(actor)).select_related("plant", "generator")
    return rows.annotate(on=F("account_day__on"), sale=F("account_day__sale")).order_by(
        "account_day__on", "plant__code", "account_day__sale"
    )


def shares_in(actor: Actor, period: Period) -> QuerySet[MemberDay]:
    return shares(actor).filter(account_day__on__range=period)


def latest_period(actor: Actor) -> Period | None:
    """That of the run which settled the actor's latest day."""
    days = ContractDay.objects.filter(_concerns(actor))
    latest = days.filter(
        account_day__on=days.aggregate(on=Max("account_day__on"))["on"] or date.min
    )
    run = "account_day__part__run"
    found = latest.values_list(f"{run}__from_on", f"{run}__to_on").first()
    return Period(*found) if found else None


def share_totals(actor: Actor, period: Period) -> list[dict[str, Any]]:
    named = shares_in(actor, period).annotate(
        code=F("plant__code"), name=F("plant__name"), owner=F("generator__name")
    )
    return sums_by(named, SHARED, "code", "name", "plant", "owner", "sale")


def share_days(rows: QuerySet[MemberDay]) -> list[dict[str, Any]]:
    return sums_by(rows, SHARED, "on")


def plants_awaiting_depooling(actor: Actor, period: Period) -> list[str]:
    held = ContractDay.objects.filter(
        _concerns(actor), account_day__on__range=period, account_day__depooling_digest=""
    )
    return sorted(set(held.values_list("plant__code", flat=True)))


@dataclass(frozen=True)
class ShareBlock:
    """A plant's own weight, and the totals that it was shared against."""

    on: date
    sale: str
    block: int
    method: Depooling
    weight: int
    total_weight: int
    account_deviation_wh: int
    account_payable_paise: int | None
    account_receivable_paise: int | None
    deviation_wh: int
    payable_paise: int | None
    receivable_paise: int | None


def share_blocks(rows: QuerySet[MemberDay]) -> Iterator[ShareBlock]:
    days = rows.values_list(
        "account_day__part", "plant__code", "account_day__sale", "account_day__on"
    )
    for part_id, group in groupby(days, key=lambda day: day[0]):
        basis = inputs_of(part_id).basis
        result = settle_station(basis)
        accounts = {(day.sale.value, day.on): day for day in result.accounts}
        members = {(day.plant, day.sale.value, day.on): day for day in result.members}
        for _, plant, sale, on in group:
            account, member = accounts[sale, on], members[plant, sale, on]
            terms = basis.terms_on(on) or basis.terms[0]
            series = (
                *(member.weight, member.total_weight),
                *(account.deviation_wh, account.payable_paise, account.receivable_paise),
                *(member.deviation_wh, member.payable_paise, member.receivable_paise),
            )
            columns: list[Any] = [
                [None] * BLOCKS_PER_DAY if it is None else it.tolist() for it in series
            ]
            for block, figures in enumerate(zip(*columns, strict=True), start=1):
                yield ShareBlock(on, sale, block, terms.depooling, *figures)
