"""The evidence of a line, weighed. Where two answers are left, neither is given."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from decimal import Decimal

from sldc_portal.banking.matching.bill_numbers import Citation, NumberIndex
from sldc_portal.banking.matching.names import Likeness, NameIndex, Naming
from sldc_portal.banking.matching.records import (
    BankMovement,
    Booked,
    Counterparty,
    OpenBill,
    Suggestion,
)
from sldc_portal.banking.matching.sums import Debts, Fit, fit_of
from sldc_portal.banking.matching.text import (
    WORD,
    are_other_transfers,
    plain,
    squashed,
    transfer_ids,
)

#: How far the bank's day may lie from the day that was entered, where no reference ties the two.
DAYS_APART = 7
_LONGEST_TEXT = 600
_BANK_ITEMS = {
    False: (
        "charges",
        re.compile(
            r"\b(?:BANK|SMS|ALERT|SERVICE|SERV|NEFT|RTGS|IMPS|BOOK|KEEPING|FOLIO|MAINT\w*|BAL\w*"
            r"|CARD|RETURN|RTN|CONSOLIDATED|PROCESSING|HANDLING)\W*(?:CHARGES?|CHR?GS?|FEES?)\b"
            r"|^\W*(?:CHARGES|CHR?GS?|COMMISSION|AMC)\b|\bGST\b.*\b(?:CHARGES|CHR?GS?)\b"
        ),
    ),
    True: (
        "interest",
        re.compile(
            r"\bINT(?:EREST)?\W*(?:PD|PAID|CR|CREDIT\w*|CAPITALI\w*)\b"
            r"|\b(?:CREDIT|SB|SAVINGS?|FD|SWEEP|BANK)\W*INT(?:EREST)?\b|^\W*(?:BY )?INTEREST\W*$"
        ),
    ),
}
#: A bank's fee for one transfer, with its GST, is below this.
_TRANSFER_FEE_PAISE = 100_00
_TRANSFER = r"(?:NEFT|RTGS|IMPS|UPI)"
_FROM_OUTSIDE = re.compile(rf"(?<![A-Z])(?:{_TRANSFER}|N?ACH|ECS|CHQ|CHEQUE|CLG|INB)(?![A-Z])")
#: What a bank may write before its own interest, and is no payer's name.
_OF_A_DEPOSIT = frozenset(
    "ACCRUED ANNUAL AUTO FD FIXED FLEXI HALF MONTHLY QTLY QUARTERLY SAVING SAVINGS SWEEP TERM "  # noqa: SIM905
    "YEARLY".split()
)
_RETURN = r"(?:RETURN(?:ED)?|RTN|RET|REVERS(?:AL|ED)|REJECT\w*|BOUNCED?|DISHONOU?R\w*)"
_RETURNED = re.compile(
    rf"\b(?:{_TRANSFER}|N?ACH|ECS|CHQ|CHEQUE|CLG|[IO]/?W)[\W_]*(?:CR\W+|DR\W+)?{_RETURN}(?![A-Z])"
    rf"|^\W*(?:BY |TO )?(?:{_RETURN}\b|REV[\W_]*{_TRANSFER})"
)
_NAMED = {
    Likeness.WHOLE: "The narration names it as “{}”.",
    Likeness.CUT: "“{}” in the narration fits its name.",
    Likeness.GARBLED: "“{}” in the narration is close to its name.",
}


@dataclass
class _Clues:
    line: BankMovement
    text: str
    cited: Citation
    naming: Naming
    fits: dict[Counterparty, list[Fit]] = field(default_factory=dict)

    @property
    def paise(self) -> int:
        return abs(self.line.amount_paise)


class LineMatcher:
    def __init__(
        self,
        own: Counterparty,
        parties: Sequence[Counterparty],
        bills: Sequence[OpenBill],
        booked: Iterable[Booked] = (),
    ) -> None:
        """`bills` are oldest first."""
        self._numbers = {
            is_in: NumberIndex(it for it in bills if it.is_owed_to_us == is_in)
            for is_in in (True, False)
        }
        self._names = NameIndex(
            parties, own, self._numbers[True].words | self._numbers[False].words
        )
        still_open = defaultdict(list)
        for bill in bills:
            if bill.left_paise > 0:
                still_open[bill.party, bill.is_owed_to_us].append(bill)
        self._debts = defaultdict(
            lambda: Debts([]), {key: Debts(own) for key, own in still_open.items()}
        )
        self._booked: dict[int, list[Booked]] = defaultdict(list)
        self._by_reference: dict[str, Booked] = {}
        for each in booked:
            self._booked[each.amount_paise].append(each)
            if each.party and each.amount_paise > 0:
                self._by_reference |= dict.fromkeys(transfer_ids(each.references[0]), each)
        self._taken: set[object] = set()

    def stranger_in(self, text: str) -> str:
        """The name to remember, where a person says whose a line is."""
        return next(iter(self._names.named_in(plain(text[:_LONGEST_TEXT])).strangers), "")

    def bills_for(self, party: Counterparty, line: BankMovement) -> Fit | None:
        """What a line would pay, if it were this party's."""
        clues = self._clues(line)
        fits = self._best(self._fits(party, clues), clues.cited.whole, clues)
        return fits[0] if len(fits) == 1 else None

    def match(self, lines: Sequence[BankMovement]) -> list[Suggestion]:
        """The surer lines choose first, so that no payment or bill goes to a vaguer one."""
        self._taken = set()
        clues = list(map(self._clues, lines))
        found = {at: it for at, each in enumerate(clues) if (it := self._by_its_reference(each))}
        for at in sorted(range(len(lines)), key=lambda at: not clues[at].cited.whole):
            if at not in found:
                found[at] = self._suggestion(clues[at])
        return [found[at] for at in range(len(lines))]

    def _clues(self, line: BankMovement) -> _Clues:
        text = plain(line.text[:_LONGEST_TEXT])
        cited = self._numbers[line.amount_paise > 0].cited_in(text)
        return _Clues(line, text, cited, self._names.named_in(cited.rest))

    def _free(self, clues: _Clues) -> list[Booked]:
        same_sum = self._booked.get(clues.line.amount_paise, ())
        return [it for it in same_sum if self._taken.isdisjoint((it, *it.payment_ids))]

    def _take(self, booked: Booked, why: str) -> Suggestion:
        self._taken.update((booked, *booked.payment_ids))
        return Suggestion(why, booked.party, booked.bills, booked.tds_paise, booked)

    def _by_its_reference(self, clues: _Clues) -> Suggestion | None:
        if not (free := self._free(clues)):
            return None
        words = WORD.findall(clues.text)
        cited = {it: max((_citing(ref, words) for ref in it.references), default=0) for it in free}
        found = [it for it in free if cited[it]]
        named = {party for party, (it, _) in clues.naming.parties.items() if it > Likeness.GARBLED}
        # A payout's shares have one reference, and two payers' cheques may have one number.
        found = [it for it in found if it.party in named or not (named and it.party)] or [
            it for it in found if cited[it] > 11 and len(found) == 1
        ]
        most = max((cited[it] for it in found), default=0)
        if len(found := [it for it in found if cited[it] == most]) != 1:
            return None
        return self._take(found[0], f"It has the reference and the sum of {found[0].label}.")

    def _suggestion(self, clues: _Clues) -> Suggestion:
        if _is_a_fee(clues.line) and _bank_item(clues):
            # The fee for a transfer names its payee, and is no part payment.
            return self._of_nobody(clues, "")
        if _RETURNED.search(clues.text) and not _bank_item(clues):
            return Suggestion(
                "It reads as a transfer or cheque that came back. Undo the line that it returns, "
                "and set both aside as not ours."
            )
        for word in WORD.findall(clues.text) if self._by_reference else ():
            other = self._by_reference.get(word)
            is_same_way = other and other.amount_paise * clues.line.amount_paise > 0
            if other and is_same_way and other.amount_paise != clues.line.amount_paise:
                return Suggestion(f"It has the reference of {other.label}, but not its sum.")
        party = self._party(clues)
        if isinstance(party, Counterparty):
            return self._of_party(party, clues)
        return self._of_nobody(clues, party)

    def _of_nobody(self, clues: _Clues, why: str) -> Suggestion:
        if why:
            return Suggestion(why)
        near = [it for it in self._free(clues) if not it.party and _is_near(it, clues.line)]
        if len(near) == 1:
            return self._take(near[0], f"It has the sum of {near[0].label}, at about its date.")
        if item := _bank_item(clues):
            return Suggestion(f"The narration reads as the bank's own {item}.", bank_item=item)
        return Suggestion("It names no party, bill or payment that is on record.")

    def _debts_of(self, party: Counterparty, clues: _Clues) -> Debts:
        return self._debts[party, clues.line.amount_paise > 0]

    def _fits(self, party: Counterparty, clues: _Clues) -> list[Fit]:
        if party not in clues.fits:
            found = self._debts_of(party, clues).fits(clues.paise)
            for cited in (clues.cited.whole, clues.cited.whole + clues.cited.by_serial):
                own = {it for it in cited if it.party is party and it.left_paise > 0}
                if own and all(own != set(it.bills) for it in found):
                    found += filter(None, [fit_of(sorted(own, key=lambda it: it.id), clues.paise)])
            clues.fits[party] = found
        return clues.fits[party]

    def _entered(self, party: Counterparty, clues: _Clues) -> list[Booked]:
        return [it for it in self._free(clues) if it.party is party and _is_near(it, clues.line)]

    def _party(self, clues: _Clues) -> Counterparty | str:
        """Or why there is none, if anything in the line points to one."""

        def paid(parties: Iterable[Counterparty]) -> list[Counterparty]:
            return [it for it in parties if self._fits(it, clues) or self._entered(it, clues)]

        likeness = {party: it for party, (it, _) in clues.naming.parties.items()}
        named = [party for party in likeness if likeness[party] > Likeness.GARBLED]
        named = named or list(likeness)
        cited = list(dict.fromkeys(it.party for it in clues.cited.whole))
        if len(both := [it for it in cited if it in named]) == 1:
            return both[0]
        if cited:
            fitting = paid(both or [*cited, *named])
            is_other = any(likeness[it] > Likeness.GARBLED for it in named)
            if len(fitting) == 1 and (fitting[0] in named or not is_other):
                return fitting[0]
            is_nameless = not named and not clues.naming.strangers
            if len(cited) == 1 and is_nameless and clues.cited.certain:
                return cited[0]
            others = [it.name for it in named] or clues.naming.strangers[:1]
            but = f", but names {_either(others)}" if others and not both else ""
            if is_nameless and isinstance(party := self._by_part_of_number(clues), Counterparty):
                return party
            return f"It cites a bill of {_either([it.name for it in cited])}{but}."
        if not named:
            return self._by_part_of_number(clues)
        fitting = paid(named)
        if len(fitting) > 1:
            fitting = [it for it in fitting if self._cites_part(it, clues)] or fitting
        if len(fitting) == 1:
            return fitting[0]
        is_sure = len(named) == 1 and likeness[named[0]] == Likeness.WHOLE
        is_sure = is_sure and not paid([*likeness, *self._names.lookalikes(named[0])])
        if is_sure and self._debts_of(named[0], clues).bills:
            return named[0]
        choices = _either([it.name for it in fitting or named])
        end = "and the sum fits each" if fitting else "but the sum fits no open bill"
        return f"The name may be that of {choices}, {end}."

    def _cites_part(self, party: Counterparty, clues: _Clues) -> bool:
        fits = self._fits(party, clues)
        return any(_is_hinted(bill, clues.cited) for fit in fits for bill in fit.bills)

    def _by_part_of_number(self, clues: _Clues) -> Counterparty | str:
        cited = clues.cited
        parties = {it.party for it in cited.by_serial if self._cites_part(it.party, clues)}
        parties |= {it.party for it in cited.cut_bills(clues.paise) if fit_of([it], clues.paise)}
        if not parties:
            return ""
        if len(parties) == 1 and not clues.naming.strangers:
            return parties.pop()
        names = _either(sorted(it.name for it in parties))
        but = f", but it names {clues.naming.strangers[0]}" if clues.naming.strangers else ""
        return f"Part of a number and the sum fit a bill of {names}{but}."

    def _of_party(self, party: Counterparty, clues: _Clues) -> Suggestion:
        cited = [it for it in dict.fromkeys(clues.cited.whole) if it.party is party]
        why = [f"The narration cites {', '.join(it.number for it in cited)}."] if cited else []
        if named := clues.naming.parties.get(party):
            why.append(_NAMED[named[0]].format(named[1]))
        why = why or ["The narration has part of a bill's number."]
        cited = [it for it in cited if it.left_paise > 0]
        fits = self._best(self._fits(party, clues), cited, clues)
        if found := self._already_entered(party, clues, fits, " ".join(why)):
            return found
        bills, tds_paise = tuple(cited), 0
        if len(fits) == 1 and (not cited or set(cited) & set(fits[0].bills)):
            bills, tds_paise = fits[0].bills, fits[0].tds_paise
            why.append(_described(fits[0]))
        elif len({it.tds_paise for it in fits}) > 1:
            return Suggestion(f"It is from {party.name}, but fits several bills with unlike TDS.")
        elif fits:
            bills, tds_paise = (), fits[0].tds_paise
            why.append("More than one bill may be meant, so none is named: it pays the oldest.")
        elif not (debts := self._debts_of(party, clues)).bills:
            return Suggestion(f"{why[0]} But {party.name} has no open bill. Is it an advance?")
        else:
            why.append(_unfitting(clues.paise, cited, debts))
        if not self._taken.isdisjoint(bills):
            why.append("Another line is for the same bill.")
        self._taken.update(bills if fits else ())
        return Suggestion(" ".join(why), party, bills, tds_paise)

    def _best(self, fits: list[Fit], cited: list[OpenBill], clues: _Clues) -> list[Fit]:
        def rank(fit: Fit) -> tuple[object, ...]:
            return (
                -sum(it in cited for it in fit.bills),
                not self._taken.isdisjoint(fit.bills),
                -sum(it in clues.cited.by_serial for it in fit.bills),
                any(it.issued_on > clues.line.on for it in fit.bills),
                fit.rank,
                not any(map(clues.cited.may_mean, fit.bills)),
            )

        if len(fits) < 2:
            return fits
        ranks = list(map(rank, fits))
        return [fit for fit, own in zip(fits, ranks, strict=True) if own == min(ranks)]

    def _already_entered(
        self, party: Counterparty, clues: _Clues, fits: list[Fit], why: str
    ) -> Suggestion | None:
        """The two sides may know one transfer by different references."""
        alike = [
            it
            for it in self._entered(party, clues)
            if it.is_waiting or not are_other_transfers(clues.text, " ".join(it.references))
        ]
        alike = [it for it in alike if set(it.bills) & set(clues.cited.whole)] or alike
        alike = [it for it in alike if it.on == clues.line.on] or alike
        if len(alike) == 1:
            return self._take(alike[0], f"{why} It has the sum of {alike[0].label}.")
        # A cheque may clear weeks after the day that was entered.
        if doubted := alike or [it for it in self._free(clues) if it.party is party and not fits]:
            labels = _either([it.label for it in doubted])
            return Suggestion(f"It is of {party.name}, and may be {labels}.")
        return None


def _is_a_fee(line: BankMovement) -> bool:
    return -_TRANSFER_FEE_PAISE <= line.amount_paise < 0


def _bank_item(clues: _Clues) -> str:
    """Whoever sends a transfer may write "service charges" or "interest paid" in its remark."""
    item, pattern = _BANK_ITEMS[clues.line.amount_paise > 0]
    if not (found := pattern.search(clues.text)):
        return ""
    if clues.line.amount_paise > 0:
        # A bank names no payer before its own interest, and sends it by no payment system.
        before = squashed(clues.text[: found.start()])
        names = (it for it in clues.naming.strangers if not _OF_A_DEPOSIT.issuperset(it.split()))
        has_payer = any(squashed(it) in before for it in names)
        return "" if has_payer or _FROM_OUTSIDE.search(clues.text) else item
    is_transfer = re.search(_TRANSFER, clues.text) and transfer_ids(clues.text)
    return "" if is_transfer and clues.naming.strangers and not _is_a_fee(clues.line) else item


def _citing(reference: str, words: list[str]) -> int:
    """How many of the reference's characters the words give, or 0 if they do not give it."""
    letters = squashed(reference)
    if not any(map(str.isdigit, letters)):
        return 0
    if len(letters) >= 8 and letters in "".join(words):
        return len(letters)
    for word in words:
        if len(letters) >= 4 and word.lstrip("0") == letters.lstrip("0"):
            return len(letters)
        if len(word) >= max(12, len(letters) - 6) and word in letters:
            return len(word)
    return 0


def _is_near(booked: Booked, line: BankMovement) -> bool:
    """An approved payment may reach the bank long after its day."""
    days = (line.on - booked.on).days
    return abs(days) <= DAYS_APART or (booked.is_waiting and days > 0)


def _is_hinted(bill: OpenBill, cited: Citation) -> bool:
    return bill in cited.by_serial or cited.may_mean(bill)


def _either(names: Sequence[str]) -> str:
    return " or ".join(names[:3]) + (f" or {len(names) - 3} more" if len(names) > 3 else "")


def _described(fit: Fit) -> str:
    bills = "one bill" if len(fit.bills) == 1 else f"{len(fit.bills)} bills"
    if fit.tds_paise:
        return f"The sum is that of {bills}, less TDS at {Decimal(fit.tds_rate) / 10} %."
    return f"The sum is that of {bills}{', to the rupee' if fit.is_rounded else ''}."


def _unfitting(paise: int, cited: list[OpenBill], debts: Debts) -> str:
    if paise > debts.total_paise:
        return "It is more than is owed: the rest is an advance."
    if paise < sum(it.left_paise for it in cited):
        return "It is a part payment."
    return f"The sum fits no bill, so {'the rest' if cited else 'it'} pays the oldest."
