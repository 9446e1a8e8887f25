from collections import Counter
from dataclasses import dataclass
from datetime import date

import numpy as np

from sldc_portal.core import display
from sldc_portal.engine.blocks import block_label
from sldc_portal.engine.periods import Period
from sldc_portal.engine.series import Series, missing_days
from sldc_portal.metering.models import Quality, Substitution
from sldc_portal.metering.queries.figures import known
from sldc_portal.metering.queries.points import read_points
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


@dataclass(frozen=True)
class ProposedFigures:
    period: Period
    proposed_wh: Series
    main_wh: Series
    blocks: list[ProposedBlock]


def proposed_figures(substitution: Substitution) -> ProposedFigures:
    period = Period(substitution.from_on, substitution.to_on)
    main_wh = read_points([substitution.point], period)[0].of_role(Meter.Role.MAIN).wh
    proposed_wh, blocks = missing_days(len(period.days)), []
    for each in substitution.days.all():
        row = period.row(each.day)
        proposed_wh[row] = day_wh = each.proposed_wh
        blocks += [
            ProposedBlock(
                day=each.day,
                block=place + 1,
                quality=Quality(each.quality[place]),
                wh=known(day_wh[place]),
                main_wh=known(main_wh[row, place]),
            )
            for place in np.flatnonzero(each.quality != Quality.MISSING).tolist()
        ]
    return ProposedFigures(period, proposed_wh, main_wh, blocks)


def sources_in_words(substitution: Substitution) -> str:
    marks = Counter(np.concatenate([day.quality for day in substitution.days.all()]).tolist())
    del marks[Quality.MISSING]
    return "; ".join(
        f"{Quality(mark).label}: {display.count_of(count, 'block')}"
        for mark, count in sorted(marks.items())
    )
