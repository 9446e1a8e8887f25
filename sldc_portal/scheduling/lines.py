"""A day's schedule as lines of blocks, and how later versions override earlier. No database."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from sldc_portal.engine.blocks import BLOCKS_PER_DAY, block_label
from sldc_portal.engine.series import MISSING, Marks, Series, missing_day
from sldc_portal.engine.terms import Sale
from sldc_portal.engine.wording import SALE_WORDS

BLOCK_NUMBERS = np.arange(1, BLOCKS_PER_DAY + 1)


class LineKey(NamedTuple):
    """Sorted, an account's own line comes before its plants'."""

    #: Empty for the imported AvC of a whole plant.
    sale: str
    collective: bool = False
    #: A plant's code, or empty for the account as a whole.
    plant: str = ""

    @property
    def label(self) -> str:
        parts = [
            f"plant {self.plant}" if self.plant else "",
            SALE_WORDS[Sale(self.sale)] if self.sale else "",
            "collective" if self.collective else "",
        ]
        return ", ".join(filter(None, parts))

    @property
    def whole(self) -> "LineKey":
        return LineKey(self.sale, self.collective)


@dataclass(frozen=True, eq=False)
class Blocks:
    """A day's schedule and AvC, MISSING in the blocks that are not given."""

    schedule_wh: Series = field(default_factory=missing_day)
    avc_wh: Series = field(default_factory=missing_day)

    @property
    def given(self) -> Marks:
        marks: Marks = (self.schedule_wh != MISSING) | (self.avc_wh != MISSING)
        return marks

    @property
    def complete(self) -> Marks:
        marks: Marks = (self.schedule_wh != MISSING) & (self.avc_wh != MISSING)
        return marks

    def only(self, marks: Marks) -> "Blocks":
        return Blocks(
            np.where(marks, self.schedule_wh, MISSING), np.where(marks, self.avc_wh, MISSING)
        )

    def over(self, under: "Blocks") -> "Blocks":
        return Blocks(over(self.schedule_wh, under.schedule_wh), over(self.avc_wh, under.avc_wh))

    def differs_from(self, other: "Blocks") -> Marks:
        """The blocks in which this gives a figure that `other` does not have."""
        after = self.over(other)
        marks: Marks = (after.schedule_wh != other.schedule_wh) | (after.avc_wh != other.avc_wh)
        return marks


Lines = Mapping[LineKey, Blocks]


def flat(wh: int) -> Series:
    return np.full(BLOCKS_PER_DAY, wh, dtype=np.int64)


def day_weights(weights: Sequence[int]) -> Series:
    """Weights for `share` that are the same in every block of one day."""
    return np.array(weights, dtype=np.int64)[:, np.newaxis]


def over(upper: Series, under: Series | int) -> Series:
    return np.where(upper != MISSING, upper, under)


def where_differing(series: Series, other: Series) -> Series:
    """For a chart, on which a line would hide another wherever the two are equal."""
    return np.where(series != other, series, MISSING)


def added(parts: Iterable[Series]) -> Series:
    """The sum of the parts that there are in each block; MISSING where there is none."""
    stack = np.array([missing_day(), *parts])
    is_given = stack != MISSING
    return np.where(is_given.any(axis=0), stack.sum(axis=0, where=is_given), MISSING)


def added_blocks(parts: Iterable[Blocks]) -> Blocks:
    each = list(parts)
    return Blocks(added(part.schedule_wh for part in each), added(part.avc_wh for part in each))


def hours_words(from_block: int, to_block: int) -> str:
    return f"{block_label(from_block)[:5]}–{block_label(to_block)[-5:]}"


def span_words(from_block: int, to_block: int) -> str:
    return f"blocks {from_block} to {to_block} ({hours_words(from_block, to_block)})"


class DaySchedule:
    """A station's day: in each block of each line, the last version that set it."""

    def __init__(self) -> None:
        self.lines: dict[LineKey, Blocks] = {}
        #: By sale, each version's line for the whole account, oldest first.
        self._laid: dict[str, list[tuple[Blocks, int]]] = {}

    def lay(self, key: LineKey, blocks: Blocks, version: int = 0) -> None:
        self.lines[key] = blocks.over(self.lines[key]) if key in self.lines else blocks
        if not key.plant:
            self._laid.setdefault(key.sale, []).append((blocks, version))

    def with_lines(self, lines: Lines) -> "DaySchedule":
        after = DaySchedule()
        for key, blocks in (*self.lines.items(), *lines.items()):
            after.lay(key, blocks)
        return after

    @property
    def sales(self) -> list[Sale]:
        return [Sale(sale) for sale in sorted(self._laid)]

    def line(self, key: LineKey) -> Blocks:
        return self.lines[key] if key in self.lines else Blocks()

    def standing(self, key: LineKey) -> Blocks:
        """A line, without the blocks of a plant's part that a later total has outdated."""
        if key.plant and key.sale:
            return self.parts(key.whole).get(key.plant, Blocks())
        return self.line(key)

    def version(self, sale: str) -> Series:
        """The version that set each block of an account; 0 where none has."""
        versions = flat(0)
        for blocks, version in self._laid.get(sale, ()):
            versions[blocks.given] = version
        return versions

    def account(self, sale: str) -> Blocks:
        """Its collective and other sales together."""
        main, collective = self.line(LineKey(sale)), self.lines.get(LineKey(sale, True))
        return main if collective is None else added_blocks([main, collective]).only(main.given)

    def parts(self, whole: LineKey) -> dict[str, Blocks]:
        """The plants' parts of one line, by plant code."""
        parts = {key.plant: self.lines[key] for key in self._plant_keys() if key.whole == whole}
        return _while_adding_up(parts, self.line(whole))

    def plants(self, sale: str) -> dict[str, Blocks]:
        """The plants' parts of an account, by plant code."""
        parts: dict[str, Blocks] = {}
        for key in self._plant_keys():
            if key.sale == sale:
                earlier, line = parts.get(key.plant), self.lines[key]
                parts[key.plant] = line if earlier is None else added_blocks([earlier, line])
        return _while_adding_up(parts, self.account(sale))

    def _plant_keys(self) -> Iterator[LineKey]:
        return (key for key in self.lines if key.plant)


def _while_adding_up(parts: dict[str, Blocks], whole: Blocks) -> dict[str, Blocks]:
    """Drops the plants' figures in the blocks where they no longer add up to the account's."""
    if not parts:
        return {}
    sums = added_blocks(parts.values())
    same_schedule, same_avc = sums.schedule_wh == whole.schedule_wh, sums.avc_wh == whole.avc_wh
    return {
        plant: Blocks(
            np.where(same_schedule, part.schedule_wh, MISSING),
            np.where(same_avc, part.avc_wh, MISSING),
        )
        for plant, part in parts.items()
    }


def in_any(marks: Iterable[Marks]) -> Marks:
    found: Marks = np.any([BLOCK_NUMBERS < 1, *marks], axis=0)
    return found


def keeping(lines: Lines, kept: Lines, marks: Mapping[str, Marks]) -> dict[LineKey, Blocks]:
    """The lines, with the figures of `kept` in the blocks that are marked for their sale."""
    return {
        key: kept[key].only(marks[key.sale]).over(blocks)
        if key in kept and key.sale in marks
        else blocks
        for key, blocks in lines.items()
    }


def figures_bytes(lines: Lines) -> bytes:
    """The same for the same figures. Digests of it are stored, so its spelling never changes."""
    rows = []
    for (sale, collective, plant), blocks in sorted(lines.items()):
        codes = plant and f"plant {plant}", sale and f"{sale}-State", "collective" * collective
        figures = blocks.schedule_wh.tolist(), blocks.avc_wh.tolist()
        rows.append(f"{', '.join(filter(None, codes))}{figures}")
    return "".join(rows).encode()
