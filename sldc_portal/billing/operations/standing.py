"""Keeps what is unpaid on each bill in step with its account's notes and payments."""

from sldc_portal.billing.models import Allocation, Bill, RunningAccount
from sldc_portal.billing.queries.standing import Standing


def reallocate(account: RunningAccount) -> None:
    """Call this, with the ledger locked, after anything is posted to the account."""
    standing = Standing(account)
    outdated, lacking = standing.allocation_changes()
    Allocation.objects.filter(pk__in=outdated).delete()
    Allocation.objects.bulk_create(Allocation(**met._asdict()) for met in lacking)
    for bill_id, figures in standing.bill_changes().items():
        Bill.objects.filter(pk=bill_id).update(**figures)
