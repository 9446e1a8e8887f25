from collections.abc import Iterator
from datetime import datetime

from django.urls import reverse

from sldc_portal.accounts.policy import Actor
from sldc_portal.accounts.to_dos import ToDo, Urgency
from sldc_portal.core import display
from sldc_portal.engine.blocks import IST, day_of
from sldc_portal.engine.revisions import ONE_DAY
from sldc_portal.engine.wording import listed
from sldc_portal.scheduling.models import Filing
from sldc_portal.scheduling.permissions import ANSWER_ALTERATION, SEE_SCHEDULES
from sldc_portal.scheduling.queries.board import BoardRow, DayAheadStatus, board, owed
from sldc_portal.scheduling.queries.visible import filings


def scheduling_to_dos(actor: Actor, now: datetime) -> Iterator[ToDo]:
    if not actor.can(SEE_SCHEDULES):
        return
    today, url = day_of(now), reverse("scheduling:board")
    rows = (owed if actor.is_sldc else board)(actor, [today, today + ONE_DAY], now)
    for on, when in ((today, "today"), (today + ONE_DAY, "tomorrow")):
        missing = [row for row in rows if row.day.on == on and row.status == DayAheadStatus.MISSING]
        if missing := [row for row in missing if row.first_open_block]:
            text = f"No schedule was filed for {when} at {_stations(missing)}."
            yield ToDo(Urgency.WRONG, text, "See the board", f"{url}?status=missing")
    if actor.is_sldc:
        return
    if due := [row for row in rows if row.status == DayAheadStatus.DUE]:
        gate = f"{due[0].day.gate_at.astimezone(IST):%H:%M}"
        text = f"Tomorrow's schedule is due by {gate} at {_stations(due)}."
        yield ToDo(Urgency.DUE, text, "File", f"{url}?status=due")
    if lacking := [row for row in rows if row.day.on > today and row.lacks_week_ahead]:
        text = f"The week-ahead schedule does not cover seven days at {_stations(lacking)}."
        yield ToDo(Urgency.DUE, text, "File", url)
    if news := [row for row in rows if row.has_generator_news]:
        text = f"Generators have sent schedules or outages for {_stations(news)}."
        yield ToDo(Urgency.DUE, text, "Check and send", url)
    if actor.can(ANSWER_ALTERATION):
        for filing in filings(actor).filter(kind=Filing.Kind.PROPOSED, answer=""):
            text = f"The SLDC proposes to alter {filing.station.code} on {display.day(filing.on)}."
            yield ToDo(Urgency.DUE, text, "Answer", filing.get_absolute_url())


def _stations(rows: list[BoardRow]) -> str:
    codes = sorted({row.station.code for row in rows})
    if len(codes) == 1:
        return codes[0]
    return f"{display.count_of(len(codes), 'station')} ({listed(codes)})"
