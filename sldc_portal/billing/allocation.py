"""Which money met which bill. It depends on the events’ dates, not their order of entry."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date


@dataclass(frozen=True)
class Debt:
    bill_id: int
    issued_on: date
    due_on: date
    amount_paise: int


@dataclass(frozen=True)
class Credit:
    """A payment, or a note that lessens the debt."""

    on: date
    amount_paise: int
    #: The bill that a payment names, or those that a note corrects.
    bill_ids: tuple[int, ...] = ()
    payment_id: int | None = None
    note_id: int | None = None


@dataclass(frozen=True)
class Part:
    debt: Debt
    credit: Credit
    on: date
    amount_paise: int


def allocate(debts: Sequence[Debt], credits: Sequence[Credit], refunded_paise: int) -> list[Part]:
    """Notes go to the bills they correct; payments to the bill they name, then to the oldest."""
    book = _Book(debts, credits)
    for credit in book.credits:
        if credit.note_id is not None:
            # What a note takes off was never owed, so it counts from the day of the bill.
            for debt in book.named_by(credit):
                book.meet(debt, credit, debt.issued_on)
    book.give_back(refunded_paise)
    for day in sorted({debt.issued_on for debt in debts} | {credit.on for credit in credits}):
        in_hand = [each for each in book.credits if each.on <= day and book.left[each]]
        open_debts = [each for each in book.debts if each.issued_on <= day and book.unpaid[each]]
        for credit in in_hand:
            named = [debt for debt in book.named_by(credit) if debt.issued_on <= day]
            for debt in [*named, *open_debts]:
                book.meet(debt, credit, day)
    return book.parts


class _Book:
    def __init__(self, debts: Iterable[Debt], credits: Iterable[Credit]) -> None:
        self.debts = sorted(debts, key=lambda debt: (debt.due_on, debt.bill_id))
        # On one day, money that names its bill goes first.
        self.credits = sorted(credits, key=lambda credit: (credit.on, not credit.bill_ids))
        self.unpaid = {debt: debt.amount_paise for debt in self.debts}
        self.left = {credit: credit.amount_paise for credit in self.credits}
        self.parts: list[Part] = []

    def named_by(self, credit: Credit) -> list[Debt]:
        return [debt for debt in self.debts if debt.bill_id in credit.bill_ids]

    def meet(self, debt: Debt, credit: Credit, on: date) -> None:
        if amount_paise := min(self.unpaid[debt], self.left[credit]):
            self.unpaid[debt] -= amount_paise
            self.left[credit] -= amount_paise
            self.parts.append(Part(debt, credit, on, amount_paise))

    def give_back(self, refunded_paise: int) -> None:
        """The money that came last is the money that was too much."""
        for credit in reversed(self.credits):
            taken_paise = min(refunded_paise, self.left[credit])
            self.left[credit] -= taken_paise
            refunded_paise -= taken_paise
