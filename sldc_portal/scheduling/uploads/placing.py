"""An upload's series as lines of stations' days."""

from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from functools import partial

from sldc_portal.core.errors import Refused
from sldc_portal.engine.series import MISSING
from sldc_portal.formats.errors import Problem
from sldc_portal.formats.schedules import ScheduleDay, read_schedules
from sldc_portal.imports.sent import Sent, SentFile
from sldc_portal.registry.models import Station
from sldc_portal.scheduling.lines import Blocks, LineKey
from sldc_portal.scheduling.queries.station_days import StationDay, station_days
from sldc_portal.scheduling.uploads.doubts import doubt_size
from sldc_portal.scheduling.uploads.names import StationNames

MOST_STATION_DAYS = 50_000
UNREADABLE = "invalid_schedule"

_read = partial(read_schedules, partial=True, need_avc=False, part_days=True)


@dataclass
class PlacedDay:
    day: StationDay
    file: SentFile
    first_series: ScheduleDay
    lines: dict[LineKey, Blocks] = field(default_factory=dict)

    @property
    def place(self) -> Problem:
        """The day's first row."""
        return self.first_series.problem("")


PlacedDays = dict[tuple[Station, date], PlacedDay]


def place(sent: Sent, *, needs_sale: bool = True) -> PlacedDays:
    """A day with a series that cannot be read or placed is left out, and is an error of `sent`.

    The `station` or `plant` and the `sale` that were given fill in what the files leave open.
    """
    files = sent.read(_read)
    names = StationNames(sent.by, sent.given.get("station"), sent.given.get("plant"))
    series = {each: file for file, read in files for each in read.days}
    refused = [each for _, read in files for each in read.refused]
    names.require_one_stranger({(each.name, each.plant) for each in series})
    sent.refuse(*(problem for each in refused for problem in each.problems), code=UNREADABLE)
    found, spoilt = {}, [(each.name, each.on) for each in refused]
    # By their messages, since a wrong name is the same fault on each of its days.
    unplaced: dict[str, Problem] = {}
    for each in series:
        try:
            found[each] = names.find(each.name, each.plant)
        except Refused as refusal:
            unplaced.setdefault(refusal.message, each.problem(refusal.message))
            spoilt.append((each.name, each.on))
    stations, dates = {at for at, _ in found.values()}, sorted({each.on for each in found})
    if len(stations) * len(dates) > MOST_STATION_DAYS:
        raise Refused(f"An upload may cover at most {MOST_STATION_DAYS:,} station-days. Split it.")
    days = station_days(sent.by.state, stations, dates) if found else []
    by_key, placed, left_out = {(day.station, day.on): day for day in days}, PlacedDays(), set()
    for each, (station, plant) in sorted(found.items(), key=lambda it: (it[1][0].code, it[0].on)):
        day, chosen = by_key[station, each.on], sent.given.get("sale") or ""
        lines = placed.setdefault((station, each.on), PlacedDay(day, series[each], each)).lines
        try:
            sale = sale_of(day, each, plant, chosen) if needs_sale else each.sale or ""
            if (key := LineKey(sale, each.collective, plant)) in lines:
                raise Refused(f"{day}: there is more than one series for it. Keep one.")
            lines[key] = Blocks(each.schedule_wh, each.avc_wh)
            doubt_size(series[each].notes, day, key, each)
        except Refused as refusal:
            unplaced.setdefault(refusal.message, each.problem(refusal.message))
            left_out.add((station, each.on))
    sent.refuse(*unplaced.values())
    for name, on in spoilt:
        with suppress(Refused):
            left_out.add((names.find(name)[0], on))
    return {key: each for key, each in placed.items() if key not in left_out}


def sale_of(day: StationDay, series: ScheduleDay, plant: str, chosen: str) -> str:
    """Empty for the AvC of a whole plant."""
    in_file = series.sale.value if series.sale else ""
    if in_file and chosen and in_file != chosen:
        raise Refused(f"{day}: the file says {in_file}-State, but you chose {chosen}-State.")
    if plant and not in_file and (series.schedule_wh == MISSING).all():
        return ""
    sales = [sale for sale in day.sales if not plant or plant in day.members(sale)]
    if in_file or chosen or len(sales) == 1:
        return in_file or chosen or sales[0].value
    if not sales:
        raise Refused(f"{day}: {f'plant {plant}' if plant else 'it'} has no contract on that day.")
    raise Refused(f"{day}: it sells both within and outside the State. Say which sale this is.")
