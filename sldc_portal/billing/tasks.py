from datetime import datetime, timedelta

from sldc_portal.billing.operations import reminders
from sldc_portal.jobs.handlers import periodic


@periodic("billing.reminders", every=timedelta(hours=1))
def send_reminders(now: datetime) -> None:
    reminders.send_due_reminders(now)
