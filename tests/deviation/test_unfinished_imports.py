import pytest

from sldc_portal.jobs.handlers import Priority
from sldc_portal.jobs.models import Job
from sldc_portal.jobs.operations import retry
from sldc_portal.jobs.runner import run_pending
from sldc_portal.scheduling.models import Filing
from sldc_portal.scheduling.uploads import approval
from sldc_portal.settlement.operations.runs import start_run
from tests.settlement.helpers import FIRST, LAST, import_schedule, usual_inputs


@pytest.fixture
def half_saved(world, clock, monkeypatch):
    """As release 0.1.0, which saved in parts, could leave one: stopped before its last day."""
    usual_inputs(world)
    clock.shift(60)
    monkeypatch.setattr(approval, "MOST_LINES_AT_ONCE", 1)
    import_schedule(world, "PS1", "intra", 40, 100)
    whole = approval.PastDays
    with monkeypatch.context() as stopping:
        stopping.setattr(approval, "PastDays", lambda days: whole(days[:-1]))
        run_pending(Priority.BULK)
    job = Job.objects.filter(handler="scheduling.import")
    job.update(status=Job.Status.FAILED)
    return job.get()


def test_a_run_holds_a_station_whose_import_is_half_saved(world, half_saved):
    run = start_run(from_on=FIRST, to_on=LAST, **world.acting())
    run_pending(Priority.BULK)

    assert dict(run.parts.values_list("code", "status")) == {"PS1": "held", "PS2": "settled"}
    assert [hold["on"] for hold in run.parts.get(code="PS1").holds] == [str(LAST)]


def test_trying_its_job_again_saves_only_the_rest(world, half_saved):
    earlier = list(Filing.objects.values_list("pk", flat=True))
    retry(job=half_saved, **world.acting())
    run_pending(Priority.BULK)

    assert [each.on for each in Filing.objects.exclude(pk__in=earlier)] == [LAST]
