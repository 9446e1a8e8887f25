"""Keeps what is unpaid on each bill in step with its account's notes and payments."""

from collections import Counter, defaultdict
from collections.abc import Sequence

from django.db.models import Sum

from sldc_portal.billing.allocation import Credit, Debt, Part, Refund, allocate
from sldc_portal.billing.models import Allocation, Bill, BillLine, Payment, RunningAccount
from sldc_portal.engine.interest import late_paise_days

_FOLLOWING = ("unpaid_paise", "late_paise_days", "interest_billed_paise")


def reallocate(account: RunningAccount) -> None:
    """Call this, with the ledger locked, after anything is posted to the account."""
    bills = list(account.bills.order_by("pk").defer("issuer_copy", "recipient_copy"))
    payments = list(account.payments.filter(status=Payment.Status.CONFIRMED).order_by("pk"))
    debts = [
        Debt(bill.pk, bill.issued_on, bill.due_on, bill.amount_paise)
        for bill in bills
        if bill.due_on is not None
    ]
    paid = [
        Credit(each.paid_on, each.amount_paise, (each.bill_id,) if each.bill_id else (), each.pk)
        for each in payments
        if not each.is_refund
    ]
    refunds = [Refund(each.paid_on, each.amount_paise) for each in payments if each.is_refund]
    parts = allocate(debts, [*_notes(account, bills), *paid], refunds)
    _save_parts(account, parts)
    _save_standing(account, bills, parts)


def _notes(account: RunningAccount, bills: Sequence[Bill]) -> list[Credit]:
    corrected = defaultdict(list)
    for note_id, bill_id in account.bills.exclude(corrects=None).values_list("pk", "corrects"):
        corrected[note_id].append(bill_id)
    return [
        Credit(
            bill.issued_on,
            bill.total_paise,
            tuple(corrected[bill.pk]),
            note_id=bill.pk,
            shares_paise=tuple(map(tuple, bill.taken_off_paise)),
        )
        for bill in bills
        if bill.amount_paise < 0
    ]


def _save_parts(account: RunningAccount, parts: Sequence[Part]) -> None:
    columns = ("bill_id", "payment_id", "note_id", "on", "amount_paise")
    rows = Allocation.objects.filter(bill__account=account)
    saved = {row[1:]: row[0] for row in rows.values_list("pk", *columns)}
    wanted = dict.fromkeys(
        (each.debt.bill_id, each.credit.payment_id, each.credit.note_id, each.on, each.amount_paise)
        for each in parts
    )
    Allocation.objects.filter(pk__in=[saved[row] for row in saved if row not in wanted]).delete()
    Allocation.objects.bulk_create(
        Allocation(**dict(zip(columns, row, strict=True))) for row in wanted if row not in saved
    )


def _save_standing(account: RunningAccount, bills: Sequence[Bill], parts: Sequence[Part]) -> None:
    met: Counter[int] = Counter()
    late: Counter[int] = Counter()
    for part in parts:
        met[part.debt.bill_id] += part.amount_paise
        late[part.debt.bill_id] += late_paise_days(part.amount_paise, part.debt.due_on, part.on)
    interest_lines = BillLine.objects.filter(late_bill__account=account).order_by()
    interest = dict(interest_lines.values_list("late_bill").annotate(Sum("amount_paise")))
    for bill in bills:
        unpaid_paise = max(bill.amount_paise, 0) - met[bill.pk]
        now = dict(
            zip(_FOLLOWING, (unpaid_paise, late[bill.pk], interest.get(bill.pk, 0)), strict=True)
        )
        if any(getattr(bill, name) != value for name, value in now.items()):
            Bill.objects.filter(pk=bill.pk).update(**now)
