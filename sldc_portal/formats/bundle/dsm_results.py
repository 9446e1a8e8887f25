"""Settle a bundle's stations, and lay out the results as files."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from decimal import Decimal
from typing import TypeVar

from sldc_portal.engine.basis import StationBasis
from sldc_portal.engine.blocks import BLOCKS_PER_DAY
from sldc_portal.engine.exact import total
from sldc_portal.engine.groups import with_savings
from sldc_portal.engine.results import AccountDay, MemberDay, StationHeld, StationResult
from sldc_portal.engine.series import Series
from sldc_portal.engine.settle import settle_station
from sldc_portal.engine.units import kwh_from_wh, rupees_from_paise
from sldc_portal.formats.bundle.files import Recomputed, csv_bytes
from sldc_portal.formats.writer import Cell, Sheet

Day = TypeVar("Day")
Rows = Iterator[Sequence[Cell]]

_FIGURES = ("deviation_kwh", "payable_rs", "receivable_rs")
_HEADINGS = {
    "blocks.csv": ("station", "sale", "date", "block", *_FIGURES),
    "plants.csv": ("station", "plant", "sale", *_FIGURES),
    "accounts.csv": (
        *("station", "sale", "schedule_kwh", "actual_kwh", *_FIGURES),
        *("waived_rs", "import_kwh", "unpriced_days", "saving_rs"),
    ),
    "energy.csv": ("station", "plant", "sale", "contract", "energy_kwh"),
}


def recompute(stations: Sequence[StationBasis]) -> Recomputed:
    outcome = Recomputed()
    totals: dict[str, list[Sequence[Cell]]] = defaultdict(list)
    notes: list[str] = []

    def block_rows() -> Rows:
        """Settles as it goes, so that only one station's results are in memory."""
        for basis in with_savings(stations).values():
            try:
                if isinstance(basis, StationHeld):
                    raise basis
                result = settle_station(basis)
            except StationHeld as held:
                outcome.holds.append(str(held))
                continue
            if result.depooling_holds:
                causes = " ".join(hold.message for hold in result.depooling_holds)
                extent = " on some days" if result.members else ""
                outcome.holds.append(f"The de-pooling of {basis.code} is held{extent}: {causes}")
            totals["plants.csv"] += _plant_rows(basis.code, result)
            totals["accounts.csv"] += _account_rows(basis.code, result)
            totals["energy.csv"] += _energy_rows(basis.code, result)
            outcome.summary.extend(_summary(basis.code, result))
            notes.extend(result.warnings)
            yield from _block_rows(basis.code, result)

    for name, headings in _HEADINGS.items():
        rows = block_rows() if name == "blocks.csv" else totals[name]
        outcome.files[name] = csv_bytes(Sheet(name, headings, rows))
    outcome.summary.extend(dict.fromkeys(notes))
    return outcome


def _block_rows(station: str, result: StationResult) -> Rows:
    for day in sorted(result.accounts, key=lambda day: day.sale):
        columns = (
            map(kwh_from_wh, day.deviation_wh.tolist()),
            _block_rupees(day.payable_paise),
            _block_rupees(day.receivable_paise),
        )
        for block, figures in enumerate(zip(*columns, strict=True), start=1):
            yield station, day.sale, day.on, block, *figures


def _plant_rows(station: str, result: StationResult) -> Rows:
    for key, days in _grouped(result.members, lambda day: (day.plant, day.sale)):
        yield station, *key, _kwh(day.deviation_wh for day in days), *_amounts(days)


def _account_rows(station: str, result: StationResult) -> Rows:
    for key, days in _grouped(result.accounts, lambda day: (day.sale,)):
        yield (
            station,
            *key,
            _kwh(day.schedule_wh for day in days),
            _kwh(day.actual_wh for day in days),
            _kwh(day.deviation_wh for day in days),
            *_amounts(days),
            rupees_from_paise(sum(day.waived_paise for day in days)),
            kwh_from_wh(sum(day.import_wh for day in days)),
            sum(day.payable_paise is None for day in days),
            _rupees(day.saving_paise for day in days),
        )


def _energy_rows(station: str, result: StationResult) -> Rows:
    for key, days in _grouped(result.contracts, lambda day: (day.plant, day.sale, day.contract)):
        known = [day.energy_wh for day in days if day.energy_wh is not None]
        yield station, *key, _kwh(known) if len(known) == len(days) else None


def _summary(station: str, result: StationResult) -> Iterator[str]:
    for (sale,), days in _grouped(result.accounts, lambda day: (day.sale,)):
        payable, receivable = _amounts(days)
        amounts = f"Payable Rs {payable}, receivable Rs {receivable}."
        reasons = dict.fromkeys(day.unpriced_reason for day in days if day.unpriced_reason)
        unpriced = [f"Unpriced days: {reason}" for reason in reasons]
        yield " ".join([f"{station} {sale}:", *([] if payable is None else [amounts]), *unpriced])
    if result.energy_holds:
        yield f"{station}: some energy is left empty in energy.csv, for want of plant readings."


def _grouped(
    days: Iterable[Day], key: Callable[[Day], tuple[str, ...]]
) -> list[tuple[tuple[str, ...], list[Day]]]:
    groups = defaultdict(list)
    for day in days:
        groups[key(day)].append(day)
    return [(each, groups[each]) for each in sorted(groups)]


def _kwh(days: Iterable[Series]) -> Decimal:
    return kwh_from_wh(sum(map(total, days)))


def _amounts(days: Sequence[AccountDay | MemberDay]) -> list[Decimal | None]:
    return [
        _rupees(day.payable_paise for day in days),
        _rupees(day.receivable_paise for day in days),
    ]


def _rupees(days: Iterable[Series | None]) -> Decimal | None:
    """The total of the days that have amounts; None where there is no such day."""
    totals = [total(paise) for paise in days if paise is not None]
    return rupees_from_paise(sum(totals)) if totals else None


def _block_rupees(paise: Series | None) -> Iterable[Decimal | None]:
    return [None] * BLOCKS_PER_DAY if paise is None else map(rupees_from_paise, paise.tolist())
