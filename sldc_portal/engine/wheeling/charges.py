"""What the DISCOM charges for a consumer's month, and to whom (8.3 to 11).

A charge is the month's quantity at one rate, rounded once, so that a bill can be checked by hand.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from enum import StrEnum
from fractions import Fraction

import numpy as np

from sldc_portal.engine import exact, units
from sldc_portal.engine.blocks import BLOCKS_PER_DAY
from sldc_portal.engine.series import Series
from sldc_portal.engine.wheeling import allocation
from sldc_portal.engine.wheeling.bank import energy_paise
from sldc_portal.engine.wheeling.basis import Basis, Tariff
from sldc_portal.engine.wheeling.flows import ConsumerFlow, Marks, column
from sldc_portal.engine.wheeling.tariffs import Hours, TariffBook
from sldc_portal.engine.wheeling.terms import WHOLE_PPM, Holder


class Head(StrEnum):
    SHORTFALL = "shortfall"
    EXCESS = "excess"
    PENAL = "penal"
    LOW_POWER_FACTOR = "low_power_factor"
    VOLTAGE_SURCHARGE = "voltage_surcharge"
    DEMAND = "demand"
    SURCHARGE = "surcharge"
    ADDITIONAL_SURCHARGE = "additional_surcharge"


HEAD_WORDS = {
    Head.SHORTFALL: "Shortfall energy",
    Head.EXCESS: "Energy beyond schedule",
    Head.PENAL: "Penal charge",
    Head.LOW_POWER_FACTOR: "Low power factor",
    Head.VOLTAGE_SURCHARGE: "Voltage surcharge",
    Head.DEMAND: "Demand",
    Head.SURCHARGE: "Surcharge",
    Head.ADDITIONAL_SURCHARGE: "Additional surcharge",
}


#: The fields of a `Charge`, before those of one rate are added up.
_Item = tuple[Head, str, str, int | None, int]


@dataclass(frozen=True)
class Charge:
    head: Head
    #: The consumer's code, or that of a generator which holds its capacity.
    payer: str
    slot: str
    #: In 0.00001 Rs a kWh, or a kVA for demand. None where no tariff is on record.
    rate: int | None
    #: Wh, or VA for demand.
    quantity: int

    @property
    def paise(self) -> int | None:
        return None if self.rate is None else energy_paise(self.quantity, self.rate)


@dataclass(frozen=True)
class SlotEnergy:
    slot: str
    recorded_wh: int
    open_access_wh: int
    shortfall_wh: int
    beyond_schedule_wh: int


@dataclass(frozen=True)
class Peak:
    """The first block with the month's largest demand on the DISCOM."""

    on: date
    block: int
    demand_va: int


class Pricing:
    """One consumer's month."""

    def __init__(self, basis: Basis, code: str, flow: ConsumerFlow, book: TariffBook) -> None:
        self._basis, self._code, self._flow = basis, code, flow
        self._is_netted = basis.rules_of(code).netting is not None
        self._figures = basis.rules_of(code).code
        self._agreements = [basis.agreement_days(e.path.generator, code) for e in flow.paths]
        self._scheduled_wh = [each.scheduled_wh for each in flow.paths]
        #: The days that have the same tariff and hours.
        self._spans: dict[tuple[Tariff | None, tuple[Hours, ...]], list[int]] = {}
        for row, (day, held) in enumerate(zip(basis.days, basis.consumer_days[code], strict=True)):
            if held:
                hours = book.hours(held.discom, day, is_netted=self._is_netted)
                self._spans.setdefault((book.tariff(held, day), hours), []).append(row)
        demand_va = flow.demand_va
        self._peak_row, place = divmod(int(demand_va.argmax()), BLOCKS_PER_DAY)
        self.peak = Peak(basis.days[self._peak_row], place + 1, int(demand_va.max()))

    def slots(self) -> tuple[SlotEnergy, ...]:
        flow = self._flow
        open_access_wh = flow.from_generators_wh + flow.from_bank_wh
        figures = np.stack(
            [flow.recorded_wh, open_access_wh, flow.shortfall_wh, flow.beyond_schedule_wh]
        )
        sums: dict[str, Series] = {}
        for (_, day_parts), rows in self._spans.items():
            by_block = figures[:, rows].sum(axis=1)
            # A yearly account keeps its row for normal hours, even where the slots leave none.
            for hours in (each for each in day_parts if each.blocks.any() or not self._is_netted):
                sums[hours.name] = sums.get(hours.name, 0) + by_block[:, hours.blocks].sum(axis=1)
        return tuple(SlotEnergy(name, *wh.tolist()) for name, wh in sums.items())

    def charges(self) -> tuple[Charge, ...]:
        quantities: dict[tuple[Head, str, str, int | None], int] = {}
        for head, payer, slot, rate, quantity in (
            *self._energy(),
            *self._demand(),
            *self._levies(),
        ):
            if quantity and (rate != 0 or head in (Head.SHORTFALL, Head.EXCESS, Head.DEMAND)):
                key = (head, payer, slot, rate)
                quantities[key] = quantities.get(key, 0) + int(quantity)
        lines = (Charge(*key, quantity) for key, quantity in quantities.items())
        return tuple(sorted(lines, key=lambda line: list(Head).index(line.head)))

    def shortfall_by_payer(self) -> dict[str, Series]:
        paths = zip(self._flow.paths, self._scheduled_wh, strict=True)
        lacking = [scheduled_wh - each.arrived_wh for each, scheduled_wh in paths]
        return self._among_holders(self._flow.shortfall_wh, lacking)

    def excess_by_payer(self) -> dict[str, Series]:
        """An OA Consumer's energy beyond schedule. A Scheduled Consumer's is ordinary supply."""
        flow = self._flow
        return self._by_schedules(flow.beyond_schedule_wh * flow.is_open_access)

    def solar_vah(self) -> int:
        """What a Scheduled Consumer took from the plants that give it a demand credit."""
        flow, basis = self._flow, self._basis
        taken_wh = np.zeros_like(flow.recorded_wh)
        for each in flow.paths:
            plant = basis.generator_rows[each.path.generator][-1]
            gives_credit = self._figures.gives_demand_credit
            days = [gives_credit(plant.source, plant.commissioned_on, d) for d in basis.days]
            taken_wh += each.taken_wh * (column(days) & ~flow.is_open_access)
        if not taken_wh.any():
            return 0
        recorded_wh = np.maximum(flow.recorded_wh, 1)
        return exact.total(allocation.scaled(taken_wh, flow.apparent_vah, recorded_wh))

    def _energy(self) -> Iterator[_Item]:
        excess = self.excess_by_payer()
        for head, by_payer in ((Head.SHORTFALL, self.shortfall_by_payer()), (Head.EXCESS, excess)):
            for payer, wh in by_payer.items():
                for (tariff, day_parts), rows in self._spans.items():
                    by_block = wh[rows].sum(axis=0)
                    for hours in day_parts:
                        rate = _energy_rate(tariff, hours)
                        yield head, payer, hours.name, rate, by_block[hours.blocks].sum()
        for payer, wh in excess.items():
            yield from self._penalties(payer, wh)

    def _penalties(self, payer: str, excess_wh: Series) -> Iterator[_Item]:
        terms = self._basis.consumer_days[self._code]
        is_surcharged = column([bool(each and each.has_voltage_surcharge) for each in terms])
        for (tariff, _), rows in self._spans.items():
            if tariff is None:
                continue
            yield Head.PENAL, payer, "", tariff.penal_rate, excess_wh[rows].sum()
            for head, ppm, marks in (
                (Head.LOW_POWER_FACTOR, tariff.low_power_factor_ppm, self._is_low(tariff)),
                (Head.VOLTAGE_SURCHARGE, tariff.voltage_surcharge_ppm, is_surcharged),
            ):
                rate = units.round_half_away(Fraction(tariff.energy_rate * ppm, WHOLE_PPM))
                yield head, payer, "", rate, (excess_wh * marks)[rows].sum()

    def _is_low(self, tariff: Tariff) -> Marks:
        flow = self._flow
        return flow.recorded_wh * WHOLE_PPM < flow.apparent_vah * tariff.least_power_factor_ppm

    def _demand(self) -> Iterator[_Item]:
        """At the tariff of the day of the peak."""
        row, place = self._peak_row, self.peak.block - 1
        tariff = next((tariff for (tariff, _), rows in self._spans.items() if row in rows), None)
        per_paisa = units.RATE_UNITS_PER_RUPEE // units.PAISE_PER_RUPEE
        rate = tariff.demand_paise_per_kva * per_paisa if tariff else None
        if not self._flow.is_open_access[row, 0]:
            yield Head.DEMAND, self._code, "", rate, self.peak.demand_va
            return
        doubled = None if rate is None else rate * self._figures.open_access_demand_multiple
        steps = np.zeros_like(self._flow.recorded_wh)
        steps[row, place] = self.peak.demand_va // 10
        for payer, own in self._by_schedules(steps).items():
            yield Head.DEMAND, payer, "", doubled, 10 * own[row, place]

    def _levies(self) -> Iterator[_Item]:
        for each, agreements in zip(self._flow.paths, self._agreements, strict=True):
            is_liable = np.array([not (held and held.is_captive) for held in agreements])
            by_day = (each.taken_wh + each.drawn_wh).sum(axis=1) * is_liable
            for (tariff, _), rows in self._spans.items():
                wh = by_day[rows].sum()
                yield Head.SURCHARGE, self._code, "", tariff.surcharge_rate if tariff else None, wh
                if tariff:
                    rate = tariff.additional_surcharge_rate
                    yield Head.ADDITIONAL_SURCHARGE, self._code, "", rate, wh

    def _by_schedules(self, quantity: Series) -> dict[str, Series]:
        """Where nothing is scheduled in a block, equally among the agreements in force."""
        if not quantity.any() or not self._flow.paths:
            return self._among_holders(quantity, [])
        scheduled = np.stack(self._scheduled_wh)
        in_force = np.stack([column([bool(held) for held in days]) for days in self._agreements])
        return self._among_holders(quantity, list(exact.first_usable(scheduled, in_force * 1)))

    def _among_holders(self, quantity: Series, weights: list[Series]) -> dict[str, Series]:
        """Share by the paths' weights. The consumer answers for all that no generator holds."""
        if not quantity.any():
            return {}
        by_payer = {self._code: np.zeros_like(quantity)}
        for each, days, weight in zip(self._flow.paths, self._agreements, weights, strict=False):
            is_held = column([bool(held and held.holder == Holder.GENERATOR) for held in days])
            by_payer[self._code] += weight * ~is_held
            if is_held.any():
                by_payer[each.path.generator] = weight * is_held
        by_payer[self._code] += ~np.any(list(by_payer.values()), axis=0)
        payers = sorted(by_payer)
        claims = np.stack([by_payer[payer] for payer in payers])
        return dict(zip(payers, allocation.share_out(quantity, claims), strict=True))


def _energy_rate(tariff: Tariff | None, hours: Hours) -> int | None:
    if tariff is None:
        return None
    return max(0, tariff.energy_rate + (hours.extra_rate if tariff.has_time_of_day else 0))


def demand_credit_va(solar_vah: int, days: int) -> int:
    """Solar kVAh over the hours of the billing month, to two decimals of a kVA (8.5)."""
    return 10 * units.round_half_away(Fraction(solar_vah, 10 * 24 * days))
