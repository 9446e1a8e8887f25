"""Small months for the engine. Figures are given in kWh a block, kW and percent."""

from datetime import date
from decimal import Decimal

import numpy as np

from sldc_portal.engine.wheeling.basis import Basis, Consumer, Generator, Loss, Path
from sldc_portal.engine.wheeling.terms import UNRANKED, ConsumerKind, Source

JULY = date(2016, 7, 1)
THERMAL = Generator("G", Source.THERMAL, "SP", 132_000)
SOLAR = Generator("S", Source.SOLAR, "SP", 132_000, date(2014, 1, 1))
SCHEDULED = Consumer("C", ConsumerKind.SCHEDULED, "SP", 132_000, "HT-I")
OPEN_ACCESS = Consumer("C", ConsumerKind.OPEN_ACCESS, "SP", 132_000, "HT-I")


def whole(value, days=1, scale=1000, blocks=96):
    """One figure for every block, or {block: figure} with zero elsewhere."""
    array = np.zeros((days, blocks), dtype=np.int64)
    for block, figure in value.items() if isinstance(value, dict) else [(None, value)]:
        array[:, slice(None) if block is None else block - 1] = int(Decimal(str(figure)) * scale)
    return array


def path(generator, consumer, days=1, kw=None, pct=None, drawal_kw=None, ranks=(None, None)):
    return Path(
        generator,
        consumer,
        *(whole(rank or UNRANKED, days, 1, 1) for rank in ranks),
        entry_w=None if kw is None else whole(kw, days),
        share_ppm=None if pct is None else whole(pct, days, 10_000, 1),
        drawal_w=None if drawal_kw is None else whole(drawal_kw, days),
    )


def month(parties, paths, kwh, from_on=JULY, days=1, loss_pct=0, kvah=None, **rest):
    return Basis(
        from_on,
        date.fromordinal(from_on.toordinal() + days - 1),
        generators=tuple(each for each in parties if isinstance(each, Generator)),
        consumers=tuple(each for each in parties if isinstance(each, Consumer)),
        paths=tuple(paths),
        losses=(Loss("transmission", None, loss_pct * 10_000),),
        energy_wh={code: whole(value, days) for code, value in kwh.items()},
        apparent_vah={code: whole(value, days) for code, value in (kwh | (kvah or {})).items()},
        **rest,
    )
