from collections.abc import Iterator
from datetime import datetime

from django.db.models import QuerySet
from django.urls import reverse

from sldc_portal.accounts.policy import Actor
from sldc_portal.accounts.to_dos import ToDo, Urgency
from sldc_portal.core.display import count_of
from sldc_portal.jobs.models import Job


def jobs(actor: Actor) -> QuerySet[Job]:
    return Job.objects.filter(owner=actor.organisation)


def failed_job_to_dos(actor: Actor, now: datetime) -> Iterator[ToDo]:
    if failed := jobs(actor).filter(status=Job.Status.FAILED).count():
        url = f"{reverse('jobs:jobs')}?status=failed"
        yield ToDo(Urgency.WRONG, f"{count_of(failed, 'background job')} failed.", "See why", url)
