from dataclasses import dataclass
from datetime import date

import pytest

from sldc_portal.engine.basis import StationBasis
from sldc_portal.formats.bundle import read_bundle, write_bundle
from sldc_portal.formats.frozen import freeze, thaw
from tests.settlement.test_recompute import CASES


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
def test_a_thawed_basis_is_the_one_that_was_frozen(case):
    bases = read_bundle(case / "given").stations
    thawed = [thaw(StationBasis, freeze(basis)) for basis in bases]
    assert write_bundle(thawed) == write_bundle(bases)
    assert [(it.terms, it.contracts) for it in thawed] == [(it.terms, it.contracts) for it in bases]


@dataclass
class Earlier:
    on: date


@dataclass
class Later:
    on: date
    added: int = 7


def test_a_field_added_later_takes_its_default():
    assert thaw(Later, freeze(Earlier(date(2020, 7, 6)))) == Later(date(2020, 7, 6), 7)
