from sldc_portal.jobs.handlers import Priority
from sldc_portal.jobs.models import Job
from sldc_portal.jobs.runner import run_pending
from sldc_portal.scheduling.operations import importing
from sldc_portal.settlement.operations.runs import start_run
from tests.settlement.helpers import FIRST, LAST, import_schedule, usual_inputs


def test_a_run_holds_a_station_whose_import_is_half_saved(world, clock, monkeypatch):
    usual_inputs(world)
    clock.shift(60)
    monkeypatch.setattr(importing, "MOST_LINES_AT_ONCE", 1)
    monkeypatch.setattr(importing, "DAYS_A_TRANSACTION", 1)
    monkeypatch.setattr(importing, "report_progress", lambda *progress: 1 / 0)
    import_schedule(world, "PS1", "intra", 40, 100)
    Job.objects.filter(handler="scheduling.import").update(attempt_limit=1)
    run_pending(Priority.BULK)

    run = start_run(from_on=FIRST, to_on=LAST, **world.acting())
    run_pending(Priority.BULK)

    assert dict(run.parts.values_list("code", "status")) == {"PS1": "held", "PS2": "settled"}
    assert [hold["on"] for hold in run.parts.get(code="PS1").holds] == [str(LAST)]
