"""Write the bases of a deviation settlement as a bundle."""

from collections.abc import Iterable, Iterator, Sequence

from sldc_portal.engine.basis import StationBasis
from sldc_portal.engine.series import MISSING, rows_of
from sldc_portal.formats.bundle import layout
from sldc_portal.formats.bundle.files import table_files, zipped
from sldc_portal.formats.bundle.layout import BLOCK_MW, CAPACITY_MW, RS_PER_KWH, SeriesFile
from sldc_portal.formats.bundle.run_file import run_files
from sldc_portal.formats.writer import Cell

Rows = Iterator[Sequence[Cell]]


def write_bundle(bases: Sequence[StationBasis]) -> bytes:
    """A ZIP. It leaves out plants without a contract, which affect nothing."""
    bases = sorted(bases, key=lambda basis: basis.code)
    if len({basis.code for basis in bases}) < len(bases):
        raise ValueError("A bundle can hold each station once.")
    tables: list[tuple[layout.Layout, Iterable[Sequence[Cell]]]] = [
        (layout.CONTRACTS, _contracts(bases)),
        *((file.layout, _series(bases, file)) for file in layout.SERIES_FILES),
        (layout.CAPACITIES, _capacities(bases)),
        (layout.CURTAILMENTS, _curtailments(bases)),
        (layout.WAIVERS, _waivers(bases)),
    ]
    return zipped(run_files(bases) | table_files(tables))


def _contracts(bases: Sequence[StationBasis]) -> Rows:
    for basis in bases:
        plants = {plant.code: plant for plant in basis.plants}
        for contract in basis.contracts:
            plant = plants[contract.plant]
            yield (
                basis.code,
                plant.code,
                plant.technology,
                plant.commissioned_on,
                contract.sale,
                CAPACITY_MW.from_whole(contract.capacity_w),
                None if contract.rate is None else RS_PER_KWH.from_whole(contract.rate),
                contract.from_on,
                contract.to_on,
                contract.code,
                contract.carries_appc,
                CAPACITY_MW.from_whole(plant.installed_w) if plant.installed_w else None,
            )


def _capacities(bases: Sequence[StationBasis]) -> Rows:
    for basis in bases:
        contracted = {contract.plant for contract in basis.contracts}
        for plant in basis.plants:
            for from_on, watts in plant.resized if plant.code in contracted else ():
                yield basis.code, plant.code, from_on, CAPACITY_MW.from_whole(watts)


def _series(bases: Sequence[StationBasis], file: SeriesFile) -> Rows:
    """A block with nothing known has no row."""
    units = [unit for unit, _ in file.figures.values()]
    for basis in bases:
        days = basis.days
        columns = [dict(getattr(basis, field)) for _, field in file.figures.values()]
        owners = {owner for column in columns for owner in column}
        if file.owner == "plant":
            owners &= {contract.plant for contract in basis.contracts}
        if file.unowned:
            columns[0][""] = getattr(basis, file.unowned)
            owners.add("")
        for owner in sorted(owners):
            series = [rows_of(column, owner, slice(0, len(days))).tolist() for column in columns]
            for day, *of_day in zip(days, *series, strict=True):
                for block, values in enumerate(zip(*of_day, strict=True), start=1):
                    cells = [
                        None if value == MISSING else unit.from_whole(value)
                        for unit, value in zip(units, values, strict=True)
                    ]
                    if values.count(MISSING) < len(values):
                        yield basis.code, owner, day, block, *cells


def _curtailments(bases: Sequence[StationBasis]) -> Rows:
    for basis in bases:
        for order in basis.curtailments:
            cap_mw = BLOCK_MW.from_whole(order.cap_wh)
            yield basis.code, order.on, order.from_block, order.to_block, cap_mw


def _waivers(bases: Sequence[StationBasis]) -> Rows:
    for basis in bases:
        for waiver in basis.waivers:
            yield basis.code, waiver.sale, waiver.on, waiver.from_block, waiver.to_block
