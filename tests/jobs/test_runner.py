from datetime import timedelta
from types import SimpleNamespace

import pytest
from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.utils import timezone

from sldc_portal.core.errors import Refused
from sldc_portal.jobs import broker, dispatch, handlers, runner, second_process
from sldc_portal.jobs.models import Job
from sldc_portal.jobs.operations import enqueue, retry
from tests.services import free_port


@pytest.fixture
def queue(world, monkeypatch):
    def add(work, priority=handlers.Priority.BULK, **arguments):
        handler = handlers.Handler(f"tests.{id(work)}", work, priority)
        monkeypatch.setitem(handlers.HANDLERS, handler.name, handler)
        return enqueue(handler, owner=world.organisations["sldc"], label="Test", **arguments)

    return add


def status(job):
    job.refresh_from_db()
    return job.status


def test_jobs_run_once_each_and_prompt_ones_first(queue):
    done = []
    slow = queue(lambda job, name: done.append(name), name="bulk")
    queue(lambda job: done.append("prompt"), handlers.Priority.PROMPT)
    runner.run_pending()
    runner.run(slow.pk)
    assert (done, status(slow)) == (["prompt", "bulk"], "done")


def test_a_job_is_undone_with_the_transaction_that_asked_for_it(queue):
    with pytest.raises(Refused), transaction.atomic():
        queue(print)
        raise Refused("No")
    assert not Job.objects.exists()


def test_a_fault_is_tried_three_times_and_its_text_is_kept_from_the_page(queue, world, clock):
    job = queue(lambda job: {}["a neighbour's figure"])
    for expected in ("queued", "queued", "failed"):
        runner.run_pending()
        assert status(job) == expected
        clock.shift(runner.RETRY_DELAY)
    assert job.error.startswith("KeyError.")
    assert "neighbour" not in job.error
    with pytest.raises(PermissionDenied):
        retry(job=job, **world.acting("qca"))
    assert retry(job=job, **world.acting()).status == "queued"


def test_a_refusal_fails_at_once_in_its_own_words(queue):
    def refuse(job):
        raise Refused("The file is empty.")

    job = queue(refuse)
    runner.run_pending()
    assert (status(job), job.attempts, job.error) == ("failed", 1, "The file is empty.")


def test_a_dead_workers_job_is_taken_up_when_its_lease_ends(queue, clock):
    job = queue(lambda job: None)
    Job.objects.update(status="running", attempts=1, available_at=timezone.now() + runner.LEASE)
    runner.run(job.pk)
    assert status(job) == "running"
    clock.shift(runner.LEASE)
    runner.run_pending()
    assert (status(job), job.attempts) == ("done", 2)


def test_a_job_that_kills_every_worker_fails_visibly(queue):
    job = queue(lambda job: None)
    Job.objects.update(status="running", attempts=3)
    runner.run_pending()
    assert status(job) == "failed"


def test_a_job_queued_while_redis_is_down_is_sent_at_the_next_tick(queue, settings, monkeypatch):
    settings.REDIS_URL = f"redis://127.0.0.1:{free_port()}/0"
    with broker.app.connection_for_write(settings.REDIS_URL) as unreachable:
        send = broker.app.send_task
        monkeypatch.setattr(
            broker.app, "send_task", lambda *args, **kw: send(*args, connection=unreachable, **kw)
        )
        job = queue(print)
        assert not dispatch.dispatch(job)
    sent = []
    monkeypatch.setattr(dispatch, "QUIET_SECONDS", 0)
    monkeypatch.setattr(broker.app, "send_task", lambda name, args, priority: sent.extend(args))
    for _ in range(2):
        dispatch.dispatch_forgotten(timezone.now())
    assert sent == [job.pk]


def test_a_periodic_task_runs_when_due_whatever_became_of_another(db, clock, monkeypatch):
    calls, every = [], timedelta(minutes=5)
    tasks = {
        "broken": handlers.PeriodicTask("broken", lambda now: 1 / 0, every),
        "sound": handlers.PeriodicTask("sound", calls.append, every),
    }
    monkeypatch.setattr(runner, "PERIODIC_TASKS", tasks)
    for minutes in (0, 4, 5, 600):
        runner.run_periodic_tasks(timezone.now() + timedelta(minutes=minutes))
    assert [(each - calls[0]) // timedelta(minutes=1) for each in calls] == [0, 5, 600]


def test_a_second_process_takes_only_a_long_queue_of_slow_jobs(queue, monkeypatch):
    def process(target, args, daemon):
        return SimpleNamespace(start=lambda: target(*args), join=lambda: None)

    monkeypatch.setattr("multiprocessing.context.SpawnContext.Process", staticmethod(process))
    monkeypatch.setattr("django.setup", lambda: None)
    server = SimpleNamespace(is_alive=lambda: len(made) < 15)
    monkeypatch.setattr("multiprocessing.parent_process", lambda: server)
    made, prompt = [], queue(print, handlers.Priority.PROMPT)

    def add(count):
        for number in range(count):
            priority = (handlers.Priority.BULK, handlers.Priority.DOCUMENTS)[number % 2]
            queue(lambda job: made.append(job.pk), priority)
        second_process.help_with_jobs()

    add(second_process.LEAST_WAITING - 1)
    assert not made
    add(1)
    assert len(set(made)) == len(made) == second_process.LEAST_WAITING
    add(second_process.LEAST_WAITING)
    assert len(made) == 15, "It stops with the server"
    assert status(prompt) == "queued"
