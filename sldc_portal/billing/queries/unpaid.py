"""An actor's bills with what is unpaid on each, and what of that is paid but waits."""

from datetime import date

from django.db.models import QuerySet

from sldc_portal.accounts.policy import Actor
from sldc_portal.billing.models import Bill
from sldc_portal.billing.queries import balances, visible


def bills(actor: Actor, today: date) -> QuerySet[Bill]:
    return visible.bills(actor, today, balances.waiting_by_bill(visible.accounts(actor)))
