from collections.abc import Iterator
from datetime import datetime

from django.urls import reverse

from sldc_portal.accounts.policy import Actor
from sldc_portal.accounts.to_dos import ToDo, Urgency
from sldc_portal.core import display
from sldc_portal.core.pages import Link
from sldc_portal.deviation.queries.calendar import Stage, calendar
from sldc_portal.engine.blocks import day_of
from sldc_portal.settlement.models import Purpose
from sldc_portal.settlement.permissions import START_RUN
from sldc_portal.settlement.to_dos import MOST_SHOWN

WORDS = {
    Stage.TO_RUN: "is to be run",
    Stage.PART_HELD: "has stations that are not yet settled",
    Stage.TO_REVISE: "needs revision: an input changed, or an objection was upheld",
}


def period_to_dos(actor: Actor, now: datetime) -> Iterator[ToDo]:
    if not actor.is_sldc:
        return
    waiting = [each for each in calendar(actor.state, day_of(now)) if each.stage in WORDS][::-1]
    to_calendar = Link("Calendar", reverse("deviation:calendar"))
    for each in waiting[:MOST_SHOWN]:
        what = "" if each.purpose == Purpose.SETTLEMENT else f" ({each.purpose.label.lower()})"
        due = f" It was due by {display.day(each.due_on)}." if each.is_overdue else ""
        is_wrong = each.is_overdue or each.stage != Stage.TO_RUN
        if step := each.next_step if actor.can(START_RUN) else to_calendar:
            yield ToDo(
                Urgency.WRONG if is_wrong else Urgency.DUE,
                f"{each.period}{what} {WORDS[each.stage]}.{due}",
                step.label,
                step.url,
            )
    if len(waiting) > MOST_SHOWN:
        text = f"{display.count_of(len(waiting) - MOST_SHOWN, 'more period')} to settle."
        yield ToDo(Urgency.DUE, text, to_calendar.label, to_calendar.url)
