from datetime import time

import numpy as np
import pytest

from sldc_portal.engine.time_of_day import blocks_between, divide_day, slot_blocks


def numbers(marks):
    return (np.flatnonzero(marks) + 1).tolist()


@pytest.mark.parametrize(
    ("marks", "expected"),
    [
        (blocks_between(time(6), time(6, 31)), [25, 26, 27]),
        (blocks_between(time(6, 5), time(6, 10)), []),
        (blocks_between(time(23, 30), time(0)), [95, 96]),
        (blocks_between(time(23, 45), time(0, 15)), [1, 96]),
        (slot_blocks(5, 5), [5]),
        (slot_blocks(96, 2), [1, 2, 96]),
        (slot_blocks(5, 4), list(range(1, 97))),
    ],
)
def test_a_slot_holds_the_blocks_that_begin_in_it(marks, expected):
    assert numbers(marks) == expected


def test_a_block_goes_to_the_first_slot_that_claims_it():
    parts, left = divide_day([slot_blocks(1, 3), slot_blocks(3, 95)])
    assert [*map(numbers, parts), numbers(left)] == [[1, 2, 3], list(range(4, 96)), [96]]
