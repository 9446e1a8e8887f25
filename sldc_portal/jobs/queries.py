from collections.abc import Iterator
from datetime import datetime

from django.db.models import Q, QuerySet
from django.urls import reverse

from sldc_portal.accounts.models import Duty
from sldc_portal.accounts.policy import Actor
from sldc_portal.accounts.to_dos import ToDo, Urgency
from sldc_portal.core.display import count_of
from sldc_portal.jobs.handlers import HANDLERS
from sldc_portal.jobs.models import Job


def jobs(actor: Actor) -> QuerySet[Job]:
    rows = Job.objects.filter(owner=actor.organisation)
    if actor.duty == Duty.ALL:
        return rows
    barred = [name for name, it in HANDLERS.items() if not actor.duty.covers(it.duty)]
    # An upload's job is named after its file, which may be of either duty.
    is_own = Q(arguments__user_id=actor.user and actor.user.pk)
    return rows.exclude(handler__in=barred).filter(is_own | ~Q(arguments__has_key="user_id"))


def failed_job_to_dos(actor: Actor, now: datetime) -> Iterator[ToDo]:
    if failed := jobs(actor).filter(status=Job.Status.FAILED).count():
        url = f"{reverse('jobs:jobs')}?status=failed"
        yield ToDo(Urgency.WRONG, f"{count_of(failed, 'background job')} failed.", "See why", url)
