"""Finding the station, plant and account of each series in a file."""

from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date

from sldc_portal.accounts.models import State
from sldc_portal.core.errors import Refused
from sldc_portal.engine.series import MISSING
from sldc_portal.engine.wording import listed
from sldc_portal.formats.grids import quoted
from sldc_portal.formats.records import heading_key
from sldc_portal.registry.models import Plant, Station
from sldc_portal.scheduling.lines import Blocks, LineKey
from sldc_portal.scheduling.queries.station_days import StationDay, station_days
from sldc_portal.scheduling.reading import NamedDay, ScheduleContent

MOST_STATION_DAYS = 50_000


@dataclass
class Placed:
    lines: dict[tuple[Station, date], dict[LineKey, Blocks]] = field(default_factory=dict)
    days: dict[tuple[Station, date], StationDay] = field(default_factory=dict)
    #: Series that could not be placed. A station's day with such a series is left out whole.
    problems: list[str] = field(default_factory=list)


class _Names:
    """Stations and their plants by code, else by name, in any case, spacing or punctuation."""

    def __init__(self, stations: Iterable[Station]) -> None:
        self.stations = {station.pk: station for station in stations}
        plants = list(Plant.objects.filter(station__in=list(self.stations)))
        self._stations, self._plants = _index(self.stations.values()), _index(plants)

    def knows(self, name: str) -> bool:
        return any(key in self._stations or key in self._plants for key in _loose(name, name))

    def find(self, named: NamedDay, chosen: Station | None) -> tuple[Station, str]:
        """The station, and the plant's code or "". `chosen` takes a name that is not on record."""
        station = _match(self._stations, named.name)
        plant = _match(self._plants, named.plant or ("" if station else named.name))
        if named.plant and not plant:
            raise Refused(f"No plant of your stations has the code or name {quoted(named.plant)}.")
        if isinstance(plant, Plant):
            station = station or self.stations[plant.station_id]
        if chosen and station and station != chosen:
            raise Refused(f"The file has figures for {station.code}, but you chose {chosen.code}.")
        station = station or chosen
        if not isinstance(station, Station):
            lack = f"{quoted(named.name)} is none of your stations or plants"
            raise Refused(
                f"{lack if named.name else 'The file names no station'}. "
                "Write the station's code in the file, or choose the station in the form."
            )
        return station, plant.code if plant else ""


_Index = dict[tuple[str, str], list[Station | Plant]]


def _index(rows: Iterable[Station | Plant]) -> _Index:
    found: _Index = defaultdict(list)
    for row in rows:
        for key in (("exact", row.code.lower()), *_loose(row.code, row.name)):
            found[key].append(row)
    return found


def _loose(code: str, name: str) -> list[tuple[str, str]]:
    return [("code", heading_key(code)), ("name", heading_key(name))]


def _match(index: _Index, text: str) -> Station | Plant | None:
    keys = [("exact", text.lower()), *_loose(text, text)] if text else []
    rows = next((index[key] for key in keys if key in index), [])
    if len(rows) > 1:
        raise Refused(f"{quoted(text)} may be {' or '.join(r.code for r in rows)}. Use the code.")
    return rows[0] if rows else None


def place(
    content: ScheduleContent,
    state: State,
    stations: Iterable[Station],
    *,
    station: Station | None = None,
    sale: str = "",
    needs_sale: bool = True,
) -> Placed:
    """Match a file's series to these stations. `station` and `sale` fill in what it leaves open."""
    names, placed = _Names(stations), Placed()
    strangers = {
        each.name for each in (*content.days, *content.refused) if not names.knows(each.name)
    }
    if station and len(strangers) > 1:
        raise Refused(
            "The file has several stations, so one choice cannot place it. Write each one's code.",
            details=[f"Not on record: {listed([quoted(name) for name in sorted(strangers)])}."],
        )
    found, spoilt = {}, set()
    for named in (*content.days, *content.refused):
        problems = content.refused.get(named, [])
        try:
            if not problems:
                found[named] = names.find(named, station)
                continue
        except Refused as refusal:
            problems = [refusal.message]
        placed.problems += problems
        with suppress(Refused):
            spoilt.add((names.find(replace(named, plant=""), station)[0], named.on))
    used, dates = {each for each, _ in found.values()}, sorted({named.on for named in found})
    if len(used) * len(dates) > MOST_STATION_DAYS:
        raise Refused(f"A file may cover at most {MOST_STATION_DAYS:,} station-days. Split it.")
    if found:
        placed.days = {(day.station, day.on): day for day in station_days(state, used, dates)}
    for named, (at, plant) in found.items():
        day, blocks = placed.days[at, named.on], content.days[named]
        lines = placed.lines.setdefault((at, named.on), {})
        try:
            account = _sale(day, named.sale, sale, plant, blocks) if needs_sale else named.sale
            key = LineKey(account, named.collective, plant)
            if key in lines:
                raise Refused(f"{day}: the file has more than one series for it. Keep one.")
            lines[key] = blocks
        except Refused as refusal:
            placed.problems.append(refusal.message)
            spoilt.add((at, named.on))
    placed.lines = {key: lines for key, lines in placed.lines.items() if key not in spoilt}
    placed.problems = list(dict.fromkeys(placed.problems))
    return placed


def place_for_plant(
    content: ScheduleContent, plant: Plant, sale: str
) -> dict[date, dict[str, Blocks]]:
    """A generator's file, by day and account. It must be of the one plant."""
    if content.refused or not content.days:
        problems = [problem for each in content.refused.values() for problem in each]
        raise Refused("Nothing was sent.", details=problems or ["The file has no figures."])
    names = sorted({named.plant or named.name for named in content.days})
    if len(names) > 1 or any(named.collective for named in content.days):
        raise Refused(
            "Send one plant in a file, and tell your QCA of any collective sale.",
            details=[f"It names {listed([quoted(name) for name in names])}."],
        )
    own = _match(_index(plant.generator.plants.all()), names[0])
    if own and own != plant:
        raise Refused(f"The file has figures for {own.code}, but you chose {plant.code}.")
    dates = sorted({named.on for named in content.days})
    days = {day.on: day for day in station_days(plant.state, [plant.station], dates)}
    found: dict[date, dict[str, Blocks]] = {on: {} for on in dates}
    for named, blocks in content.days.items():
        account = _sale(days[named.on], named.sale, sale, plant.code, blocks)
        if account in found[named.on]:
            raise Refused(f"{days[named.on]}: the file has more than one series for it. Keep one.")
        found[named.on][account] = blocks
    return found


def _sale(day: StationDay, in_file: str, chosen: str, plant: str, blocks: Blocks) -> str:
    if in_file and chosen and in_file != chosen:
        raise Refused(f"{day}: the file says {in_file}-State, but you chose {chosen}-State.")
    if plant and not in_file and (blocks.schedule_wh == MISSING).all():
        return ""
    sales = [sale for sale in day.sales if not plant or plant in day.members(sale)]
    if in_file or chosen or len(sales) == 1:
        return in_file or chosen or sales[0].value
    if not sales:
        raise Refused(f"{day}: {f'plant {plant}' if plant else 'it'} has no contract on that day.")
    raise Refused(f"{day}: it sells both within and outside the State. Say which sale this is.")
