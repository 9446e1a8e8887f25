"""Each block's energy, from the entry meter to the exit meter (8 to 10)."""

from dataclasses import dataclass

import numpy as np

from sldc_portal.engine import exact
from sldc_portal.engine.blocks import BLOCKS_PER_DAY, BLOCKS_PER_HOUR
from sldc_portal.engine.series import Marks, Series
from sldc_portal.engine.wheeling import allocation
from sldc_portal.engine.wheeling.basis import Basis, Path
from sldc_portal.engine.wheeling.terms import WHOLE_PPM, Apportion, ConsumerKind


@dataclass
class PathFlow:
    """At exit, unless named for the entry. The consumer's step fills in what is taken and drawn.

    What follows from the other series is not kept: a large group has thousands of paths.
    """

    path: Path
    loss_ppm: Series
    delivered_entry_wh: Series
    taken_wh: Series
    drawn_wh: Series

    @property
    def scheduled_entry_wh(self) -> Series:
        """Where no schedule is filed, what is delivered is also the schedule (4.1)."""
        if self.path.entry_w is None:
            return self.delivered_entry_wh
        return allocation.block_wh(np.broadcast_to(self.path.entry_w, self.taken_wh.shape))

    @property
    def scheduled_wh(self) -> Series:
        return allocation.at_exit(self.scheduled_entry_wh, self.loss_ppm)

    @property
    def arrived_wh(self) -> Series:
        return allocation.at_exit(self.delivered_entry_wh, self.loss_ppm)

    @property
    def unused_wh(self) -> Series:
        return self.arrived_wh - self.taken_wh


@dataclass(frozen=True)
class GeneratorFlow:
    injected_wh: Series
    #: The injection, or for one that banks its apportioned part of the month's.
    counted_wh: Series
    unallocated_wh: Series
    paths: list[PathFlow]


@dataclass
class ConsumerFlow:
    """Energy from the bank counts as both scheduled and arrived, but lowers no demand."""

    is_open_access: Marks
    recorded_wh: Series
    apparent_vah: Series
    scheduled_wh: Series
    available_wh: Series
    from_bank_wh: Series
    paths: list[PathFlow]

    @property
    def from_generators_wh(self) -> Series:
        return np.minimum(self.recorded_wh, self.available_wh)

    @property
    def from_discom_wh(self) -> Series:
        return self.recorded_wh - self.from_generators_wh - self.from_bank_wh

    @property
    def beyond_schedule_wh(self) -> Series:
        return np.maximum(0, self.recorded_wh - self.scheduled_wh - self.from_bank_wh)

    @property
    def shortfall_wh(self) -> Series:
        return self.from_discom_wh - self.beyond_schedule_wh

    @property
    def unused_wh(self) -> Series:
        return np.maximum(0, self.available_wh - self.recorded_wh)

    @property
    def needed_wh(self) -> Series:
        return np.maximum(0, self.recorded_wh - self.available_wh)

    @property
    def deviation_wh(self) -> Series:
        return self.shortfall_wh + self.beyond_schedule_wh * self.is_open_access - self.unused_wh

    @property
    def demand_va(self) -> Series:
        """The DISCOM's part of the recorded demand, to two decimals of a kVA (8.4, 9.4)."""
        is_idle = self.recorded_wh == 0
        uncovered = np.where(is_idle, 1, self.recorded_wh - self.from_generators_wh)
        recorded = np.where(is_idle, 1, self.recorded_wh)
        return 10 * allocation.scaled(self.apparent_vah * BLOCKS_PER_HOUR, uncovered, 10 * recorded)


def no_energy(basis: Basis) -> Series:
    """Read-only, and takes no memory."""
    return np.broadcast_to(np.int64(0), (len(basis.days), BLOCKS_PER_DAY))


def column(values: list[bool]) -> Marks:
    """A mark for each day, to go with arrays of blocks."""
    return np.array(values, dtype=bool)[:, np.newaxis]


def generator_flow(basis: Basis, code: str, paths: list[tuple[Path, Series]]) -> GeneratorFlow:
    """`paths` come with their losses, in the order of their consumers' codes."""
    rows, nothing = basis.generator_days[code], no_energy(basis)
    in_account = column([row is not None for row in rows])
    injected = np.where(in_account, np.maximum(0, basis.energy_wh.get(code, nothing)), 0)
    if basis.generator_rows[code][0].source.banks:
        counted, delivered = _by_percentages(basis, code, injected, [path for path, _ in paths])
    else:
        counted, delivered = injected, _by_schedule(injected, [path for path, _ in paths])
    flows = [
        PathFlow(*path, own, nothing, nothing) for path, own in zip(paths, delivered, strict=True)
    ]
    return GeneratorFlow(injected, counted, counted - delivered.sum(axis=0), flows)


def _by_schedule(injected_wh: Series, paths: list[Path]) -> Series:
    shape = injected_wh.shape
    scheduled = allocation.block_wh(_stacked([path.entry_w for path in paths], shape))
    if not paths:
        return scheduled
    ranks = _stacked_ranks([path.generator_rank for path in paths])
    return allocation.serve(injected_wh, scheduled, ranks)


def _by_percentages(
    basis: Basis, code: str, injected_wh: Series, paths: list[Path]
) -> tuple[Series, Series]:
    days = zip(basis.days, basis.generator_days[code], strict=True)
    operating = column([row is not None and row.operates_on(day) for day, row in days])
    counted = injected_wh.copy()
    if basis.apportion == Apportion.EVEN and not basis.rules_of(code).netting:
        counted[operating[:, 0]] = allocation.spread_evenly(injected_wh[operating[:, 0]])
    shares = _stacked([path.share_ppm for path in paths], operating.shape) * operating
    weights = np.concatenate([shares, WHOLE_PPM - shares.sum(axis=0, keepdims=True)])
    return counted, exact.share(counted, weights)[:-1]


def consumer_flow(basis: Basis, code: str, paths: list[PathFlow]) -> ConsumerFlow:
    """`paths` are in the order of their generators' codes."""
    rows, nothing = basis.consumer_days[code], no_energy(basis)
    in_account = column([row is not None for row in rows])
    recorded = _on_days(in_account, basis.energy_wh.get(code, nothing))
    arrived = _stacked([each.arrived_wh for each in paths], nothing.shape)
    if paths:
        ranks = _stacked_ranks([each.path.consumer_rank for each in paths])
        for each, taken in zip(paths, allocation.serve(recorded, arrived, ranks), strict=True):
            each.taken_wh = taken
    return ConsumerFlow(
        is_open_access=column([bool(row and row.kind == ConsumerKind.OPEN_ACCESS) for row in rows]),
        recorded_wh=recorded,
        apparent_vah=_on_days(in_account, basis.apparent_vah.get(code, nothing)),
        scheduled_wh=sum((each.scheduled_wh for each in paths), nothing),
        available_wh=arrived.sum(axis=0),
        from_bank_wh=nothing,
        paths=paths,
    )


def _on_days(days: Marks, readings: Series) -> Series:
    return readings if days.all() else np.where(days, readings, 0)


def _stacked_ranks(ranks: list[Series]) -> Series:
    """Those that hold for whole days stay one column, which is far less to sort."""
    return np.stack(np.broadcast_arrays(*ranks))


def _stacked(arrays: list[Series | None], shape: tuple[int, ...]) -> Series:
    stack = np.zeros((len(arrays), *shape), dtype=np.int64)
    for place, array in enumerate(arrays):
        if array is not None:
            stack[place] = array
    return stack
