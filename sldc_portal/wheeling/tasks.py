from datetime import datetime, timedelta

from sldc_portal.accounts.models import State
from sldc_portal.engine.blocks import day_of
from sldc_portal.jobs.handlers import periodic
from sldc_portal.registry.periods import DAY
from sldc_portal.wheeling.models import Party
from sldc_portal.wheeling.operations import final_papers
from sldc_portal.wheeling.queries.flags import keep_survey


@periodic("wheeling.send_final_schedules", every=timedelta(minutes=15))
def send_final_schedules(now: datetime) -> None:
    final_papers.send_final_schedules(now)


@periodic("wheeling.survey_flags", every=timedelta(minutes=1))
def survey_flags(now: datetime) -> None:
    for state in State.objects.filter(pk__in=Party.objects.values("state")):
        keep_survey(state, day_of(now) + DAY)
