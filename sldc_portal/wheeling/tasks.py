from datetime import datetime, timedelta

from django.db import transaction

from sldc_portal.billing.operations.ledger import lock_ledger
from sldc_portal.jobs.handlers import periodic
from sldc_portal.wheeling.models import Account, DrawalSchedule, Party
from sldc_portal.wheeling.operations import final_papers
from sldc_portal.wheeling.operations.bank_bills import bill_bank, bill_held_overdrawals
from sldc_portal.wheeling.operations.left_bills import bill_left_energy
from sldc_portal.wheeling.queries.bank import Passbooks, emptied_before


@periodic("wheeling.send_final_schedules", every=timedelta(minutes=15))
def send_final_schedules(now: datetime) -> None:
    final_papers.send_final_schedules(now)


@periodic("wheeling.issue_held_bills", every=timedelta(hours=1))
def issue_held_bills(now: datetime) -> None:
    unbilled = Account.objects.filter(
        is_current=True, receivable_paise__gt=0, stated_in__bills=None
    )
    for account in unbilled.select_related("party__state", "stated_in"):
        with transaction.atomic():
            lock_ledger(account.party.state)
            # A revision may have been approved meanwhile.
            if unbilled.filter(pk=account.pk).exists():
                bill_bank(
                    Passbooks(account.party), emptied_before(account.from_on), now, tell=False
                )
                bill_left_energy(account, now, tell=False)
    # Only a revision leaves a drawal without energy behind it.
    drawn = DrawalSchedule.objects.filter(is_current=True).values("generator")
    revised = Party.objects.filter(pk__in=drawn, bank_entries__is_revision=True)
    for generator in revised.distinct().select_related("state"):
        with transaction.atomic():
            bill_held_overdrawals(generator, now)
