"""Finding the station and the plant that a series of a file or a paste is for."""

from collections.abc import Iterable
from functools import cached_property
from typing import TypeVar

from sldc_portal.accounts.models import Organisation
from sldc_portal.accounts.policy import Actor
from sldc_portal.core.errors import Refused
from sldc_portal.engine.wording import listed
from sldc_portal.formats.grids import quoted
from sldc_portal.imports.names import Names
from sldc_portal.registry.models import Plant, Station
from sldc_portal.registry.queries import visible

_Row = TypeVar("_Row", Station, Plant)


class StationNames:
    """What the sender chose takes a name that is not on record, but never another party's."""

    def __init__(
        self, by: Actor, station: Station | None = None, plant: Plant | None = None
    ) -> None:
        """A generator chooses its `plant`. Others may choose a `station`."""
        self._by, self._station, self._plant = by, station, plant
        own = [plant.station] if plant else visible.stations(by).select_related("state")
        self._by_id = {each.pk: each for each in own}
        plants = by.organisation.plants if plant else Plant.objects.filter(station__in=own)
        self._stations, self._plants = Names(own), Names(plants.all())

    def require_one_stranger(self, series: Iterable[tuple[str, str]]) -> None:
        """Of the station's and plant's names of each series."""
        names = {(plant or name) if self._plant else name for name, plant in series}
        strangers = sorted(name for name in names if self._plant or not self._is_own(name))
        if len(strangers) > 1 and (self._plant or self._station):
            raise Refused(
                "Send one plant in a file."
                if self._plant
                else "The file has several stations, and one choice cannot place them.",
                details=[f"It names {listed([quoted(name) for name in strangers])}."],
            )

    def find(self, name: str, plant_name: str = "") -> tuple[Station, str]:
        """The station, and the plant's code or ""."""
        station = _only(self._stations, name)
        plant = _only(self._plants, plant_name or ("" if station else name))
        if self._plant:
            self._refuse_others(name, plant_name)
            _require_chosen(plant, self._plant)
            return self._plant.station, self._plant.code
        if plant_name and not plant:
            raise Refused(f"No plant of your stations has the code or name {quoted(plant_name)}.")
        if plant:
            station = station or self._by_id[plant.station_id]
        if self._station:
            self._refuse_others(name)
            _require_chosen(station, self._station)
        if not (station := station or self._station):
            lack = f"{quoted(name)} is none of your stations or plants"
            raise Refused(
                f"{lack if name else 'The file names no station'}. "
                "Write the station's code in the file, or choose the station.",
                field="station",
            )
        return station, plant.code if plant else ""

    def _is_own(self, name: str) -> bool:
        return bool(self._stations.matches(name) or self._plants.matches(name))

    def _refuse_others(self, *names: str) -> None:
        for name in names:
            if name and not self._is_own(name) and self._on_record.matches(name):
                whose = f"plant {self._plant.code}" if self._plant else "one of yours"
                raise Refused(f"{quoted(name)} is not {whose}. Check that this is the right file.")

    @cached_property
    def _on_record(self) -> Names[Station | Plant | Organisation]:
        state = self._by.state
        plants = Plant.objects.filter(state=state).only("code", "name")
        owners = Organisation.objects.filter(pk__in=plants.values("generator"))
        others = owners.exclude(pk=self._by.organisation.pk) if self._plant else ()
        return Names([*state.stations.all(), *plants, *others])


def _only(names: Names[_Row], text: str) -> _Row | None:
    if len(rows := names.matches(text)) > 1:
        codes = " or ".join(row.code for row in rows)
        raise Refused(f"{quoted(text)} may be {codes}. Use the code.")
    return rows[0] if rows else None


def _require_chosen(found: _Row | None, chosen: _Row) -> None:
    if found and found != chosen:
        raise Refused(f"These figures are for {found.code}, but you chose {chosen.code}.")
