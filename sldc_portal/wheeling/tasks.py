from datetime import datetime, timedelta

from sldc_portal.jobs.handlers import periodic
from sldc_portal.wheeling.operations import final_papers


@periodic("wheeling.send_final_schedules", every=timedelta(minutes=15))
def send_final_schedules(now: datetime) -> None:
    final_papers.send_final_schedules(now)
