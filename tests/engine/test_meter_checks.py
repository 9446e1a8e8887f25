from itertools import groupby

import numpy as np
import pytest

from sldc_portal.engine.meter_checks import above_capacity, flat_lines
from sldc_portal.engine.series import MISSING


@pytest.mark.parametrize("seed", range(20))
def test_flat_lines_are_the_long_runs_of_one_figure_even_across_midnight(seed):
    random = np.random.default_rng(seed)
    figures = random.choice([MISSING, -3, 0, 5, 6], 200)
    lengths = random.choice([1, 2, 7, 8, 9, 95, 96], 200)
    wh = figures.repeat(lengths)[: 4 * 96]
    expected = [
        figure != MISSING and len(run) >= (8 if figure > 0 else 96)
        for figure, group in groupby(wh.tolist())
        for run in [list(group)]
        for _ in run
    ]

    assert flat_lines(wh.reshape(4, 96), 8).ravel().tolist() == expected


def test_a_figure_is_above_capacity_either_way_and_a_missing_one_is_not():
    wh = np.array([[110, 111, -110, -111, MISSING]])

    assert above_capacity(wh, np.array([[100]]), 10).tolist() == [[False, True, False, True, False]]
