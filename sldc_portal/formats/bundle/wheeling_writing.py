"""Write the bases of one open-access month, a basis for each group, as a bundle."""

from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import chain
from typing import Any

import numpy as np
import tomli_w

from sldc_portal.engine import VERSION
from sldc_portal.engine.blocks import BLOCKS_PER_DAY
from sldc_portal.engine.series import MISSING, missing_days
from sldc_portal.engine.wheeling.allocation import stretches
from sldc_portal.engine.wheeling.basis import Basis
from sldc_portal.engine.wheeling.terms import RULES_ID, UNRANKED
from sldc_portal.formats.bundle import wheeling_layout as layout
from sldc_portal.formats.bundle.files import table_files, zipped
from sldc_portal.formats.bundle.layout import FORMAT, RUN_FILE, Layout, Unit
from sldc_portal.formats.writer import Cell, Sheet, write_csv

Rows = Iterator[Sequence[Cell]]


def write_wheeling_bundle(bases: Sequence[Basis], engine_version: str = VERSION) -> bytes:
    first = bases[0]
    run = {"format": FORMAT, "kind": "wheeling", "engine": engine_version, "rules": RULES_ID}
    run |= {"from": first.from_on, "to": first.to_on}
    run |= {"settings": {"apportion": first.apportion.value}}

    def records(name: str) -> Iterable[Any]:
        """Groups repeat the Tariff Order."""
        return dict.fromkeys(each for basis in bases for each in getattr(basis, name))

    lots = [
        layout.BankedLot(lot.on, lot.discom, lot.measured, lot.wh, code)
        for basis in bases
        for code, own in basis.lots.items()
        for lot in own
    ]
    pooled = {year: rate for basis in bases for year, rate in basis.pooled_rates.items()}
    tables: list[tuple[Layout, Rows]] = [
        _table(layout.GENERATORS, records("generators")),
        _table(layout.CONSUMERS, records("consumers")),
        _table(layout.LOSSES, records("losses")),
        _table(layout.AGREEMENTS, records("agreements")),
        _table(layout.TARIFFS, records("tariffs")),
        _table(layout.SLOTS, records("slots")),
        _table(layout.LOTS, lots),
        _table(layout.POOLED_COSTS, [layout.PooledCost(*each) for each in pooled.items()]),
        (layout.SHARES, _shares(bases)),
    ]
    allocations = _by_blocks(bases, "entry_w", "generator_rank", "consumer_rank")
    return zipped(
        {
            RUN_FILE: tomli_w.dumps(run).encode(),
            **table_files(tables),
            **_streamed(layout.ALLOCATIONS, allocations),
            **_streamed(layout.DRAWALS, _by_blocks(bases, "drawal_w")),
            **_streamed(layout.METERS, _meters(bases)),
        }
    )


def _table(table: layout.RecordTable, records: Iterable[Any]) -> tuple[Layout, Rows]:
    def cell(record: Any, field: layout.Field) -> Any:
        value = getattr(record, field.attribute)
        is_figure = isinstance(field.kind, Unit) and value is not None
        return field.kind.from_whole(value) if is_figure else value  # type: ignore[union-attr]

    return table.layout, ([cell(each, field) for field in table.fields] for each in records)


def _ranks(ranks: Iterable[int]) -> list[int | None]:
    return [None if rank == UNRANKED else rank for rank in ranks]


def _shares(bases: Sequence[Basis]) -> Rows:
    for basis in bases:
        for path in basis.paths:
            if path.share_ppm is None:
                continue
            by_day = stretches(path.share_ppm[:, 0], path.consumer_rank[:, 0])
            for first, last, (share_ppm, *rank) in by_day:
                figures = (layout.PERCENT.from_whole(share_ppm), *_ranks(rank))
                days = (basis.days[first - 1], basis.days[last - 1])
                yield path.generator, path.consumer, *figures, *days


def _streamed(table: Layout, texts: Iterable[str]) -> dict[str, Iterator[bytes]]:
    """For a table of millions of rows, written a party at a time. With no rows it has no file."""
    parts = filter(None, texts)
    first = next(parts, "")
    if not (first or table.required):
        return {}
    return {table.name: map(str.encode, chain([f"{_cells(*table.headings)}\n", first], parts))}


def _by_blocks(bases: Sequence[Basis], *names: str) -> Iterator[str]:
    for basis in bases:
        shape, days = (len(basis.days), BLOCKS_PER_DAY), list(map(str, basis.days))
        for path in basis.paths:
            if getattr(path, names[0]) is None:
                continue
            ends = _cells(path.generator, path.consumer)
            arrays = [np.broadcast_to(getattr(path, name), shape) for name in names]
            yield "".join(
                f"{ends},{day},{first},{last},{_thousandths(row[0])}{_rank_cells(row[1:])}\n"
                for day, *of_day in zip(days, *arrays, strict=True)
                for first, last, row in stretches(*of_day)
                if row[0]
            )


def _meters(bases: Sequence[Basis]) -> Iterator[str]:
    for basis in bases:
        unread = missing_days(len(basis.days))
        places = [f"{day},{block}" for day in basis.days for block in range(1, BLOCKS_PER_DAY + 1)]
        for party, energy_wh in sorted(basis.energy_wh.items()):
            name, channels = _cells(party), (energy_wh, basis.apparent_vah.get(party, unread))
            figures = (map(_thousandths, each.ravel().tolist()) for each in channels)
            yield "".join(
                f"{name},{place},{kwh},{kvah}\n"
                for place, kwh, kvah in zip(places, *figures, strict=True)
                if kwh or kvah
            )


def _cells(*texts: str) -> str:
    return write_csv(Sheet("", texts, [])).decode("utf-8-sig").removesuffix("\r\n")


@lru_cache
def _rank_cells(ranks: tuple[int, ...]) -> str:
    return "".join(f",{'' if rank is None else rank}" for rank in _ranks(ranks))


def _thousandths(whole: int) -> str:
    """Wh as kWh, and W as kW."""
    if whole == MISSING:
        return ""
    return f"-{_thousandths(-whole)}" if whole < 0 else f"{whole // 1000}.{whole % 1000:03}"
