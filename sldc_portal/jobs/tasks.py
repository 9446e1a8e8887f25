from django.utils import timezone

from sldc_portal.jobs import runner
from sldc_portal.jobs.broker import RUN_JOB, TICK, app
from sldc_portal.jobs.dispatch import dispatch_forgotten


@app.task(name=RUN_JOB)
def run_job(job_id: int) -> None:
    runner.run(job_id)


@app.task(name=TICK)
def tick() -> None:
    now = timezone.now()
    dispatch_forgotten(now)
    runner.run_periodic_tasks(now)
