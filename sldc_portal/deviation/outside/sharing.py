"""Dividing the amounts that the SLDC has billed among the plants, by the QCA's own estimate."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Any

import numpy as np

from sldc_portal.accounts.models import Organisation
from sldc_portal.billing.models import BillColumn
from sldc_portal.deviation.billed_days import Key, columns_of
from sldc_portal.deviation.models import OutsideBill
from sldc_portal.deviation.outside import queries
from sldc_portal.deviation.queries.depooled import (
    RESULT_FIELDS,
    DayKey,
    Depooled,
    PlantShare,
    first_day_to_pass_on,
    members_of,
)
from sldc_portal.engine.exact import share
from sldc_portal.engine.periods import Period
from sldc_portal.engine.series import Series
from sldc_portal.registry.facts.due import days_due
from sldc_portal.registry.models import Plant
from sldc_portal.registry.models.dated import during
from sldc_portal.settlement.models import AccountDay, MemberDay


@dataclass(frozen=True)
class SharedBill:
    bill: OutsideBill
    #: They add up to the bill. There are none while it is held.
    shares: Sequence[PlantShare]
    #: For each share, what it was by the QCA's own figures.
    estimates: Sequence[PlantShare]
    #: Its stations' days that have no estimate, and those whose estimate is not de-pooled.
    unsettled_days: int
    undivided_days: int


def shared_bills(qca: Organisation, bills: Sequence[OutsideBill]) -> list[SharedBill]:
    if not bills:
        return []
    span = Period(min(it.from_on for it in bills), max(it.to_on for it in bills))
    current = qca.account_days.filter(is_current=True, on__range=span)
    days = {day.pk: day for day in current.only(*RESULT_FIELDS)}
    rows = MemberDay.objects.filter(account_day__in=current)
    in_order = rows.order_by("account_day__on", "plant", "account_day__sale")
    estimates: dict[int | None, list[PlantShare]] = defaultdict(list)
    for each in members_of(days, in_order):
        if each.day.depooling_digest:
            estimates[None].append(each)
            estimates[each.day.station_id].append(each)
    capacities_w = dict(Plant.objects.filter(state=qca.state_id).values_list("pk", "installed_w"))
    due = {sale: days_due(qca.state, span, sale) for sale in {bill.sale for bill in bills}}
    appointed = defaultdict(list)
    for appointment in qca.appointments.filter(during(*span)):
        appointed[appointment.station_id].append(appointment)
    found = []
    for bill in bills:
        own = [it for it in estimates[bill.station_id] if bill.covers(*_key(it.day))]
        undivided = {
            (day.station_id, day.on)
            for day in days.values()
            if not day.depooling_digest and bill.covers(*_key(day))
        }
        lacking = {
            (station_id, on)
            for station_id, dates in due[bill.sale].items()
            for on in dates
            if bill.covers(station_id, bill.sale, on)
            and any(each.holds_on(on) for each in appointed[station_id])
        } - {(it.day.station_id, it.day.on) for it in own}
        shares = _divided(bill, own, capacities_w) if own and not lacking | undivided else []
        held_by = len(lacking - undivided), len(undivided)
        found.append(SharedBill(bill, shares, own if shares else [], *held_by))
    return found


def share_rows(shared: SharedBill) -> list[dict[str, Any]]:
    """How each share of it came about."""
    plants = Plant.objects.in_bulk({it.plant_id for it in shared.shares})
    generators = Organisation.objects.in_bulk({it.generator_id for it in shared.shares})
    return [
        {
            **each._asdict(),
            "on": each.day.on,
            "plant": plants[each.plant_id].code,
            "generator": generators[each.generator_id].name,
            "estimated_payable_paise": estimate.payable_paise,
            "estimated_receivable_paise": estimate.receivable_paise,
        }
        for each, estimate in zip(shared.shares, shared.estimates, strict=True)
    ]


def _key(day: AccountDay) -> DayKey:
    return day.station_id, day.sale, day.on


def _divided(
    bill: OutsideBill, estimates: Sequence[PlantShare], capacities_w: dict[int, int]
) -> list[PlantShare]:
    amounts = np.array([(it.payable_paise or 0, it.receivable_paise or 0) for it in estimates])
    sizes = np.array([(abs(it.deviation_wh), capacities_w[it.plant_id]) for it in estimates])
    places: dict[str, list[int]] = defaultdict(list)
    for place, each in enumerate(estimates):
        places[each.day.on.isoformat()].append(place)
    billed = np.zeros_like(amounts)
    for column, total_paise in enumerate((bill.payable_paise, bill.receivable_paise)):
        # The estimate of the same sign, else that of the other, else the deviation, else capacity.
        weights = np.column_stack([amounts[:, column], amounts[:, 1 - column], sizes])
        by_day = [bill.day_paise.get(on, (0, 0))[column] for on in places]
        if not any(by_day):
            billed[:, column] = _split(total_paise, weights)
            continue
        for rows, paise in zip(places.values(), _split(total_paise, np.c_[by_day]), strict=True):
            billed[rows, column] = _split(paise, weights[rows])
    return [
        each._replace(payable_paise=payable, receivable_paise=receivable, saving_paise=None)
        for each, (payable, receivable) in zip(estimates, billed.tolist(), strict=True)
    ]


def _split(paise: int, weights: Series) -> Series:
    """Among the rows, by the first column of weights that is not all zero."""
    usable = next(column for column in weights.T if column.any())
    return share(np.array([paise]), usable[:, np.newaxis])[:, 0]


class OutsideDepooled(Depooled):
    """A QCA's period where it keeps its own books, and has recorded the SLDC's bills."""

    @cached_property
    def recorded(self) -> list[SharedBill]:
        return shared_bills(self.qca, list(queries.standing(self.qca, self.period)))

    @cached_property
    def held(self) -> list[SharedBill]:
        return [each for each in self.recorded if not each.shares]

    def _billed_results(self) -> Iterator[tuple[DayKey, AccountDay | None]]:
        shared = {_key(it.day): it.day for it in self.members}
        yield from shared.items()
        current = set(self._results.filter(is_current=True).values_list("station", "sale", "on"))
        for key in (current | self._shared_before.keys()) - shared.keys():
            # What was billed for the days of a bill that is now held stays billed.
            if not any(each.bill.covers(*key) for each in self.held):
                self.unbilled_days += key in current
                if key in self._shared_before:
                    yield key, None

    @cached_property
    def digests(self) -> dict[DayKey, str]:
        return dict.fromkeys(self._targets, "") | {
            _key(it.day): queries.digest_of(each.bill, it.day)
            for each in self.recorded
            for it in self._within(each.shares)
        }

    @cached_property
    def members(self) -> list[PlantShare]:
        return [it for each in self.recorded for it in self._within(each.shares)]

    def due_paise(self) -> dict[Key, int]:
        return {key: due.amount_paise for key, due in self._due.items()}

    def figures(self) -> Iterator[tuple[Any, ...]]:
        """Generator's id, station's id, day, plant's code, sale, deviation and the two amounts."""
        for day, plant_id, generator_id, *figures, _ in self.members:
            code = self.plants[plant_id].code
            yield generator_id, day.station_id, day.on, code, day.sale, *figures

    def _within(self, shares: Sequence[PlantShare]) -> list[PlantShare]:
        return [it for it in shares if self.period.from_on <= it.day.on <= self.period.to_on]

    @cached_property
    def _standing_members(self) -> list[PlantShare]:
        return []

    def _share_sums(self) -> Iterator[tuple[int, int | None, int | None]]:
        return ((it.generator_id, it.payable_paise, it.receivable_paise) for it in self.members)

    def _billed_and_held(self, column: BillColumn) -> tuple[int, int]:
        held, shared = (
            sum(columns_of(it.payable_paise, it.receivable_paise)[column] for it in rows)
            for rows in ([each.bill for each in self.held], self.members)
        )
        return shared + held, held

    def _result_billed(self, day: AccountDay) -> int | None:
        """The amount is the SLDC's, and may be revised while the estimate stays as it is."""
        return None


def depooled_of(qca: Organisation, period: Period) -> Depooled:
    return (OutsideDepooled if qca.state.is_qca_kept else Depooled)(qca, period)


def first_day_to_bill(qca: Organisation) -> date | None:
    return (queries.first_day_to_share if qca.state.is_qca_kept else first_day_to_pass_on)(qca)
