"""What the calculator takes and gives: sheets of blocks, priced, beside any published charges."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

from sldc_portal.engine.exact import known_sum
from sldc_portal.engine.rules import RuleSet, Table
from sldc_portal.engine.terms import Sale, Technology, Vintage
from sldc_portal.engine.units import percent

#: Published accounts round in ways of their own.
TOLERANCE_PAISE = 1


@dataclass(frozen=True, slots=True)
class SheetBlock:
    on: date
    block: int
    schedule_wh: int
    avc_wh: int
    actual_wh: int
    rate: int | None = None
    published_payable_paise: int | None = None
    published_receivable_paise: int | None = None


@dataclass(frozen=True)
class SellerSheet:
    #: Where the blocks came from, such as a file's name.
    source: str
    #: Empty where the sheet does not say.
    seller: str
    blocks: tuple[SheetBlock, ...]
    #: Each is None where the sheet does not say.
    technology: Technology | None = None
    sale: Sale | None = None
    vintage: Vintage | None = None

    @property
    def name(self) -> str:
        return self.seller or self.source

    @cached_property
    def days(self) -> list[date]:
        return sorted({block.on for block in self.blocks})


class PricedBlock(NamedTuple):
    sheet: SellerSheet
    given: SheetBlock
    #: As the rules count it.
    actual_wh: int
    deviation_wh: int
    #: What the error is a percentage of.
    base_wh: Fraction | int
    #: None where the rules give no price.
    payable_paise: int | None
    receivable_paise: int | None

    @property
    def error_pct(self) -> Decimal | None:
        """Rounded for display; None where there is nothing to measure it against."""
        return percent(self.deviation_wh, self.base_wh) if self.base_wh else None

    @property
    def difference_paise(self) -> int | None:
        """The larger gap between our amounts and the published ones; None with none to compare."""
        pairs = (
            (self.payable_paise, self.given.published_payable_paise),
            (self.receivable_paise, self.given.published_receivable_paise),
        )
        gaps = [
            abs(ours - theirs) for ours, theirs in pairs if ours is not None and theirs is not None
        ]
        return max(gaps, default=None)


@dataclass(frozen=True)
class Totals:
    """An amount is None where no block has one."""

    schedule_wh: int
    actual_wh: int
    deviation_wh: int
    payable_paise: int | None
    receivable_paise: int | None
    published_payable_paise: int | None
    published_receivable_paise: int | None

    @property
    def beside_published(self) -> tuple[int | None, ...]:
        payable = (self.payable_paise, self.published_payable_paise)
        return *payable, self.receivable_paise, self.published_receivable_paise


@dataclass(frozen=True)
class Calculation:
    rules: RuleSet
    #: None where there are several, or it makes no difference.
    sale: Sale | None
    blocks: tuple[PricedBlock, ...]
    tables: tuple[Table, ...]
    #: What a reader should know of the rules and the sheets.
    notes: tuple[str, ...]

    @cached_property
    def totals(self) -> Totals:
        return totals_of(self.blocks)

    @property
    def totals_by_day(self) -> dict[date, Totals]:
        return self._totals_by(lambda block: block.given.on)

    @property
    def totals_by_week(self) -> dict[date, Totals]:
        """Under each week's Monday, as the regional committees' accounts run."""
        return self._totals_by(lambda block: block.given.on - timedelta(block.given.on.weekday()))

    @property
    def totals_by_seller(self) -> dict[str, Totals]:
        return self._totals_by(lambda block: block.sheet.name)

    @cached_property
    def compared(self) -> list[PricedBlock]:
        return [block for block in self.blocks if block.difference_paise is not None]

    @cached_property
    def differing(self) -> list[PricedBlock]:
        """The blocks that are more than a paisa from the published charge."""
        return [each for each in self.compared if (each.difference_paise or 0) > TOLERANCE_PAISE]

    @property
    def not_compared(self) -> list[str]:
        """A sentence on each source whose blocks give nothing to compare."""
        compared = {block.sheet.source for block in self.compared}
        return [
            f"Nothing in {source} was compared: no block has both a price under these rules and "
            'a published charge, in a column such as "DSM Charges (Rs)".'
            for source in dict.fromkeys(block.sheet.source for block in self.blocks)
            if source not in compared
        ]

    def _totals_by(self, key_of: Callable[[PricedBlock], Any]) -> dict[Any, Totals]:
        groups = defaultdict(list)
        for block in self.blocks:
            groups[key_of(block)].append(block)
        return {key: totals_of(groups[key]) for key in sorted(groups)}


def totals_of(blocks: Sequence[PricedBlock]) -> Totals:
    return Totals(
        schedule_wh=sum(block.given.schedule_wh for block in blocks),
        actual_wh=sum(block.actual_wh for block in blocks),
        deviation_wh=sum(block.deviation_wh for block in blocks),
        payable_paise=known_sum(block.payable_paise for block in blocks),
        receivable_paise=known_sum(block.receivable_paise for block in blocks),
        published_payable_paise=known_sum(each.given.published_payable_paise for each in blocks),
        published_receivable_paise=known_sum(
            each.given.published_receivable_paise for each in blocks
        ),
    )
