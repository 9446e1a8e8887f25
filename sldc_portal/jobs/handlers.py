"""How an app declares background work. Every app's `tasks` module is imported at start."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime, timedelta
from enum import IntEnum

from sldc_portal.accounts.models import Duty


class Priority(IntEnum):
    #: Someone is watching a page, or is to be told at once.
    PROMPT = 0
    #: Someone waits, but each takes long enough to delay the mail.
    EXPORTS = 2
    BULK = 3
    DOCUMENTS = 6


@dataclass(frozen=True)
class Handler:
    name: str
    work: Callable[..., object]
    priority: Priority
    #: Whose work it is. Those with the other duty do not see its jobs.
    duty: Duty = Duty.ALL


@dataclass(frozen=True)
class PeriodicTask:
    name: str
    work: Callable[[datetime], object]
    every: timedelta


HANDLERS: dict[str, Handler] = {}
PERIODIC_TASKS: dict[str, PeriodicTask] = {}


def job_handler(
    name: str, priority: Priority = Priority.BULK, duty: Duty = Duty.ALL
) -> Callable[[Callable[..., object]], Handler]:
    """Declare `work(job, **arguments)`. It may be run more than once, so must be safe to repeat."""

    def declare(work: Callable[..., object]) -> Handler:
        HANDLERS[name] = Handler(name, work, priority, duty)
        return HANDLERS[name]

    return declare


def periodic(name: str, every: timedelta) -> Callable[[Callable[[datetime], object]], PeriodicTask]:
    """Declare `work(now)`. After downtime it is called once, so it must catch up by itself."""

    def declare(work: Callable[[datetime], object]) -> PeriodicTask:
        PERIODIC_TASKS[name] = PeriodicTask(name, work, every)
        return PERIODIC_TASKS[name]

    return declare
