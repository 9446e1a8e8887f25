"""Read the bundle of a deviation settlement."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import date

from sldc_portal.engine.basis import Contract, Curtailment, Plant, StationBasis, Waiver
from sldc_portal.engine.series import MISSING, Series, missing_days
from sldc_portal.engine.terms import Sale, Technology
from sldc_portal.formats import limits
from sldc_portal.formats.bundle import layout
from sldc_portal.formats.bundle.dsm_results import recompute
from sldc_portal.formats.bundle.files import BundleFiles
from sldc_portal.formats.bundle.layout import BLOCK_MW, CAPACITY_MW, RS_PER_KWH, Layout, SeriesFile
from sldc_portal.formats.bundle.recomputed import Recomputed
from sldc_portal.formats.bundle.run_file import Scope, read_run
from sldc_portal.formats.bundle.tables import Row, read_rows
from sldc_portal.formats.errors import FileRefused, Problem
from sldc_portal.formats.grids import quoted


@dataclass(frozen=True)
class DsmBundle:
    #: In order of code.
    stations: list[StationBasis]
    #: What was in the bundle and was not read.
    warnings: list[str]

    def recompute(self) -> Recomputed:
        return recompute(self.stations)


@dataclass
class _Station:
    scope: Scope
    plants: dict[str, Plant] = field(default_factory=dict)
    contracts: list[Contract] = field(default_factory=list)
    #: By the field of StationBasis, then by owner.
    series: dict[str, dict[str, Series]] = field(default_factory=lambda: defaultdict(dict))
    curtailments: list[Curtailment] = field(default_factory=list)
    waivers: list[Waiver] = field(default_factory=list)

    @property
    def day_count(self) -> int:
        return (self.scope.to_on - self.scope.from_on).days + 1

    def basis(self, code: str) -> StationBasis:
        def by_sale(name: str) -> dict[Sale, Series]:
            return {Sale(sale): series for sale, series in self.series[name].items()}

        meters = self.series["plant_metered_wh"]
        return StationBasis(
            code=code,
            from_on=self.scope.from_on,
            to_on=self.scope.to_on,
            terms=self.scope.terms,
            plants=tuple(self.plants.values()),
            contracts=tuple(self.contracts),
            schedule_wh=by_sale("schedule_wh"),
            avc_wh=by_sale("avc_wh"),
            metered_wh=meters[""] if "" in meters else missing_days(self.day_count),
            plant_metered_wh={plant: series for plant, series in meters.items() if plant},
            plant_avc_wh=self.series["plant_avc_wh"],
            plant_schedule_wh=self.series["plant_schedule_wh"],
            block_rate=by_sale("block_rate"),
            curtailments=tuple(self.curtailments),
            waivers=tuple(self.waivers),
            engine_version=self.scope.engine_version,
        )


def read_dsm(files: BundleFiles) -> DsmBundle:
    reader = _Reader(files)
    reader.read_contracts()
    reader.read_capacities()
    for file in layout.SERIES_FILES:
        reader.read_series(file)
    for row, station in reader.rows(layout.CURTAILMENTS):
        cap_wh = row.required_whole("cap_mw", BLOCK_MW)
        station.curtailments.append(Curtailment(row["date"], *row.blocks(), cap_wh))
    for row, station in reader.rows(layout.WAIVERS):
        station.waivers.append(Waiver(row.choice("sale", Sale), row["date"], *row.blocks()))
    bases = [reader.stations[code].basis(code) for code in sorted(reader.stations)]
    return DsmBundle(bases, files.final_warnings())


class _Reader:
    def __init__(self, files: BundleFiles) -> None:
        self._files = files
        self._usual, scopes = read_run(files)
        self._series_days = 0
        self.stations = {code: _Station(scope) for code, scope in scopes.items()}

    def read_contracts(self) -> None:
        counts: Counter[tuple[str, str]] = Counter()
        by_code: dict[tuple[str, str, str, Sale], list[Contract]] = defaultdict(list)
        for row in read_rows(self._files, layout.CONTRACTS):
            station = self.stations.setdefault(row["station"], _Station(self._usual))
            plant = _plant(row)
            if station.plants.setdefault(plant.code, plant) != plant:
                row.refuse(
                    f"An earlier row gives plant {quoted(plant.code)} another technology, date of "
                    "commissioning or installed capacity."
                )
            counts[row["station"], plant.code] += 1
            contract = _contract(row, f"{plant.code}/{counts[row['station'], plant.code]}")
            namesakes = by_code[row["station"], contract.code, plant.code, contract.sale]
            if any(_overlap(contract, other) for other in namesakes):
                row.refuse(
                    f"An earlier row gives contract {quoted(contract.code)} for the same days."
                )
            namesakes.append(contract)
            station.contracts.append(contract)
        if not self.stations:
            raise FileRefused(Problem("There are no contracts.", layout.CONTRACTS.name))
        self._count_days(sum(station.day_count for station in self.stations.values()))

    def read_capacities(self) -> None:
        for row, station in self.rows(layout.CAPACITIES):
            plant = station.plants[row["plant"]]
            sizes, watts = dict(plant.resized), row.required_whole("installed_mw", CAPACITY_MW)
            if sizes.setdefault(row["date"], watts) != watts:
                row.refuse("An earlier row gives another capacity for the same day. Keep one.")
            station.plants[plant.code] = replace(plant, resized=tuple(sorted(sizes.items())))

    def read_series(self, file: SeriesFile) -> None:
        for row, station in self.rows(file.layout):
            owner = row.choice("sale", Sale) if file.owner == "sale" else row["plant"] or ""
            at = ((row["date"] - station.scope.from_on).days, row.block("block") - 1)
            for key, (unit, name) in file.figures.items():
                if (value := row.whole(key, unit)) is None:
                    continue
                if owner not in station.series[name]:
                    self._count_days(station.day_count)
                    station.series[name][owner] = missing_days(station.day_count)
                series = station.series[name][owner]
                if (earlier := series.item(at)) not in (MISSING, value):
                    other = unit.from_whole(earlier)
                    row.refuse(f"An earlier row gives {other} for the same block. Keep one.", key)
                series[at] = value

    def rows(self, table: Layout) -> Iterator[tuple[Row, _Station]]:
        """The rows that bear on the run, each with its station."""
        passed_over: Counter[str] = Counter()
        for row in read_rows(self._files, table, (self._usual.from_on, self._usual.to_on)):
            station = self.stations.get(row["station"])
            if station is None or (row["plant"] and row["plant"] not in station.plants):
                key = "plant" if station else "station"
                stranger = f"{key} {quoted(row[key])}, which is not in {layout.CONTRACTS.name}"
                # A misspelt code in a required file shows as a hold. Elsewhere it would not show.
                if not table.required:
                    row.refuse(f"The row is for {stranger}.", key)
                passed_over[f"for {stranger}"] += 1
            elif station.scope.from_on <= row["date"] <= station.scope.to_on:
                yield row, station
            else:
                passed_over["outside the period"] += 1
        for why, count in passed_over.most_common(limits.PROBLEMS):
            self._files.warnings.append(f"{table.name}: Rows {why} were not read ({count}).")

    def _count_days(self, count: int) -> None:
        self._series_days += count
        if self._series_days > limits.SERIES_DAYS:
            raise FileRefused(
                f"The bundle is past the limit of {limits.SERIES_DAYS:,} days of all its series "
                "together. Recompute fewer stations or days at a time."
            )


def _plant(row: Row) -> Plant:
    technology = row.choice("technology", Technology)
    return Plant(
        row["plant"], technology, row["commissioned_on"], row.whole("installed_mw", CAPACITY_MW)
    )


def _contract(row: Row, usual_code: str) -> Contract:
    if row["from"] and row["to"] and row["to"] < row["from"]:
        row.refuse("The contract ends before it begins.", "to")
    return Contract(
        code=row["contract"] or usual_code,
        plant=row["plant"],
        sale=row.choice("sale", Sale),
        capacity_w=row.required_whole("contracted_mw", CAPACITY_MW),
        rate=row.whole("rate_rs_per_kwh", RS_PER_KWH),
        carries_appc=bool(row["carries_appc"]),
        from_on=row["from"],
        to_on=row["to"],
    )


def _overlap(one: Contract, other: Contract) -> bool:
    latest_start = max(one.from_on or date.min, other.from_on or date.min)
    return latest_start <= min(one.to_on or date.max, other.to_on or date.max)
