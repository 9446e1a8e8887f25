"""What stops a group from being settled. Nothing that is missing is taken for zero."""

from collections.abc import Iterator

import numpy as np

from sldc_portal.engine.blocks import BLOCKS_PER_DAY
from sldc_portal.engine.series import MISSING, Series, missing_days
from sldc_portal.engine.units import MAX_BLOCK_WH, MAX_MW
from sldc_portal.engine.wheeling.basis import Basis, Path
from sldc_portal.engine.wheeling.flows import Marks, column
from sldc_portal.engine.wheeling.losses import End, LossTable, LossUnknown
from sldc_portal.engine.wheeling.terms import WHOLE_PPM
from sldc_portal.engine.wording import places_words


class Held(Exception):
    def __init__(self, causes: list[str]) -> None:
        self.causes = causes
        super().__init__(" ".join(causes))


def checked_losses(basis: Basis) -> list[tuple[Path, Series]]:
    """Each path, in the order of codes, with its loss on each day. Raises Held."""
    faults: dict[str, Marks] = {}
    table = LossTable(basis.losses)
    paths = sorted(basis.paths, key=lambda path: (path.generator, path.consumer))
    with_losses = [(path, _path_loss(basis, path, table, faults)) for path in paths]
    faults |= {problem: marks for problem, marks in _input_faults(basis) if marks.any()}
    if faults:
        shape = (len(basis.days), BLOCKS_PER_DAY)
        raise Held(
            [
                f"{problem} on {places_words(basis.days, np.broadcast_to(marks, shape))}."
                for problem, marks in faults.items()
            ]
        )
    return with_losses


def _path_loss(basis: Basis, path: Path, table: LossTable, faults: dict[str, Marks]) -> Series:
    loss_ppm = np.zeros((len(basis.days), 1), dtype=np.int64)
    in_use = np.zeros(len(basis.days), dtype=bool)
    for array in (path.entry_w, path.share_ppm, path.drawal_w):
        if array is not None:
            in_use |= array.any(axis=1)
    for row in np.flatnonzero(in_use).tolist():
        entry = basis.generator_days[path.generator][row]
        exit = basis.consumer_days[path.consumer][row]
        try:
            if entry is None or exit is None:
                absent = path.consumer if entry else path.generator
                raise LossUnknown(f"{absent} has a schedule but is not on record")
            ends = End(entry.discom, entry.voltage_v), End(exit.discom, exit.voltage_v)
            loss_ppm[row] = table.path_ppm(*ends, basis.days[row])
        except LossUnknown as unknown:
            faults.setdefault(str(unknown), np.zeros(loss_ppm.shape, dtype=bool))[row] = True
    return loss_ppm


def _input_faults(basis: Basis) -> Iterator[tuple[str, Marks]]:
    unread = missing_days(len(basis.days))
    channels = (
        ("kWh", basis.generator_days, basis.energy_wh, -MAX_BLOCK_WH),
        ("kWh", basis.consumer_days, basis.energy_wh, 0),
        ("kVAh", basis.consumer_days, basis.apparent_vah, 0),
    )
    for unit, parties, readings, least in channels:
        for code, rows in parties.items():
            needed, read = column([row is not None for row in rows]), readings.get(code, unread)
            yield f"{code} has no {unit} reading", needed & (read == MISSING)
            is_wild = (read != MISSING) & ((read < least) | (read > MAX_BLOCK_WH))
            limits = f"more than {MAX_MW} MW" if least else f"below zero or above {MAX_MW} MW"
            yield f"The {unit} reading of {code} is {limits}", needed & is_wild
    shared: dict[str, Series] = {}
    for path in basis.paths:
        if path.share_ppm is not None:
            shared[path.generator] = shared.get(path.generator, 0) + path.share_ppm
    for code, share_ppm in shared.items():
        yield f"The percentages of {code} add up to more than 100", share_ppm > WHOLE_PPM
