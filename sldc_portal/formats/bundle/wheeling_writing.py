"""Write the bases of one open-access month, a basis for each group, as a bundle."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
import tomli_w

from sldc_portal.engine.blocks import BLOCKS_PER_DAY
from sldc_portal.engine.series import MISSING, missing_days
from sldc_portal.engine.wheeling.allocation import stretches
from sldc_portal.engine.wheeling.basis import Basis
from sldc_portal.engine.wheeling.terms import RULES_ID, UNRANKED
from sldc_portal.formats.bundle import wheeling_layout as layout
from sldc_portal.formats.bundle.files import csv_bytes, zipped
from sldc_portal.formats.bundle.layout import FORMAT, KWH, RUN_FILE, Layout, Unit
from sldc_portal.formats.writer import Cell, Sheet

Rows = Iterator[Sequence[Cell]]


def write_wheeling_bundle(bases: Sequence[Basis]) -> bytes:
    first = bases[0]
    run = {"format": FORMAT, "kind": "wheeling", "rules": RULES_ID}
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
        (layout.ALLOCATIONS, _by_blocks(bases, "entry_w", "generator_rank", "consumer_rank")),
        (layout.DRAWALS, _by_blocks(bases, "drawal_w")),
        (layout.SHARES, _shares(bases)),
        (layout.METERS, _meters(bases)),
    ]
    files = {RUN_FILE: tomli_w.dumps(run).encode()}
    for table, rows in tables:
        content = csv_bytes(Sheet(table.name, table.headings, rows))
        if table.required or content.count(b"\n") > 1:
            files[table.name] = content
    return zipped(files)


def _table(table: layout.RecordTable, records: Iterable[Any]) -> tuple[Layout, Rows]:
    def cell(record: Any, field: layout.Field) -> Any:
        value = getattr(record, field.attribute)
        is_figure = isinstance(field.kind, Unit) and value is not None
        return field.kind.from_whole(value) if is_figure else value  # type: ignore[union-attr]

    return table.layout, ([cell(each, field) for field in table.fields] for each in records)


def _ranks(ranks: Iterable[int]) -> list[int | None]:
    return [None if rank == UNRANKED else rank for rank in ranks]


def _by_blocks(bases: Sequence[Basis], *names: str) -> Rows:
    for basis in bases:
        shape = (len(basis.days), BLOCKS_PER_DAY)
        for path in basis.paths:
            if getattr(path, names[0]) is None:
                continue
            arrays = [np.broadcast_to(getattr(path, name), shape) for name in names]
            for day, *of_day in zip(basis.days, *arrays, strict=True):
                for first, last, (power_w, *ranks) in stretches(*of_day):
                    if power_w:
                        figures = (layout.KW.from_whole(power_w), *_ranks(ranks))
                        yield path.generator, path.consumer, day, first, last, *figures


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


def _meters(bases: Sequence[Basis]) -> Rows:
    for basis in bases:
        unread = missing_days(len(basis.days))
        for party, energy_wh in sorted(basis.energy_wh.items()):
            channels = (energy_wh.tolist(), basis.apparent_vah.get(party, unread).tolist())
            for day, *of_day in zip(basis.days, *channels, strict=True):
                for block, values in enumerate(zip(*of_day, strict=True), start=1):
                    if values != (MISSING, MISSING):
                        cells = (None if wh == MISSING else KWH.from_whole(wh) for wh in values)
                        yield party, day, block, *cells
