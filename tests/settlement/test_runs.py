from datetime import date, timedelta

import pytest
from django.db import IntegrityError, transaction
from django.urls import reverse

from sldc_portal.accounts.models import AuditEntry
from sldc_portal.core.errors import Refused, SecondOfficerRequired
from sldc_portal.deviation.inputs import inputs_of
from sldc_portal.deviation.queries.review import holds_of, review_rows
from sldc_portal.deviation.runs import working
from sldc_portal.deviation.runs.staleness import obstacles
from sldc_portal.imports.receiving import take
from sldc_portal.jobs.models import Job
from sldc_portal.jobs.runner import run_pending
from sldc_portal.registry.models import Meter, MeteringPoint
from sldc_portal.registry.operations.records import add_record, correct_record
from sldc_portal.registry.uploads import REGISTRY_SHEET
from sldc_portal.settlement.models import AccountDay, Run, RunPart, Statement
from sldc_portal.settlement.operations import runs
from sldc_portal.settlement.operations.approval import approve_run
from sldc_portal.settlement.operations.runs import discard_run, repeat_run, start_run
from sldc_portal.settlement.queries.runs import failed_parts
from sldc_portal.settlement.tasks import work_out_part
from tests import needs
from tests.races import at_once
from tests.settlement.helpers import (
    FIRST,
    LAST,
    PS1_DAY_PAISE,
    PS2_DAY_PAISE,
    correct_one_block,
    import_schedule,
    run_jobs,
    settle,
    trial,
    upload_readings,
    usual_inputs,
)
from tests.world import ist


def approve(world, run, role="approver"):
    return approve_run(run=run, **world.acting("sldc", role))


def test_a_run_is_a_job_a_station_and_approval_publishes_a_statement_a_qca(world):
    usual_inputs(world)
    run = start_run(from_on=FIRST, to_on=LAST, **world.acting())
    assert Job.objects.filter(handler=work_out_part.name).count() == 2
    assert "0 of 2 worked out" in world.client("sldc").get(run.get_absolute_url()).text
    run_jobs(world)
    assert not Statement.objects.exists()

    first, second = approve(world, run)

    assert (first.number, first.version, first.status) == (
        "JHSLDC/ST/2020-21/0001",
        1,
        "provisional",
    )
    assert (first.payable_paise, first.receivable_paise) == (2 * PS1_DAY_PAISE, 0)
    assert (second.payable_paise, second.receivable_paise) == (2 * PS2_DAY_PAISE, 2 * PS2_DAY_PAISE)
    assert first.objections_close_on == date(2020, 8, 20)
    actions = set(AuditEntry.objects.values_list("action", flat=True))
    assert {"run.started", "run.approved", "statement.issued"} <= actions


def test_whoever_started_a_run_cannot_approve_it(world):
    usual_inputs(world)
    run = start_run(from_on=FIRST, to_on=LAST, **world.acting("sldc", "administrator"))
    run_jobs(world)
    with pytest.raises(SecondOfficerRequired):
        approve(world, run, "administrator")


def test_approving_twice_issues_once(world):
    usual_inputs(world)
    run = trial(world)
    assert approve(world, run) == approve(world, run)
    assert Statement.objects.count() == 2


@pytest.mark.full
def test_on_postgresql_two_runs_approved_twice_at_once_issue_once(transactional_db, world):
    needs.postgresql()
    usual_inputs(world)
    runs, acting = [trial(world), trial(world)] * 2, world.acting("sldc", "approver")
    at_once(*(lambda run=run: approve_run(run=run, **acting) for run in runs))
    assert sorted(it.number[-4:] for it in Statement.objects.all()) == ["0001", "0002"]
    assert AccountDay.objects.filter(is_current=True).count() == 4


def test_a_run_cannot_be_approved_while_running_or_once_discarded(world):
    usual_inputs(world)
    run = start_run(from_on=FIRST, to_on=LAST, **world.acting())
    with pytest.raises(Refused, match="still running"):
        approve(world, run)
    discard_run(run=run, **world.acting())
    run_jobs(world)
    with pytest.raises(Refused, match="discarded"):
        approve(world, run)
    assert not AccountDay.objects.exists()


@pytest.mark.parametrize(
    ("from_on", "to_on", "stations", "cause"),
    [
        (LAST, FIRST, [], "ends before it begins"),
        (FIRST, date(2020, 8, 5), [], "5 Aug 2020 is not over yet"),
        (date(2019, 1, 1), LAST, [], "at most 366 days"),
        (date(2019, 12, 1), LAST, [], "no rules for 1 Dec 2019"),
        (FIRST, LAST, ["PS9"], "nothing to settle .* for PS9"),
    ],
)
def test_a_run_that_cannot_start_says_why_and_leaves_nothing(
    world, from_on, to_on, stations, cause
):
    with pytest.raises(Refused, match=cause):
        start_run(from_on=from_on, to_on=to_on, stations=stations, **world.acting())
    assert not Run.objects.exists()


def test_a_missing_reading_holds_its_station_with_a_link_and_the_other_finishes(world):
    usual_inputs(world, without=["M-PS2"])
    upload_readings(world, {"M-PS2": lambda day, block: None if block == 47 else 5000})
    run = trial(world)
    (held,) = holds_of(run)
    assert held.part.code == "PS2"
    assert "06-07-2020, block 47" in held.message
    assert world.client("sldc").get(held.mend.url).status_code == 200
    assert [it.party.code for it in approve(world, run)] == ["QCA"]


def test_a_missing_rate_schedule_or_qca_holds_with_a_link_that_opens(world):
    upload_readings(world, {"M-PS1": 1, "M-A": 1, "M-B": 1, "M-PS2": 1})
    import_schedule(world, "PS2", "inter", 25, 50)
    correct_record(world.plants["C"].contracts.get(), rate=None, **world.acting())
    appointment = world.stations["PS1"].appointments.get()
    correct_record(appointment, to_on=FIRST, **world.acting())
    run = trial(world)
    holds = holds_of(run)
    assert [(held.part.code, held.mend.label) for held in holds] == [
        ("PS1", "Appoint a QCA"),
        ("PS1", "Import the schedules"),
        ("PS2", "Enter the contract’s rate"),
    ]
    assert {world.client("sldc").get(held.mend.url).status_code for held in holds} == {200}
    with pytest.raises(Refused, match="Everything in it is held"):
        approve(world, run)


def test_approval_refuses_a_run_whose_inputs_were_superseded(world):
    usual_inputs(world)
    run = trial(world)
    upload_readings(world, {"M-PS1": 15_000}, LAST, LAST)
    with pytest.raises(Refused, match=r"Since it began: .*\(PS1\)"):
        approve(world, run)
    assert run.parts.get(code="PS1").payable_paise == 2 * PS1_DAY_PAISE

    again = repeat_run(run=run, **world.acting())
    run_jobs(world)
    assert approve(world, again)[0].payable_paise == PS1_DAY_PAISE
    assert Run.objects.get(pk=run.pk).status == "discarded"


def test_a_change_to_other_days_does_not_stop_approval(world):
    usual_inputs(world)
    run = trial(world)
    upload_readings(world, {"M-PS1": 1}, LAST + timedelta(1), LAST + timedelta(1))
    world.adopt(from_on=LAST + timedelta(1), objection_days=3)
    assert approve(world, run)[0].objections_close_on == date(2020, 8, 8)


def test_rules_adopted_after_the_start_are_not_used_and_stop_approval(world):
    usual_inputs(world)
    run = start_run(from_on=FIRST, to_on=LAST, **world.acting())
    world.adopt("sk-2018")
    run_jobs(world)
    assert run.parts.get(code="PS1").payable_paise == 2 * PS1_DAY_PAISE
    with pytest.raises(Refused, match="rules changed"):
        approve(world, run)


def test_a_task_delivered_twice_stores_its_results_once(world):
    usual_inputs(world)
    run = trial(world)
    work_out_part.work(run.parts.get(code="PS1").job, run_id=run.pk, code="PS1")
    assert AccountDay.objects.count() == 4


def test_a_task_that_fails_is_shown_and_can_be_tried_again(world, clock, monkeypatch):
    usual_inputs(world)
    run = start_run(from_on=FIRST, to_on=LAST, stations=["PS1"], **world.acting())
    with monkeypatch.context() as broken:
        broken.setattr(working, "freeze", lambda inputs: 1 / 0)
        for _ in range(3):
            run_pending()
            clock.shift(timedelta(minutes=1))
    client, job = world.client("sldc"), run.parts.get().job
    assert job.get_absolute_url() in client.get(run.get_absolute_url()).text
    client.post(reverse("jobs:retry", args=[job.pk]))
    run_jobs(world)
    assert approve(world, run)[0].payable_paise == 2 * PS1_DAY_PAISE


def stored(run):
    """Every row of its results, without the ids that differ from run to run."""
    days = AccountDay.objects.filter(part__run=run).order_by("part__code", "sale", "on")
    own = {"id", "part_id", "account_day_id", "is_current", "stated_in_id", "run_id", "job_id"}
    of_days = [it.order_by("pk") for day in days for it in (day.members, day.contracts)]
    tables = [run.parts.all(), days, *of_days]
    rows = [
        {name: repr(value) for name, value in row.items() if name not in own}
        for table in tables
        for row in table.values()
    ]
    return rows, [repr(inputs_of(part)) for part in run.parts.all()]


@pytest.mark.both_databases
def test_a_run_works_out_only_the_stations_that_changed_and_stores_the_same(world, monkeypatch):
    worked, settle_station = [], working.settle_station
    monkeypatch.setattr(
        working, "settle_station", lambda it: worked.append(it.code) or settle_station(it)
    )
    monkeypatch.setattr(runs, "FEWEST_JOBS", 1)

    def worked_again():
        worked.clear()
        run = trial(world)
        codes = list(worked)
        kept = stored(run)
        with transaction.atomic():
            RunPart.objects.update(fingerprint="")
            assert kept == stored(trial(world))
            transaction.set_rollback(True)
        assert not AccountDay.objects.filter(part__run=run, is_current=True)
        return codes

    usual_inputs(world)
    settle(world)
    usual_inputs(world, LAST + timedelta(days=1), LAST + timedelta(days=1))
    assert worked_again() == []
    correct_one_block(world)
    assert worked_again() == ["PS1"]
    world.stations["PS2"].plants.update(code="NEW")
    assert worked_again() == ["PS2"]
    import_schedule(world, "PS2", "inter", 20, 50)
    assert worked_again() == ["PS2"]
    assert worked_again() == []


def test_a_later_meter_makes_a_gap_of_days_that_a_run_would_have_kept(world):
    usual_inputs(world)
    point = add_record(MeteringPoint, code="F2", station=world.stations["PS1"], **world.acting())
    spell = {"from_at": ist(2020, 6, 1), "to_at": ist(2020, 7, 1)}
    add_record(Meter, point=point, serial="OLD", **spell, **world.acting())
    first = trial(world)
    assert first.parts.get(code="PS1").status == RunPart.Status.SETTLED
    later = {"point": point, "serial": "NEW", "from_at": ist(2020, 7, 9)}
    with transaction.atomic():
        sheet = "station_code,metering_point,meter_serial,meter_from\nPS1,F2,NEW,2020-07-09\n"
        take(REGISTRY_SHEET, [("meters.csv", sheet.encode())], {}, **world.acting())
        assert len(obstacles(first)) == 1
        assert trial(world).parts.get(code="PS1").status == RunPart.Status.HELD
        transaction.set_rollback(True)
    add_record(Meter, **later, **world.acting())
    (obstacle,) = obstacles(first)
    assert "PS1" in obstacle
    assert trial(world).parts.get(code="PS1").status == RunPart.Status.HELD


def test_a_station_that_fails_keeps_back_no_other_of_its_job(world, clock, monkeypatch):
    usual_inputs(world)
    monkeypatch.setattr(runs, "FEWEST_JOBS", 1)
    monkeypatch.setattr(working, "freeze", lambda it: 1 / 0 if it.basis.code == "PS1" else b"")
    run = start_run(from_on=FIRST, to_on=LAST, **world.acting())
    for _ in range(3):
        run_pending()
        clock.shift(timedelta(minutes=1))
    assert Job.objects.filter(handler=work_out_part.name).count() == 1
    assert [part.code for part in failed_parts(run)] == ["PS1"]
    assert run.parts.get(code="PS2").status == RunPart.Status.SETTLED


def test_the_review_puts_the_largest_charge_first_beside_the_period_before(world):
    usual_inputs(world)
    settle(world, FIRST, FIRST)
    upload_readings(world, {"M-PS1": 15_000}, LAST, LAST)
    rows = review_rows(trial(world, LAST, LAST))
    assert [(row.part.code, row.change_paise) for row in rows] == [
        ("PS2", 0),
        ("PS1", -PS1_DAY_PAISE),
    ]


def test_the_database_keeps_one_current_result_and_lets_no_figure_change(world):
    usual_inputs(world)
    settle(world)
    fresh = AccountDay.objects.filter(part__run=trial(world))
    for change in (
        lambda: fresh.update(is_current=True),
        lambda: fresh.update(payable_paise=0),
        lambda: Statement.objects.update(payable_paise=0),
    ):
        with pytest.raises(IntegrityError), transaction.atomic():
            change()


def test_the_api_runs_approves_and_explains(world):
    usual_inputs(world)
    operator, qca = world.client("sldc"), world.client("qca")
    period = {"from_on": FIRST, "to_on": LAST, "stations": ["PS1"]}
    run = operator.post("/api/v1/runs/", period, "application/json").json()
    run_jobs(world)
    approved = world.client("sldc", "approver").post(f"/api/v1/runs/{run['id']}/approve/").json()
    assert (approved["status"], approved["payable_rs"]) == ("approved", "240000.00")
    (statement,) = qca.get("/api/v1/statements/").json()["results"]
    day = qca.get(f"/api/v1/statements/{statement['id']}/days/").json()["results"][0]
    why = qca.get(f"/api/v1/account-days/{day['id']}/blocks/7/").json()
    assert (why["deviation_kwh"], why["payable_rs"]) == ("-5000.000", "1250.00")
    assert [(it["to_pct"], it["rs_per_kwh"]) for it in why["groups"][0]["slices"]] == [
        ("10", "0"),
        ("20", "0.5"),
    ]


def test_a_run_of_many_statements_shows_the_first_and_links_to_all(world, monkeypatch):
    monkeypatch.setattr("sldc_portal.settlement.views.runs.ROWS_PER_PAGE", 1)
    usual_inputs(world)
    earlier, published = settle(world, FIRST, FIRST), settle(world, LAST, LAST)
    run, client = published["qca"].run, world.client("sldc")
    to_all = reverse("settlement:statements", query={"run": run.pk})
    assert f'<a href="{to_all}">All 2</a>' in client.get(run.get_absolute_url()).text
    listed = client.get(to_all).text
    assert all(each.number in listed for each in published.values())
    assert not any(each.number in listed for each in earlier.values())


def test_shares_are_searched_among_ones_own_and_the_chart_follows(world):
    usual_inputs(world)
    settle(world)

    def found(party, words):
        page = world.client(party).get(reverse("deviation:shares"), {"q": words}).context
        chart = page["charges_chart"]
        codes = [row.record["code"] for row in page["table"].rows]
        return codes, chart and sum(chart.lines[0].values)

    assert found("sldc", "") == (["A", "B", "C"], 720_000)
    assert found("sldc", "ps1") == (["A", "B"], 240_000)
    assert found("sldc", "neighbour") == (["B"], 60_000)
    assert found("generator", "neighbour") == ([], [])
