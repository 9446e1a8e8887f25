"""The bundle of an open-access month: how it is read, and written from a basis for each group."""

from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

import numpy as np
import tomli_w

from sldc_portal.engine import VERSION
from sldc_portal.engine.blocks import BLOCKS_PER_DAY, days_between, within
from sldc_portal.engine.rules import RuleSetError
from sldc_portal.engine.rules.section import Section
from sldc_portal.engine.series import MISSING, Series, missing_days, rows_of
from sldc_portal.engine.wheeling.allocation import stretches
from sldc_portal.engine.wheeling.basis import TRANSMISSION, Basis, Dated, Lot, Path
from sldc_portal.engine.wheeling.rule_files import parse_wheeling_rules, shipped_wheeling_rules
from sldc_portal.engine.wheeling.rules import LeftRate, WheelingRules
from sldc_portal.engine.wheeling.terms import UNRANKED, Apportion
from sldc_portal.formats.bundle import wheeling_tables as tables
from sldc_portal.formats.bundle.files import (
    FORMAT,
    RULES_FOLDER,
    RUN_FILE,
    BundleFiles,
    Recomputed,
    zipped,
)
from sldc_portal.formats.bundle.tables import BundleRow, BundleTable, read_rows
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
    rules = _rules(files, run.text("rules"), RUN_FILE)
    from_on, to_on = run.required_day("from"), run.required_day("to")
    if not 0 <= (to_on - from_on).days < _LONGEST_DAYS:
        run.refuse(f"a billing month is of 1 to {_LONGEST_DAYS} days, not {from_on} to {to_on}")
    given = run.values.get("settings", {})
    settings = Section(given, f"{RUN_FILE}, [settings]", ("apportion",), FileRefused)
    apportion = settings.choice("apportion", Apportion) if given else Apportion.EVEN
    basis = _WheelingReader(files, rules, from_on, to_on).basis(apportion)
    warnings = files.final_warnings()
    is_timed = any(each.netting and len(each.netting.slots) > 1 for each in basis.rule_sets)
    if is_timed and not files.saved_as(tables.SLOTS.name):
        message = "The bundle lacks this file, which netting by time of day needs."
        raise FileRefused(Problem(message, tables.SLOTS.name))
    return WheelingBundle(basis, warnings)


def _rules(files: BundleFiles, rules_id: str, named_in: str) -> WheelingRules:
    """The bundle's own copy, else the shipped rule set of that id."""
    own = _rules_file(rules_id)
    try:
        if own not in files:
            return shipped_wheeling_rules(rules_id.lower())
        rules = parse_wheeling_rules(files.text(own))
    except RuleSetError as error:
        raise FileRefused(Problem(str(error), own if own in files else named_in)) from None
    if rules.id.lower() != rules_id.lower():
        raise FileRefused(Problem(f"Its id is {quoted(rules.id)}. Name the file after it.", own))
    return rules


def _rules_file(rules_id: str) -> str:
    return f"{RULES_FOLDER}/{rules_id.lower()}.toml"


class _WheelingReader:
    def __init__(
        self, files: BundleFiles, rules: WheelingRules, from_on: date, to_on: date
    ) -> None:
        self._usual_rules = rules
        self._rule_sets: dict[str, WheelingRules] = {}
        self._files, self._period = files, (from_on, to_on)
        self._days = days_between(from_on, to_on)
        self._arrays: dict[tuple[str, str], dict[str, Series]] = {}
        self._filled: dict[tuple[str, str, str], Any] = {}
        self._records = {
            name: self._dated(table, keys) for table, (name, keys) in tables.DATED.items()
        }
        self._banks = {each.code: each.source.banks for each in self._records["generators"]}
        self._consumers = {each.code for each in self._records["consumers"]}
        if both := sorted(self._consumers & set(self._banks)):
            message = f"{quoted(both[0])} is also a generator. Give each party its own code."
            raise FileRefused(Problem(message, tables.CONSUMERS.name))

    def basis(self, apportion: Apportion) -> Basis:
        self._read_paths()
        lots: dict[str, tuple[Lot, ...]] = {}
        for row in read_rows(self._files, tables.LOTS):
            if not self._banks.get(generator := row["generator"]):
                row.refuse(f"{quoted(generator)} is not a generator that banks.", "generator")
            lots[generator] = (*lots.get(generator, ()), row.made("generator"))
        pooled = read_rows(self._files, tables.POOLED_COSTS)
        return Basis(
            *self._period,
            paths=tuple(Path(ends[0], ends[1], **arrays) for ends, arrays in self._arrays.items()),
            apportion=apportion,
            lots=lots,
            pooled_rates={row["year_from_april"]: row["rs_per_kwh"] for row in pooled},
            left_rates=self._left_rates(),
            rule_sets=tuple(self._rule_sets.values()),
            **self._records | self._meters(),
        )

    def _under_rules(self, row: BundleRow, table: BundleTable) -> Any:
        """The row's record, under the run's rule set unless it names another."""
        named = row["rules"]
        rules = _rules(self._files, named, table.name) if named else self._usual_rules
        self._rule_sets[rules.id] = rules
        return row.made("rules", rules=rules.id)

    def _left_rates(self) -> tuple[LeftRate, ...]:
        """Only the rate of the month's last day is read."""
        rates: dict[str, LeftRate] = {}
        for row in read_rows(self._files, tables.PURCHASE_RATES):
            rate = self._under_rules(row, tables.PURCHASE_RATES)
            is_read = within(self._period[1], rate.from_on, rate.to_on)
            if is_read and rates.setdefault(rate.rules, rate) is not rate:
                row.refuse(f"An earlier row gives a rate for {self._period[1]}. Keep one.")
        return tuple(rates.values())

    def _dated(self, table: BundleTable, identity: list[str]) -> Any:
        records = []
        alike: dict[tuple[Any, ...], list[Dated]] = {}
        for row in read_rows(self._files, table):
            record = self._under_rules(row, table) if "rules" in table.headings else row.made()
            if (row["network"] or "").lower() == TRANSMISSION:
                record = replace(record, network=TRANSMISSION, voltage_v=None)
            others = alike.setdefault(tuple(getattr(record, key) for key in identity), [])
            for day in self._days if identity else ():
                if record.holds_on(day) and any(each.holds_on(day) for each in others):
                    row.refuse(f"An earlier row gives the same for {day}. Keep one.")
            others.append(record)
            records.append(record)
        return tuple(records)

    def _read_paths(self) -> None:
        for row in read_rows(self._files, tables.ALLOCATIONS, self._period):
            self._fill(row, "entry_w", row["entry_kw"], (self._day(row), row.blocks()))
        for row in read_rows(self._files, tables.SHARES):
            days = np.array([within(day, row["from"], row["to"]) for day in self._days])
            self._fill(row, "share_ppm", row["share_pct"], days)
        for row in read_rows(self._files, tables.DRAWALS, self._period):
            self._fill(row, "drawal_w", row["exit_kw"], (self._day(row), row.blocks()))

    def _fill(self, row: BundleRow, name: str, value: int, place: Any) -> None:
        """Puts a row's figure and ranks into its path. `name` is the figure's attribute of Path."""
        generator, consumer, banks = row["generator"], row["consumer"], name != "entry_w"
        if generator not in self._banks:
            row.refuse(f"{quoted(generator)} is not in {tables.GENERATORS.name}.", "generator")
        if consumer not in self._consumers:
            row.refuse(f"{quoted(consumer)} is not in {tables.CONSUMERS.name}.", "consumer")
        if self._banks[generator] != banks:
            belongs = tables.ALLOCATIONS.name if banks else tables.SHARES.name
            does = "does not bank" if banks else "files no schedule"
            row.refuse(f"{generator} {does}. Its consumers belong in {belongs}.", "generator")
        arrays = self._arrays.setdefault((generator, consumer), {})
        for key in ("generator_rank", "consumer_rank", name):
            if key not in arrays:
                shape = (len(self._days), 1 if banks and key != "drawal_w" else BLOCKS_PER_DAY)
                arrays[key] = np.full(shape, 0 if key == name else UNRANKED, dtype=np.int64)
            if row[key] is not None:
                arrays[key][place] = row[key]
        if (generator, consumer, name) not in self._filled:
            self._filled[generator, consumer, name] = np.zeros(arrays[name].shape, dtype=bool)
        filled = self._filled[generator, consumer, name]
        if filled[place].any():
            row.refuse(f"An earlier row covers this time for {generator} and {consumer}. Keep one.")
        filled[place], arrays[name][place] = True, value

    def _day(self, row: BundleRow) -> int:
        if not within(row["date"], *self._period):
            row.refuse(f"{row['date']} is outside the period of {RUN_FILE}.", "date")
        return int((row["date"] - self._period[0]).days)

    def _meters(self) -> dict[str, Any]:
        parties = dict.fromkeys([*self._banks, *self._consumers])
        read = {
            it: {party: missing_days(len(self._days)) for party in parties}
            for it in tables.CHANNELS
        }
        for row in read_rows(self._files, tables.METERS, self._period):
            if (party := row["party"]) not in parties:
                row.refuse(f"{quoted(party)} is neither a generator nor a consumer.", "party")
            day = self._day(row)
            for channel, by_party in read.items():
                if row[channel.key] is not None:
                    row.put(channel, by_party[party], day)
        return {channel.attribute: by_party for channel, by_party in read.items()}


def write_wheeling_bundle(groups: Iterable[Basis], engine_version: str = VERSION) -> bytes:
    """Each group is let go once it is written, which makes room for the growing ZIP."""
    bases = list(groups)
    codes = [code for basis in bases for code in (*basis.generator_rows, *basis.consumer_rows)]
    rule_sets = dict.fromkeys(
        basis.rules_of(code)
        for basis in bases
        for code in (*basis.generator_rows, *basis.consumer_rows)
    )
    run = {"format": FORMAT, "kind": "wheeling", "engine": engine_version}
    run |= {"rules": next(iter(rule_sets)).id}
    run |= {"from": bases[0].from_on, "to": bases[0].to_on}
    run |= {"settings": {"apportion": bases[0].apportion.value}}
    files: dict[str, Any] = {RUN_FILE: tomli_w.dumps(run).encode()}
    files |= {_rules_file(each.id): each.text.encode() for each in rule_sets}
    rates = dict.fromkeys(each for basis in bases for each in basis.left_rates)
    files |= tables.PURCHASE_RATES.file(map(tables.PURCHASE_RATES.row_of, rates))
    for table, (name, _) in tables.DATED.items():
        # Groups repeat the Tariff Order.
        records = dict.fromkeys(each for basis in bases for each in getattr(basis, name))
        files |= table.file(map(table.row_of, records))
    lots = ((code, lot) for basis in bases for code, own in basis.lots.items() for lot in own)
    files |= tables.LOTS.file(tables.LOTS.row_of(lot, generator=code) for code, lot in lots)
    pooled = {year: rate for basis in bases for year, rate in basis.pooled_rates.items()}
    files |= tables.POOLED_COSTS.file(pooled.items()) | tables.SHARES.file(_shares(bases))
    for table, names in (
        (tables.ALLOCATIONS, ("entry_w", "generator_rank", "consumer_rank")),
        (tables.DRAWALS, ("drawal_w",)),
    ):
        files |= table.streamed(_by_blocks(bases, table, *names), codes)
    files |= tables.METERS.streamed(_meters(deque(bases)), codes)
    del bases
    return zipped(files)


def _shares(bases: Sequence[Basis]) -> Iterator[Sequence[Any]]:
    for basis in bases:
        for path in basis.paths:
            if path.share_ppm is None:
                continue
            by_day = stretches(path.share_ppm[:, 0], path.consumer_rank[:, 0])
            for first, last, (share_ppm, rank) in by_day:
                figures = share_ppm, None if rank == UNRANKED else rank
                days = basis.days[first - 1], basis.days[last - 1]
                yield path.generator, path.consumer, *figures, *days


def _by_blocks(bases: Sequence[Basis], table: BundleTable, *names: str) -> Iterator[bytes]:
    """The lines of each path. `names` are its attributes: a power, and then any ranks."""
    for basis in bases:
        shape = (len(basis.days), BLOCKS_PER_DAY)
        for path in (each for each in basis.paths if getattr(each, names[0]) is not None):
            figures = np.stack([np.broadcast_to(getattr(path, name), shape) for name in names])
            # A line is for a stretch of a day's blocks that have some power, and are alike.
            changes = (figures[..., 1:] != figures[..., :-1]).any(axis=0)
            has_power = figures[0] != 0
            is_first, is_last = has_power.copy(), has_power.copy()
            is_first[:, 1:] &= changes
            is_last[:, :-1] &= changes
            (day_rows, firsts), lasts = is_first.nonzero(), is_last.nonzero()[1]
            power_w, *ranks = (each[is_first] for each in figures)
            ranks = [np.where(each == UNRANKED, MISSING, each) for each in ranks]
            ends = (path.generator, path.consumer)
            yield table.lines(ends, basis.days, day_rows, firsts + 1, lasts + 1, power_w, *ranks)


def _meters(bases: deque[Basis]) -> Iterator[bytes]:
    """It empties `bases`."""
    while bases:
        basis = bases.popleft()
        for party, energy_wh in sorted(basis.energy_wh.items()):
            apparent_vah = rows_of(basis.apparent_vah, party, slice(0, len(basis.days)))
            yield tables.METERS.block_lines([party], basis.days, energy_wh, apparent_vah)
