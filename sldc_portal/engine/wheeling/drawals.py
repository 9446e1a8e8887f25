"""What a month puts into the banks, and what consumers absorb from them (Appendix 3)."""

from collections.abc import Mapping
from datetime import date
from functools import lru_cache

import numpy as np

from sldc_portal.engine.blocks import BLOCKS_PER_DAY
from sldc_portal.engine.series import Marks, Series
from sldc_portal.engine.wheeling import allocation
from sldc_portal.engine.wheeling.bank import Bank, Drawal
from sldc_portal.engine.wheeling.basis import Basis, Lot
from sldc_portal.engine.wheeling.flows import ConsumerFlow, GeneratorFlow, PathFlow
from sldc_portal.engine.wheeling.rules import CodeFigures
from sldc_portal.engine.wheeling.tariffs import TariffBook
from sldc_portal.engine.wheeling.terms import WHOLE_PPM, Measured


def draw(
    basis: Basis, consumers: Mapping[str, ConsumerFlow], book: TariffBook
) -> dict[str, list[Drawal]]:
    """Cover what current generation leaves open, and note it in the flows. By generator.

    Each day, drawals are met in the consumers' order of generators, each from its first block.
    """
    drawing = [
        each for flow in consumers.values() for each in flow.paths if each.path.drawal_w is not None
    ]
    banks = {code: Bank(basis.lots.get(code, ())) for code in basis.generator_rows}
    open_wh = {e.path.consumer: consumers[e.path.consumer].from_discom_wh for e in drawing}
    drawals: dict[str, list[Drawal]] = {code: [] for code in banks}
    off_peak = {code: _off_peak(basis, code, book) for code in open_wh}
    drawers = [_Drawer(basis, each, off_peak[each.path.consumer]) for each in drawing]
    for row, day in enumerate(basis.days):
        for each in sorted(drawers, key=lambda drawer: drawer.turn(row)):
            path = each.flow.path
            consumer = basis.consumer_days[path.consumer][row]
            if consumer is None or not each.is_due[row]:
                continue
            still_open_wh = open_wh[path.consumer][row]
            delivered_wh, charge_wh = each.debit(banks[path.generator], row, day, still_open_wh)
            if delivered_wh:
                tariff, loss_ppm = book.tariff(consumer, day), each.loss_ppm[row]
                rate = tariff.energy_rate if tariff else None
                drawals[path.generator].append(
                    Drawal(
                        day, consumer.code, consumer.discom, delivered_wh, charge_wh, loss_ppm, rate
                    )
                )
    for drawn in drawing:
        flow = consumers[drawn.path.consumer]
        flow.from_bank_wh = flow.from_bank_wh + drawn.drawn_wh
    return drawals


def _off_peak(basis: Basis, consumer: str, book: TariffBook) -> Marks:
    """The blocks in which it may draw: none on a day when it is out of the account."""
    days = zip(basis.days, basis.consumer_days[consumer], strict=True)
    closed = np.ones(BLOCKS_PER_DAY, dtype=bool)
    return ~np.array([book.peak_blocks(held.discom, day) if held else closed for day, held in days])


class _Drawer:
    """One path's drawals, day after day."""

    def __init__(self, basis: Basis, flow: PathFlow, off_peak: Marks) -> None:
        path, self.flow = flow.path, flow
        assert path.drawal_w is not None
        self._figures = basis.rules_of(path.generator).code
        self._ranks, self.loss_ppm = path.consumer_rank[:, 0].tolist(), flow.loss_ppm[:, 0].tolist()
        drawal_w = np.broadcast_to(path.drawal_w, flow.taken_wh.shape)
        is_due = drawal_w.any(axis=1) & _in_season(self._figures, *basis.days)
        self.is_due = is_due.tolist()
        # All that is allowed, until each day's debit cuts it to what is delivered.
        flow.drawn_wh = allocation.block_wh(drawal_w) * (off_peak & is_due[:, np.newaxis])
        self._delivered_wh = self._charged_wh = 0

    def turn(self, row: int) -> tuple[int, str, str]:
        return self._ranks[row], self.flow.path.generator, self.flow.path.consumer

    def debit(self, bank: Bank, row: int, day: date, open_wh: Series) -> tuple[int, int]:
        """The day's delivery, which is taken off `open_wh`, and its charge."""
        drawn_wh, loss_ppm = np.minimum(self.flow.drawn_wh[row], open_wh), self.loss_ppm[row]
        wanted_wh, worth_wh = int(drawn_wh.sum()), bank.worth_at_exit(day, loss_ppm)
        most_wh = worth_wh * WHOLE_PPM // (WHOLE_PPM + self._figures.banking_charge_ppm) + 1
        delivered_wh = min(wanted_wh, most_wh)
        while delivered_wh + (charge_wh := self._charge_on(delivered_wh)) > worth_wh:
            delivered_wh -= 1
        if delivered_wh < wanted_wh:
            drawn_wh = np.diff(np.minimum(np.cumsum(drawn_wh), delivered_wh), prepend=0)
        self.flow.drawn_wh[row] = drawn_wh
        open_wh -= drawn_wh
        bank.debit(day, delivered_wh + charge_wh, loss_ppm)
        self._delivered_wh += delivered_wh
        self._charged_wh += charge_wh
        return delivered_wh, charge_wh

    def _charge_on(self, wh: int) -> int:
        """It is rounded on the path's total for the month."""
        return self._figures.banking_charge_wh(self._delivered_wh + wh) - self._charged_wh


@lru_cache(maxsize=8)
def _in_season(figures: CodeFigures, *days: date) -> Marks:
    return np.array([figures.in_drawal_season(day) for day in days])


def deposits(basis: Basis, code: str, flow: GeneratorFlow) -> list[Lot]:
    """The month's lots, dated at its end, or at 31 January or 31 March for the days up to those."""
    rules = basis.rules_of(code)
    if rules.netting or not basis.generator_rows[code][0].source.banks:
        return []
    closings = [day for day in basis.days if rules.code.is_closing_day(day)]
    dated = [next((on for on in closings if on >= day), basis.to_on) for day in basis.days]
    banked: dict[tuple[date, str, Measured], int] = {}

    def add(row: int, discom: str, measured: Measured, wh: int) -> None:
        key = (dated[row], discom, measured)
        banked[key] = banked.get(key, 0) + wh

    for row, wh in enumerate(flow.unallocated_wh.sum(axis=1).tolist()):
        generator, day = basis.generator_days[code][row], basis.days[row]
        if generator and (generator.operates_on(day) or generator.banks_all_on(day, rules.code)):
            add(row, generator.discom, Measured.ENTRY, wh)
    for each in flow.paths:
        for row, wh in enumerate(each.unused_wh.sum(axis=1).tolist()):
            if consumer := basis.consumer_days[each.path.consumer][row]:
                add(row, consumer.discom, Measured.EXIT, wh)
    return [Lot(*key, wh) for key, wh in sorted(banked.items()) if wh]
