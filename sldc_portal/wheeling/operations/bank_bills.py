"""The energy bank's bills: what is due for each banking year, less what was already billed."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date, datetime
from itertools import chain

from django.db.models import Q

from sldc_portal.billing.differences import Billed, bill_difference
from sldc_portal.billing.drafts import Draft
from sldc_portal.billing.models import Bill, BillColumn
from sldc_portal.billing.operations.ledger import lock_ledger
from sldc_portal.core import display
from sldc_portal.engine.periods import Period
from sldc_portal.engine.wheeling.rule_files import CODE_2006
from sldc_portal.wheeling.models import Party
from sldc_portal.wheeling.operations.issuing import issue_or_hold, why_held
from sldc_portal.wheeling.queries.bank import (
    Claim,
    Passbooks,
    claims,
    closing_account,
    emptied_before,
    is_year_whole,
)
from sldc_portal.wheeling.queries.standing import standings_of_accounts

#: The generator bills the DISCOM for what it bought on 31 January.
PURCHASE = "banked_energy"
#: The DISCOM bills the generator for a drawal that a revision left without energy behind it.
OVERDRAWAL = "overdrawn_energy"
SUBJECTS = {PURCHASE: "Banked energy of {}", OVERDRAWAL: "Energy overdrawn from the bank of {}"}

#: The matter, the DISCOM's code, and the 31 January that ends the banking year.
Key = tuple[str, str, date]


def bill_bank(books: Passbooks, from_on: date, now: datetime, *, tell: bool = True) -> None:
    """Called in the transaction that approves a month, for the banking years from `from_on`."""
    lock_ledger(books.generator.state)
    for drafts in _by_matter(_differences(books, from_on)):
        issue_or_hold(books.generator, drafts, now, tell=tell)


def bill_held_overdrawals(generator: Party, now: datetime) -> None:
    """An opening balance that was changed since the last approval is billed by the next."""
    lock_ledger(generator.state)
    if (last := generator.bank_entries.last()) and last.run_id:
        due = [each for each in _unbilled(generator) if each.matter == OVERDRAWAL]
        issue_or_hold(generator, due, now, tell=False)


def _by_matter(drafts: Sequence[Draft]) -> list[list[Draft]]:
    """Each matter has another issuer and payee, so one may be held while the other goes out."""
    matters = sorted({each.matter for each in drafts})
    return [[each for each in drafts if each.matter == matter] for matter in matters]


def bank_bill_faults(generator: Party) -> Iterator[str]:
    """For `verify`. A year that waits for a revision is billed when that is approved."""
    waiting = _years_to_revise(generator)
    free = (it for it in _by_matter(_unbilled(generator)) if not why_held(generator, it))
    for draft in chain.from_iterable(free):
        if draft.period.to_on not in waiting:
            yield (
                f"{draft.subject}, {display.period(*draft.period)}: its bills differ from its "
                f"passbook by {display.rupees(abs(draft.amount_paise))}. Run a month of it again."
            )


def outdated_bills(bills: Sequence[Bill]) -> Iterator[int]:
    codes = {bill.subject_code for bill in bills}
    named = Q(code__in=codes) | Q(first_code__in=codes)
    for generator in Party.objects.filter(named, state=bills[0].issuer.state_id):
        years = _years_to_revise(generator) | {each.period.to_on for each in _unbilled(generator)}
        yield from (
            e.pk for e in bills if e.subject_code == generator.billing_code and e.to_on in years
        )


def _years_to_revise(generator: Party) -> set[date]:
    months = generator.accounts.filter(is_current=True).select_related("stated_in").defer("figures")
    standings = standings_of_accounts(months)
    outdated = [each for each in months if standings[each.pk].causes]
    return {CODE_2006.buy_out_day(day) for each in outdated for day in (each.from_on, each.to_on)}


def _unbilled(generator: Party) -> list[Draft]:
    first = generator.accounts.filter(is_current=True).last()
    return _differences(Passbooks(generator), emptied_before(first.from_on)) if first else []


def _differences(books: Passbooks, from_on: date) -> list[Draft]:
    generator = books.generator
    billed: dict[Key, list[Bill]] = defaultdict(list)
    for bill in Bill.objects.filter(
        issuer__state=generator.state_id,
        matter__in=SUBJECTS,
        subject_code=generator.billing_code,
    ).order_by("pk"):
        discom = bill.recipient if bill.matter == PURCHASE else bill.issuer
        billed[bill.matter, discom.code, bill.to_on].append(bill)
    # A purchase that no approved month states has no revision of its own to correct it.
    unstated = {
        key for key in billed if key[0] == PURCHASE and not closing_account(generator, key[2])
    }
    first_on = min([from_on, *(emptied_before(on) for *_, on in unstated)])
    due = {
        (PURCHASE if each.is_purchase else OVERDRAWAL, each.discom, each.buy_out_on): each
        for each in claims(books, first_on)
    }
    drafts = (
        _difference(generator, key, due.get(key), billed[key])
        for key in sorted({*due, *billed})
        if key[2] >= from_on or key in unstated
    )
    return [draft for draft in drafts if draft and is_year_whole(generator, draft.period.to_on)]


def _difference(
    generator: Party, key: Key, claim: Claim | None, billed: list[Bill]
) -> Draft | None:
    matter, discom_code, on = key
    paise, before = claim.paise if claim else 0, Billed.by(billed)
    if paise is None:
        return None
    is_purchase, discom = matter == PURCHASE, generator.state.organisations.get(code=discom_code)
    closing = closing_account(generator, on) if is_purchase else None
    if is_purchase and closing is None and paise > before.amount_paise:
        return None
    line = f"{display.kwh(claim.wh)} kWh at {claim.price}" if claim else "None, as revised"
    draft = Draft(
        issuer=generator.organisation if is_purchase else discom,
        recipient=discom if is_purchase else generator.organisation,
        column=BillColumn.PAYABLE,
        matter=matter,
        subject=SUBJECTS[matter].format(generator.code),
        subject_code=generator.billing_code,
        is_under_rule_set=False,
        period=Period(emptied_before(on), on),
        statement=closing.stated_in if closing else None,
        is_note=not is_purchase,
        due_on=CODE_2006.purchase_due_on(on) if is_purchase else None,
    )
    return bill_difference(draft, {key: paise}, {key: before}, head=matter, line_of=lambda _: line)
