"""Write the bases of one open-access month, a basis for each group, as a bundle."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import tomli_w

from sldc_portal.engine import VERSION
from sldc_portal.engine.blocks import BLOCKS_PER_DAY
from sldc_portal.engine.series import rows_of
from sldc_portal.engine.wheeling.allocation import stretches
from sldc_portal.engine.wheeling.basis import Basis
from sldc_portal.engine.wheeling.terms import RULES_ID, UNRANKED
from sldc_portal.formats.bundle import wheeling_tables as tables
from sldc_portal.formats.bundle.files import FORMAT, RUN_FILE, zipped
from sldc_portal.formats.bundle.tables import csv_cells


def write_wheeling_bundle(bases: Sequence[Basis], engine_version: str = VERSION) -> bytes:
    first = bases[0]
    run = {"format": FORMAT, "kind": "wheeling", "engine": engine_version, "rules": RULES_ID}
    run |= {"from": first.from_on, "to": first.to_on}
    run |= {"settings": {"apportion": first.apportion.value}}
    files: dict[str, Any] = {RUN_FILE: tomli_w.dumps(run).encode()}
    for table, (name, _) in tables.DATED.items():
        # Groups repeat the Tariff Order.
        records = dict.fromkeys(each for basis in bases for each in getattr(basis, name))
        files |= table.file(map(table.row_of, records))
    lots = ((code, lot) for basis in bases for code, own in basis.lots.items() for lot in own)
    files |= tables.LOTS.file(tables.LOTS.row_of(lot, generator=code) for code, lot in lots)
    pooled = {year: rate for basis in bases for year, rate in basis.pooled_rates.items()}
    files |= tables.POOLED_COSTS.file(pooled.items()) | tables.SHARES.file(_shares(bases))
    codes = [code for basis in bases for code in (*basis.generator_rows, *basis.consumer_rows)]
    ranks = ("generator_rank", "consumer_rank")
    files |= tables.ALLOCATIONS.streamed(_by_blocks(bases, "entry_w", *ranks), codes)
    files |= tables.DRAWALS.streamed(_by_blocks(bases, "drawal_w"), codes)
    return zipped(files | tables.METERS.streamed(_meters(bases), codes))


def _shares(bases: Sequence[Basis]) -> Iterator[Sequence[Any]]:
    for basis in bases:
        for path in basis.paths:
            if path.share_ppm is None:
                continue
            by_day = stretches(path.share_ppm[:, 0], path.consumer_rank[:, 0])
            for first, last, (share_ppm, rank) in by_day:
                figures = share_ppm, None if rank == UNRANKED else rank
                days = basis.days[first - 1], basis.days[last - 1]
                yield path.generator, path.consumer, *figures, *days


def _by_blocks(bases: Sequence[Basis], *names: str) -> Iterator[str]:
    """The lines of each path. `names` are its attributes: a power, and then any ranks."""
    for basis in bases:
        shape, days = (len(basis.days), BLOCKS_PER_DAY), list(map(str, basis.days))
        for path in (each for each in basis.paths if getattr(each, names[0]) is not None):
            ends = csv_cells(path.generator, path.consumer)
            arrays = [np.broadcast_to(getattr(path, name), shape) for name in names]
            yield "".join(
                f"{ends},{day},{first},{last},{tables.KW.text(row[0])}{_rank_cells(row[1:])}\n"
                for day, *of_day in zip(days, *arrays, strict=True)
                for first, last, row in stretches(*of_day)
                if row[0]
            )


@lru_cache
def _rank_cells(ranks: tuple[int, ...]) -> str:
    return "".join(f",{'' if rank == UNRANKED else rank}" for rank in ranks)


def _meters(bases: Sequence[Basis]) -> Iterator[str]:
    for basis in bases:
        for party, energy_wh in sorted(basis.energy_wh.items()):
            apparent_vah = rows_of(basis.apparent_vah, party, slice(0, len(basis.days)))
            yield tables.METERS.block_lines([party], basis.days, energy_wh, apparent_vah)
