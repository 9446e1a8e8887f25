"""The energy bank's bills: what is due for each banking year, less what was already billed."""

from collections import defaultdict
from datetime import date, datetime

from sldc_portal.accounts.policy import Actor
from sldc_portal.billing.models import Bill, BillLine, Column
from sldc_portal.billing.operations.bills import Draft, issue_bill
from sldc_portal.billing.operations.ledger import lock_ledger
from sldc_portal.core import display
from sldc_portal.engine.periods import Period
from sldc_portal.engine.wheeling.terms import purchase_due_on
from sldc_portal.wheeling.models import Party
from sldc_portal.wheeling.queries.bank import Claim, claims, emptied_before

#: The generator bills the DISCOM for what it bought on 31 January.
PURCHASE = "banked_energy"
#: The DISCOM bills the generator for a drawal that a revision left without energy behind it.
OVERDRAWAL = "overdrawn_energy"
#: Earlier bills are found by these words: with other words, their years would be billed again.
SUBJECTS = {PURCHASE: "Banked energy of {}", OVERDRAWAL: "Energy overdrawn from the bank of {}"}

#: The matter, the DISCOM's code, and the 31 January that ends the banking year.
Key = tuple[str, str, date]


def bill_bank(generator: Party, from_on: date, now: datetime) -> None:
    """Called in the transaction that posts a passbook, for the years from `from_on`."""
    due = {
        (PURCHASE if each.is_purchase else OVERDRAWAL, each.discom, each.buy_out_on): each
        for each in claims(generator, from_on)
    }
    lock_ledger(generator.state)
    billed: dict[Key, list[Bill]] = defaultdict(list)
    for bill in Bill.objects.filter(
        issuer__state=generator.state_id,
        matter__in=SUBJECTS,
        subject__in=[each.format(generator.code) for each in SUBJECTS.values()],
        to_on__gte=from_on,
    ).order_by("pk"):
        discom = bill.recipient if bill.matter == PURCHASE else bill.issuer
        billed[bill.matter, discom.code, bill.to_on].append(bill)
    for key in sorted({*due, *billed}):
        if draft := _difference(generator, key, due.get(key), billed[key]):
            issue_bill(draft, by=Actor.portal(generator.state.sldc), now=now)


def _difference(
    generator: Party, key: Key, claim: Claim | None, billed: list[Bill]
) -> Draft | None:
    matter, discom_code, on = key
    paise, earlier_paise = claim.paise if claim else 0, sum(each.amount_paise for each in billed)
    if paise is None or paise == earlier_paise:
        return None
    is_purchase, discom = matter == PURCHASE, generator.state.organisations.get(code=discom_code)
    months = generator.accounts.filter(is_current=True, from_on__lte=on)
    closing = months.filter(to_on__gte=on).first() if is_purchase else None
    line = BillLine(
        head=matter,
        description=f"{display.kwh(claim.wh)} kWh at {claim.price}"
        if claim
        else "None, as revised",
        amount_paise=paise - earlier_paise,
        earlier_paise=earlier_paise if billed else None,
    )
    return Draft(
        issuer=generator.organisation if is_purchase else discom,
        recipient=discom if is_purchase else generator.organisation,
        column=Column.PAYABLE,
        matter=matter,
        subject=SUBJECTS[matter].format(generator.code),
        period=Period(emptied_before(on), on),
        lines=[line],
        statement=closing.stated_in if closing else None,
        corrects=billed,
        is_note=not is_purchase,
        due_on=purchase_due_on(on) if is_purchase else None,
    )
