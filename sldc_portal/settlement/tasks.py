from datetime import datetime, timedelta

from django.utils import timezone

from sldc_portal.jobs.handlers import job_handler, periodic
from sldc_portal.jobs.models import Job
from sldc_portal.settlement.models import RunPart
from sldc_portal.settlement.operations import finalising, parts


@job_handler("settlement.work_out_part")
def work_out_part(job: Job, run_id: int, code: str) -> None:
    part = RunPart.objects.select_related("run__state", "station").get(run_id=run_id, code=code)
    parts.work_out(part)
    parts.finish_if_done(part.run, timezone.now())


@periodic("settlement.finalise_due", every=timedelta(minutes=5))
def finalise_due(now: datetime) -> None:
    finalising.finalise_due(now)
