"""Interest that bills have borne, less what has been billed of it."""

from collections.abc import Iterable
from datetime import date

from django.db.models import Q, QuerySet

from sldc_portal.accounts.policy import Actor
from sldc_portal.billing.models import Bill, RunningAccount


def late_bills(actor: Actor, today: date, account: RunningAccount | None = None) -> QuerySet[Bill]:
    """The actor's own bills that are, or have been, late."""
    rows = Bill.objects.filter(issuer=actor.organisation, interest_pct_per_day__gt=0).filter(
        Q(late_paise_days__gt=0)
        | Q(interest_billed_paise__gt=0)
        | Q(unpaid_paise__gt=0, due_on__lt=today)
    )
    return (rows.filter(account=account) if account else rows).order_by("pk")


def unbilled_interest(bills: Iterable[Bill], today: date) -> dict[Bill, int]:
    """Below zero where a note or a back-dated payment has lessened interest already billed."""
    return {
        bill: paise
        for bill in bills
        if (paise := bill.interest_paise(today) - bill.interest_billed_paise)
    }
