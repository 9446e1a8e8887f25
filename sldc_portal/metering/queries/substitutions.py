from collections import Counter
from dataclasses import dataclass
from datetime import date

import numpy as np

from sldc_portal.core import display
from sldc_portal.engine.blocks import block_label
from sldc_portal.engine.periods import Period
from sldc_portal.engine.series import known
from sldc_portal.metering.models import Quality, Substitution
from sldc_portal.metering.queries.points import Marked, PointReadings, read_points
from sldc_portal.registry.models import Meter


@dataclass(frozen=True)
class ProposedBlock:
    day: date
    block: int
    quality: Quality
    wh: int | None
    main_wh: int | None

    @property
    def time(self) -> str:
        return block_label(self.block)


def as_it_stands(substitution: Substitution) -> tuple[PointReadings, Marked]:
    """The point's readings now, and the figures that were proposed for it."""
    period = Period(substitution.from_on, substitution.to_on)
    proposed = Marked.missing(period)
    for each in substitution.days.all():
        row = period.row(each.day)
        proposed.wh[row], proposed.quality[row] = each.proposed_wh, each.quality
    return read_points([substitution.point], period)[0], proposed


def proposed_blocks(readings: PointReadings, proposed: Marked) -> list[ProposedBlock]:
    days, main_wh = readings.period.days, readings.of_role(Meter.Role.MAIN).wh
    return [
        ProposedBlock(
            day=days[row],
            block=column + 1,
            quality=Quality(proposed.quality[row, column]),
            wh=known(proposed.wh[row, column]),
            main_wh=known(main_wh[row, column]),
        )
        for row, column in np.argwhere(proposed.quality != Quality.MISSING).tolist()
    ]


def sources_in_words(substitution: Substitution) -> str:
    marks = Counter(np.concatenate([day.quality for day in substitution.days.all()]).tolist())
    del marks[Quality.MISSING]
    return "; ".join(
        f"{Quality(mark).label}: {display.count_of(count, 'block')}"
        for mark, count in sorted(marks.items())
    )
