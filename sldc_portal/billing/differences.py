"""The one rule of billing: the current results, less what was already billed for those days."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from django.db.models import Q, QuerySet, Sum

from sldc_portal.billing.models import Bill, BilledDay, BillLine, Column, Head
from sldc_portal.billing.state_settings import BillingSettings
from sldc_portal.core import display
from sldc_portal.engine.periods import Period
from sldc_portal.engine.units import round_half_away


class Key(NamedTuple):
    """What is billed once: one column of one day of an account, or of a plant's share of it."""

    recipient_id: int
    sale: str
    column: str
    station_id: int
    plant_id: int | None
    on: date

    @property
    def book(self) -> tuple[int, str, str]:
        """Keys that share this go on one bill."""
        return self.recipient_id, self.sale, self.column

    @property
    def subject_id(self) -> int:
        """The plant, else the station: a line of the bill."""
        return self.plant_id or self.station_id

    @property
    def account_day(self) -> tuple[int, str, date]:
        return self.station_id, self.sale, self.on


class Tax(NamedTuple):
    name: str
    pct: Decimal


NO_TAX = Tax("", Decimal(0))


class Due(NamedTuple):
    amount_paise: int
    account_day_id: int | None


NOTHING = Due(0, None)


@dataclass
class Billed:
    """All that has been billed for a key."""

    tax: Tax
    amount_paise: int = 0
    #: The bills that make up the amount, in order, each with what still stands of it.
    standing_paise: dict[int, int] = field(default_factory=dict)
    #: The id of its latest `BilledDay`, and the result that that billed.
    latest: tuple[int, int | None] = (0, None)

    def taken_off(self, less_paise: int) -> Iterator[tuple[int, int]]:
        """The bills from which a lessening comes, the latest first, each with its part."""
        for bill_id, standing_paise in reversed(self.standing_paise.items()):
            if (part_paise := min(less_paise, standing_paise)) > 0:
                less_paise -= part_paise
                yield bill_id, part_paise

    def add(self, bill_id: int, amount_paise: int) -> None:
        if amount_paise < 0:
            for earlier_id, part_paise in list(self.taken_off(-amount_paise)):
                self.standing_paise[earlier_id] -= part_paise
        self.standing_paise[bill_id] = max(amount_paise, 0)
        self.amount_paise += amount_paise


def billed_so_far(days: QuerySet[BilledDay]) -> dict[Key, Billed]:
    key_columns = ("bill__recipient", "bill__sale", "bill__column", "station", "plant", "on")
    rows = days.order_by("pk").values_list(
        "pk", "bill", "account_day", "amount_paise", "tax_name", "tax_pct", *key_columns
    )
    found: dict[Key, Billed] = {}
    for pk, bill_id, account_day_id, amount_paise, tax_name, tax_pct, *key in rows.iterator():
        billed = found.setdefault(Key._make(key), Billed(Tax(tax_name, tax_pct)))
        billed.add(bill_id, amount_paise)
        billed.latest = (pk, account_day_id)
    return found


def columns_of(payable_paise: int | None, receivable_paise: int | None) -> dict[str, int]:
    """A day that the rules leave unpriced carries no charge."""
    return {Column.PAYABLE: payable_paise or 0, Column.RECEIVABLE: receivable_paise or 0}


@dataclass(frozen=True)
class Difference:
    """What one bill has to carry."""

    recipient_id: int
    sale: str
    column: Column
    #: Only the keys whose amount has changed.
    changed: Mapping[Key, Due]
    #: What has been billed in the same book, for any of the days looked at.
    billed: Mapping[Key, Billed]

    def paise(self, key: Key) -> int:
        earlier = self.billed.get(key)
        return self.changed[key].amount_paise - (earlier.amount_paise if earlier else 0)

    @cached_property
    def amount_paise(self) -> int:
        return sum(map(self.paise, self.changed))

    @property
    def days_billed(self) -> Period:
        return Period(min(key.on for key in self.changed), max(key.on for key in self.changed))

    @cached_property
    def _corrected_ids(self) -> set[int]:
        earlier = (self.billed[key] for key in self.changed if key in self.billed)
        return {bill_id for each in earlier for bill_id in each.standing_paise}

    def corrected_bills(self) -> list[Bill]:
        corrected = Bill.objects.filter(pk__in=self._corrected_ids)
        return list(corrected.select_related("pdf").order_by("pk"))

    def taken_off_paise(self) -> dict[int, int]:
        """By the id of each earlier bill, what the days that are lessened take off it, with tax."""
        exact: dict[int, Fraction] = defaultdict(Fraction)
        for key in self.changed.keys() & self.billed.keys():
            billed = self.billed[key]
            for bill_id, part_paise in billed.taken_off(-self.paise(key)):
                exact[bill_id] += part_paise * (1 + Fraction(billed.tax.pct) / 100)
        return {bill_id: round_half_away(paise) for bill_id, paise in exact.items()}

    def lines(self, names: Mapping[int, str], terms: BillingSettings) -> list[BillLine]:
        """One for each station or plant, named by its id, and then the tax."""
        change: Counter[int] = Counter()
        earlier: Counter[int] = Counter()
        for key in self.changed:
            change[key.subject_id] += self.paise(key)
        for key, billed in self.billed.items():
            earlier[key.subject_id] += billed.amount_paise
        lines = [
            BillLine(
                head=Head.DEVIATION,
                description=names[subject_id],
                amount_paise=change[subject_id],
                earlier_paise=earlier[subject_id],
            )
            for subject_id in sorted(change, key=names.__getitem__)
        ]
        return [*lines, *self._tax_lines(terms)]

    def days(self, bill: Bill, terms: BillingSettings) -> Iterator[BilledDay]:
        for key, due in self.changed.items():
            tax = self._tax(key, terms)
            yield BilledDay(
                bill=bill,
                station_id=key.station_id,
                plant_id=key.plant_id,
                on=key.on,
                account_day_id=due.account_day_id,
                column=key.column,
                follows_id=self.billed[key].latest[0] if key in self.billed else None,
                amount_paise=self.paise(key),
                tax_name=tax.name,
                tax_pct=tax.pct,
            )

    def _tax(self, key: Key, terms: BillingSettings) -> Tax:
        """A day keeps the tax at which it was first billed, so that a note can undo it."""
        if key in self.billed:
            return self.billed[key].tax
        if self.column == Column.PAYABLE and terms.tax_pct:
            return Tax(terms.tax_name[:100] or "Tax", round(terms.tax_pct, 6))
        return NO_TAX

    def _tax_lines(self, terms: BillingSettings) -> Iterator[BillLine]:
        taxed: Counter[Tax] = Counter()
        for key in self.changed:
            taxed[self._tax(key, terms)] += self.paise(key)
        charged = {tax: paise for tax, paise in sorted(taxed.items()) if tax.pct and paise}
        over_paise = self._tax_rounded_up() if charged else Fraction(0)
        for tax, base_paise in charged.items():
            exact_paise = base_paise * Fraction(tax.pct) / 100 - over_paise
            paise = round_half_away(exact_paise)
            over_paise = paise - exact_paise if self._corrected_ids else Fraction(0)
            rate, base = display.grouped(tax.pct, up_to=6), display.rupees(abs(base_paise))
            yield BillLine(
                head=Head.TAX, description=f"{tax.name} at {rate} % on {base}", amount_paise=paise
            )

    def _tax_rounded_up(self) -> Fraction:
        """What rounding has added to the tax of the bills that it corrects, and of their notes.

        A note makes up for it, so that bills undone in parts leave no paisa of tax behind.
        """
        related: set[int] = set()
        fresh = self._corrected_ids
        while fresh:
            related |= fresh
            links = Bill.corrects.through.objects.filter(
                Q(from_bill__in=fresh) | Q(to_bill__in=fresh)
            )
            fresh = {pk for pair in links.values_list("from_bill", "to_bill") for pk in pair}
            fresh -= related
        lines = BillLine.objects.filter(bill__in=related, head=Head.TAX)
        bases = BilledDay.objects.filter(bill__in=related).values_list("tax_pct")
        exact = (paise * Fraction(pct) / 100 for pct, paise in bases.annotate(Sum("amount_paise")))
        return sum(lines.values_list("amount_paise", flat=True)) - sum(exact, Fraction(0))


def differences(due: Mapping[Key, Due], billed: Mapping[Key, Billed]) -> list[Difference]:
    """One for each recipient, sale and column in which a day differs. Keys not in `due` stand."""
    changed = _by_book(
        key
        for key, each in due.items()
        if each.amount_paise != (billed[key].amount_paise if key in billed else 0)
    )
    earlier = _by_book(billed)
    return [
        Difference(
            recipient_id,
            sale,
            Column(column),
            {key: due[key] for key in changed[recipient_id, sale, column]},
            {key: billed[key] for key in earlier.get((recipient_id, sale, column), ())},
        )
        for recipient_id, sale, column in sorted(changed, key=_intra_first)
    ]


def _intra_first(book: tuple[int, str, str]) -> tuple[int, bool, str]:
    recipient_id, sale, column = book
    return recipient_id, sale != "intra", column


def _by_book(keys: Iterable[Key]) -> Mapping[tuple[int, str, str], Sequence[Key]]:
    books = defaultdict(list)
    for key in keys:
        books[key.book].append(key)
    return dict(books)
