import os
from typing import Any

from celery.signals import worker_init
from django.urls import get_resolver
from django.utils import timezone

from sldc_portal.jobs import runner
from sldc_portal.jobs.broker import RUN_JOB, TICK, app
from sldc_portal.jobs.dispatch import dispatch_forgotten

NICENESS = 10


@worker_init.connect
def prepare_worker(**signal: Any) -> None:
    # Where they share a machine, a filing or a page comes before a run.
    os.nice(NICENESS)
    # Jobs put links into notices, so import the views once, before the worker forks.
    get_resolver().check()


@app.task(name=RUN_JOB)
def run_job(job_id: int) -> None:
    runner.run(job_id)


@app.task(name=TICK)
def tick() -> None:
    now = timezone.now()
    dispatch_forgotten(now)
    runner.run_periodic_tasks(now)
