"""Read the bundle of an open-access month."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np

from sldc_portal.engine.blocks import BLOCKS_PER_DAY, days_between, within
from sldc_portal.engine.rules.section import Section
from sldc_portal.engine.series import MISSING, Series, missing_days
from sldc_portal.engine.wheeling.basis import TRANSMISSION, Basis, Dated, Lot, Path
from sldc_portal.engine.wheeling.terms import RULES_ID, UNRANKED, Apportion
from sldc_portal.formats.bundle import wheeling_layout as layout
from sldc_portal.formats.bundle.files import BundleFiles
from sldc_portal.formats.bundle.layout import KWH, RUN_FILE, Layout, Unit
from sldc_portal.formats.bundle.recomputed import Recomputed
from sldc_portal.formats.bundle.tables import Row, read_rows
from sldc_portal.formats.bundle.wheeling_results import recompute
from sldc_portal.formats.errors import FileRefused, Problem
from sldc_portal.formats.grids import quoted

_LONGEST_DAYS = 62


@dataclass(frozen=True)
class WheelingBundle:
    basis: Basis
    #: What was in the bundle and was not read.
    warnings: list[str]

    def recompute(self) -> Recomputed:
        return recompute(self.basis)


def read_wheeling(files: BundleFiles) -> WheelingBundle:
    keys = ("format", "kind", "engine", "rules", "from", "to", "settings")
    run = Section(files.run, RUN_FILE, keys, FileRefused)
    if run.text("rules") != RULES_ID:
        run.refuse(f'the rules of a wheeling bundle are "{RULES_ID}"')
    from_on, to_on = run.required_day("from"), run.required_day("to")
    if not 0 <= (to_on - from_on).days < _LONGEST_DAYS:
        run.refuse(f"a billing month is of 1 to {_LONGEST_DAYS} days, not {from_on} to {to_on}")
    given = run.values.get("settings", {})
    settings = Section(given, f"{RUN_FILE}, [settings]", ("apportion",), FileRefused)
    apportion = settings.choice("apportion", Apportion) if given else Apportion.EVEN
    basis = _Reader(files, from_on, to_on).basis(apportion)
    return WheelingBundle(basis, files.final_warnings())


class _Reader:
    def __init__(self, files: BundleFiles, from_on: date, to_on: date) -> None:
        self._files, self._period = files, (from_on, to_on)
        self._days = days_between(from_on, to_on)
        self._arrays: dict[tuple[str, str], dict[str, Series]] = {}
        self._filled: dict[tuple[str, str, str], Any] = {}
        self._generators = self._records(layout.GENERATORS)
        self._banks = {each.code: each.source.banks for each in self._generators}
        self._consumers = self._records(layout.CONSUMERS)
        self._consumer_codes = {each.code for each in self._consumers}
        if both := sorted(self._consumer_codes & set(self._banks)):
            message = f"{quoted(both[0])} is also a generator. Give each party its own code."
            raise FileRefused(Problem(message, layout.CONSUMERS.name))

    def basis(self, apportion: Apportion) -> Basis:
        self._read_paths()
        lots: dict[str, tuple[Lot, ...]] = {}
        for each in self._records(layout.LOTS):
            if not self._banks.get(each.generator):
                message = f"{quoted(each.generator)} is not a generator that banks."
                raise FileRefused(Problem(message, layout.LOTS.name))
            lot = Lot(each.on, each.discom, each.measured, each.wh)
            lots[each.generator] = (*lots.get(each.generator, ()), lot)
        energy_wh, apparent_vah = self._meters()
        return Basis(
            *self._period,
            generators=self._generators,
            consumers=self._consumers,
            paths=tuple(Path(ends[0], ends[1], **arrays) for ends, arrays in self._arrays.items()),
            losses=self._records(layout.LOSSES),
            energy_wh=energy_wh,
            apparent_vah=apparent_vah,
            apportion=apportion,
            agreements=self._records(layout.AGREEMENTS),
            tariffs=self._records(layout.TARIFFS),
            slots=self._records(layout.SLOTS),
            lots=lots,
            pooled_rates={each.year: each.rate for each in self._records(layout.POOLED_COSTS)},
        )

    def _rows(self, table: Layout) -> Iterator[Row]:
        is_of_month = table in (layout.ALLOCATIONS, layout.DRAWALS, layout.METERS)
        return read_rows(self._files, table, self._period if is_of_month else None)

    def _records(self, table: layout.RecordTable) -> tuple[Any, ...]:
        records = []
        alike: dict[tuple[Any, ...], list[Dated]] = {}
        for row in self._rows(table.layout):
            given = (each for each in table.fields if row[each.key] is not None)
            values = {each.attribute: _value(row, each) for each in given}
            if values.get("network", "").lower() == TRANSMISSION:
                values |= {"network": TRANSMISSION, "voltage_v": None}
            record = table.make(**values)
            if row["from"] and row["to"] and row["to"] < row["from"]:
                row.refuse("The row ends before it begins.", "to")
            if table.identity:
                others = alike.setdefault(tuple(values.get(key) for key in table.identity), [])
                for day in self._days:
                    if record.holds_on(day) and any(each.holds_on(day) for each in others):
                        row.refuse(f"An earlier row gives the same for {day}. Keep one.")
                others.append(record)
            records.append(record)
        return tuple(records)

    def _read_paths(self) -> None:
        for row in self._rows(layout.ALLOCATIONS):
            entry_w, place = row.required_whole("entry_kw", layout.KW), self._blocks(row)
            arrays = self._fill(row, "entry_w", place, entry_w, banks=False)
            for key in ("generator_rank", "consumer_rank"):
                arrays[key][place] = _rank(row, key)
        for row in self._rows(layout.SHARES):
            days = np.array([within(day, row["from"], row["to"]) for day in self._days])
            share_ppm = row.required_whole("share_pct", layout.PERCENT)
            arrays = self._fill(row, "share_ppm", days, share_ppm, banks=True)
            arrays["consumer_rank"][days] = _rank(row, "consumer_rank")
        for row in self._rows(layout.DRAWALS):
            exit_w = row.required_whole("exit_kw", layout.KW)
            self._fill(row, "drawal_w", self._blocks(row), exit_w, banks=True)

    def _fill(self, row: Row, name: str, place: Any, value: int, banks: bool) -> dict[str, Series]:
        generator, consumer = row["generator"], row["consumer"]
        if generator not in self._banks:
            row.refuse(f"{quoted(generator)} is not in {layout.GENERATORS.name}.", "generator")
        if consumer not in self._consumer_codes:
            row.refuse(f"{quoted(consumer)} is not in {layout.CONSUMERS.name}.", "consumer")
        if self._banks[generator] != banks:
            belongs = layout.ALLOCATIONS.name if banks else layout.SHARES.name
            does = "does not bank" if banks else "files no schedule"
            row.refuse(f"{generator} {does}. Its consumers belong in {belongs}.", "generator")
        arrays = self._arrays.setdefault((generator, consumer), {})
        for key in ("generator_rank", "consumer_rank", name):
            if key not in arrays:
                shape = (len(self._days), 1 if banks and key != "drawal_w" else BLOCKS_PER_DAY)
                arrays[key] = np.full(shape, 0 if key == name else UNRANKED, dtype=np.int64)
        if (generator, consumer, name) not in self._filled:
            self._filled[generator, consumer, name] = np.zeros(arrays[name].shape, dtype=bool)
        filled = self._filled[generator, consumer, name]
        if filled[place].any():
            row.refuse(f"An earlier row covers this time for {generator} and {consumer}. Keep one.")
        filled[place], arrays[name][place] = True, value
        return arrays

    def _day(self, row: Row) -> int:
        if not within(row["date"], *self._period):
            row.refuse(f"{row['date']} is outside the period of {RUN_FILE}.", "date")
        return int((row["date"] - self._period[0]).days)

    def _blocks(self, row: Row) -> tuple[int, slice]:
        first, last = row.blocks()
        return self._day(row), slice(first - 1, last)

    def _meters(self) -> tuple[dict[str, Series], dict[str, Series]]:
        parties = [*self._banks, *self._consumer_codes]
        read = {
            key: {party: missing_days(len(self._days)) for party in parties}
            for key in ("kwh", "kvah")
        }
        for row in self._rows(layout.METERS):
            party, place = row["party"], (self._day(row), row.block("block") - 1)
            if party not in read["kwh"]:
                row.refuse(f"{quoted(party)} is neither a generator nor a consumer.", "party")
            for key, by_party in read.items():
                if (whole := row.whole(key, KWH)) is not None:
                    if by_party[party][place] not in (MISSING, whole):
                        row.refuse(f"An earlier row gives another {key} for this block.", key)
                    by_party[party][place] = whole
        return read["kwh"], read["kvah"]


def _rank(row: Row, key: str) -> int:
    rank = row.whole(key, layout.RANK)
    return UNRANKED if rank is None else rank


def _value(row: Row, field: layout.Field) -> Any:
    kind: Any = field.kind
    if isinstance(kind, Unit):
        return row.whole(field.key, kind)
    return row[field.key] if kind in (str, bool, "date") else row.choice(field.key, kind)
