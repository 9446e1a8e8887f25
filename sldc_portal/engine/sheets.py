"""What the calculator takes and gives: sheets of blocks, priced, beside any published charges."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from sldc_portal.engine.exact import known_sum
from sldc_portal.engine.rules import RuleSet, Table
from sldc_portal.engine.terms import Sale, Technology, Vintage

#: Published accounts round in ways of their own.
TOLERANCE_PAISE = 1


@dataclass(frozen=True)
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


@dataclass(frozen=True)
class PricedBlock:
    sheet: SellerSheet
    given: SheetBlock
    #: As the rules count it.
    actual_wh: int
    deviation_wh: int
    #: Rounded for display; None where there is nothing to measure it against.
    error_pct: Decimal | None
    #: None where the rules give no price.
    payable_paise: int | None
    receivable_paise: int | None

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


@dataclass(frozen=True)
class Calculation:
    rules: RuleSet
    #: None where there are several, or it makes no difference.
    sale: Sale | None
    blocks: tuple[PricedBlock, ...]
    tables: tuple[Table, ...]
    #: What a reader should know of the rules and the sheets.
    notes: tuple[str, ...]

    @property
    def totals(self) -> Totals:
        return totals_of(self.blocks)

    @property
    def totals_by_day(self) -> dict[date, Totals]:
        by_day = defaultdict(list)
        for block in self.blocks:
            by_day[block.given.on].append(block)
        return {day: totals_of(by_day[day]) for day in sorted(by_day)}

    @property
    def compared(self) -> list[PricedBlock]:
        return [block for block in self.blocks if block.difference_paise is not None]

    @property
    def differing(self) -> list[PricedBlock]:
        """The blocks that are more than a paisa from the published charge."""
        return [each for each in self.blocks if (each.difference_paise or 0) > TOLERANCE_PAISE]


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
