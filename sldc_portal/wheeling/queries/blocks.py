"""An account's blocks, worked out again from the inputs that its run froze."""

from collections.abc import Iterator, Sequence
from datetime import date

from sldc_portal.engine.blocks import BLOCKS_PER_DAY, block_label
from sldc_portal.engine.series import Series
from sldc_portal.engine.units import kwh_from_wh
from sldc_portal.engine.wheeling import explain
from sldc_portal.engine.wheeling.basis import Basis
from sldc_portal.engine.wheeling.extracts import Extract, settle_extract
from sldc_portal.engine.wheeling.flows import ConsumerFlow, no_energy
from sldc_portal.engine.wheeling.netting import NO_SLOT, deposits_wh, green_wh, slot_places
from sldc_portal.engine.wheeling.rules import NettingRules, slot_words
from sldc_portal.engine.wheeling.settle import Settlement, settle
from sldc_portal.engine.wheeling.terms import kva, pct_from_ppm
from sldc_portal.formats.bundle import write_wheeling_bundle
from sldc_portal.formats.frozen import thaw
from sldc_portal.formats.writer import Cell, Sheet
from sldc_portal.settlement.inputs import require_engine
from sldc_portal.settlement.models import FrozenInputs, Run
from sldc_portal.wheeling.models import Account, GroupExtract
from sldc_portal.wheeling.queries import account_sheets
from sldc_portal.wheeling.queries.account_notes import notes_of
from sldc_portal.wheeling.queries.figures import pct_of

DEMAND = "Demand on DISCOM, kVA"
GREEN = "Green, kWh"
_PATH_FIGURES = {
    "Scheduled at entry, kWh": "scheduled_entry_wh",
    "Actual at entry, kWh": "delivered_entry_wh",
    "Scheduled at exit, kWh": "scheduled_wh",
    "Actual at exit, kWh": "arrived_wh",
    "Taken, kWh": "taken_wh",
    "Unused, kWh": "unused_wh",
    "From the bank, kWh": "drawn_wh",
}
_CONSUMER_FIGURES = {
    "Recorded, kWh": "recorded_wh",
    "Recorded, kVAh": "apparent_vah",
    "Scheduled, kWh": "scheduled_wh",
    "Arrived, kWh": "available_wh",
    "From generators, kWh": "from_generators_wh",
    "From the bank, kWh": "from_bank_wh",
    "Shortfall, kWh": "shortfall_wh",
    "Beyond schedule, kWh": "beyond_schedule_wh",
    "Unused, kWh": "unused_wh",
    "Deviation, kWh": "deviation_wh",
    DEMAND: "demand_va",
}


def basis_of(part_id: int) -> Basis:
    return thaw(Basis, bytes(FrozenInputs.objects.get(part=part_id).content))


def bundle_of(run: Run) -> bytes:
    frozen = FrozenInputs.objects.filter(part__run=run).order_by("part__code")
    bases = (thaw(Basis, bytes(each.content)) for each in frozen.iterator(chunk_size=10))
    return write_wheeling_bundle(bases, run.engine_version)


def settled_for(account: Account) -> Settlement:
    require_engine(account.part.run.engine_version)
    kept = GroupExtract.objects.filter(part=account.part_id, party=account.party_id).first()
    if kept is None:
        return settle(basis_of(account.part_id))
    return settle_extract(thaw(Extract, bytes(kept.content)))


class PartyBlocks:
    """Only the party's own figures leave this class."""

    def __init__(self, account: Account) -> None:
        self._account, self._code = account, account.particulars["code"]
        self._settled = settled_for(account)
        basis = self._settled.basis
        self.days = basis.days
        self.series: dict[str, Series]
        #: For a netted consumer, each block's slot.
        self._slots: list[list[str]] = []
        if account.is_generator:
            entry = self._settled.generators[self._code]
            self._paths = entry.paths
            self.series = {"Injected, kWh": entry.injected_wh}
            if account.particulars["banks"]:
                self.series["Apportioned, kWh"] = entry.counted_wh
            for heading, name in _PATH_FIGURES.items():
                self.series[heading] = sum(
                    (getattr(e, name) for e in entry.paths), no_energy(basis)
                )
            self.series["Unallocated, kWh"] = entry.unallocated_wh
            self.charted = ["Injected, kWh", "Scheduled at entry, kWh", "Taken, kWh"]
        else:
            exit = self._settled.consumers[self._code]
            self._paths = exit.paths
            self.series = {
                heading: getattr(exit, name) for heading, name in _CONSUMER_FIGURES.items()
            }
            self.charted = ["Recorded, kWh", "Scheduled, kWh", "Arrived, kWh"]
            if netting := basis.rules_of(self._code).netting:
                self._add_netting(exit, netting)

    def _add_netting(self, flow: ConsumerFlow, rules: NettingRules) -> None:
        basis = self._settled.basis
        del self.series["From the bank, kWh"]
        deposited = sum(deposits_wh(basis, flow).values(), no_energy(basis))
        self.series |= {"Deposited, kWh": deposited, "Needed, kWh": flow.needed_wh}
        self.series[GREEN] = green_wh(basis, flow)
        names = dict(enumerate(map(slot_words, rules.slots))) | {NO_SLOT: ""}
        places = slot_places(basis, self._code, rules).tolist()
        self._slots = [[names[place] for place in row] for row in places]

    @property
    def _headings(self) -> list[str]:
        return [*self.series, *["Green, %"] * bool(self._slots)]

    @property
    def _block_headings(self) -> list[str]:
        return ["Block", "Time", *["Slot"] * bool(self._slots), *self._headings]

    def _cells(self, wholes: Sequence[int]) -> list[Cell]:
        own = dict(zip(self.series, wholes, strict=True))
        cells: list[Cell] = [
            kva(it) if name == DEMAND else kwh_from_wh(it) for name, it in own.items()
        ]
        return [*cells, pct_of(own[GREEN], own["Recorded, kWh"])] if self._slots else cells

    def by_day(self) -> Sheet:
        """Demand is the day's largest; the rest are its totals."""
        daily = [
            (s.max if name == DEMAND else s.sum)(axis=1).tolist() for name, s in self.series.items()
        ]
        rows = [[day, *self._cells(wholes)] for day, *wholes in zip(self.days, *daily, strict=True)]
        return Sheet("Days", ["Day", *self._headings], rows)

    def of_day(self, day: date) -> Sheet:
        row = self.days.index(day)
        blocks = zip(*(s[row].tolist() for s in self.series.values()), strict=True)
        slots = self._slots[row] if self._slots else []
        rows = [
            [n, block_label(n), *slots[n - 1 : n], *self._cells(wholes)]
            for n, wholes in enumerate(blocks, start=1)
        ]
        return Sheet("Blocks", self._block_headings, rows)

    def explain(self, day: date, block: int) -> list[explain.Step]:
        how = explain.explain_generator if self._account.is_generator else explain.explain_consumer
        return how(self._settled, self._code, day, block)

    def worksheet(self) -> list[Sheet]:
        blocks = ([day, *row] for day in self.days for row in self.of_day(day).rows)
        about = [*account_sheets.facts(self._account), ("Billing month", self._account.period)]
        about += [("Note", note) for note in notes_of(self._account)]
        return [
            Sheet("About", ["Item", "Particulars"], about),
            *account_sheets.sheets(self._account),
            self.by_day(),
            Sheet("Blocks", ["Day", *self._block_headings], blocks),
            Sheet(
                "Paths",
                ["Generator", "Consumer", "Day", "Block", "Loss, %", *_PATH_FIGURES],
                self._path_rows(),
            ),
        ]

    def _path_rows(self) -> Iterator[list[Cell]]:
        for each in self._paths:
            ends = (each.path.generator, each.path.consumer)
            figures = [getattr(each, name).reshape(-1).tolist() for name in _PATH_FIGURES.values()]
            for place, wholes in enumerate(zip(*figures, strict=True)):
                if any(wholes):
                    row, block = divmod(place, BLOCKS_PER_DAY)
                    loss = pct_from_ppm(each.loss_ppm[row, 0])
                    yield [*ends, self.days[row], block + 1, loss, *map(kwh_from_wh, wholes)]
