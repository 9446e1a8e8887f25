import pytest

from sldc_portal.registry.causes import ChangeCause
from sldc_portal.registry.models import Station
from sldc_portal.registry.operations.changes import record_change
from tests.world import NOW, START


@pytest.mark.parametrize("options", [{}, {"update_fields": ["name", "input_version"]}])
def test_saving_a_stale_station_does_not_rewind_its_version(world, options):
    stale = Station.objects.get(pk=world.stations["PS1"].pk)
    record_change([stale.pk], from_on=START, to_on=None, cause=ChangeCause.READINGS, now=NOW)
    stale.name = "Renamed"
    stale.save(**options)
    saved = Station.objects.get(pk=stale.pk)
    assert (saved.name, saved.input_version) == ("Renamed", stale.input_version + 1)
