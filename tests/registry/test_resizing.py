"""A change of capacity, from the record through the engine and its bundle."""

from dataclasses import replace

from sldc_portal.engine.basis import restricted
from sldc_portal.engine.settle import settle_station
from sldc_portal.formats.bundle import read_bundle, write_bundle
from tests.engine.stations import contract, plant, station
from tests.registry.helpers import july
from tests.world import MW


def charged(basis):
    return [each.payable_paise is not None for each in settle_station(basis).accounts]


def test_a_station_is_charged_from_the_day_it_reaches_the_threshold(tmp_path):
    growing = replace(plant("A", installed_mw=4), resized=((july(2), 5 * MW),))
    basis = station(contract("A", mw=4), rules="rj-2017", on=july(1), days=2, plants=[growing])
    assert charged(basis) == [False, True]
    (tmp_path / "basis.zip").write_bytes(write_bundle([basis]))
    assert read_bundle(tmp_path / "basis.zip").stations[0].plants == (growing,)
    for day, mw in ((1, 4), (2, 5)):
        assert restricted(basis, [july(day)]).plants == (plant("A", installed_mw=mw),)
