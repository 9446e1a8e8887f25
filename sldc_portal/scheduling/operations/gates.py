"""What the portal does by itself around each day-ahead gate."""

from collections import defaultdict
from datetime import datetime, timedelta

from django.db import transaction
from django.urls import reverse

from sldc_portal.accounts.models import Organisation, State
from sldc_portal.core import display
from sldc_portal.engine.blocks import IST, day_of
from sldc_portal.engine.revisions import ONE_DAY
from sldc_portal.engine.wording import listed
from sldc_portal.notices.operations import notify
from sldc_portal.registry.facts.rules import Rulebook
from sldc_portal.scheduling.models import GateProgress
from sldc_portal.scheduling.operations.defaults import apply_missing_schedule_rule
from sldc_portal.scheduling.operations.handover import hand_over_days
from sldc_portal.scheduling.queries.board import DayAheadStatus, board_rows
from sldc_portal.scheduling.queries.station_days import station_days
from sldc_portal.scheduling.state_settings import SchedulingSettings


def keep_gates(now: datetime) -> None:
    for state in State.objects.all():
        hand_over_days(state, now)
        remind_before_gate(state, now)
        apply_missing_schedule_rule(state, now)


def remind_before_gate(state: State, now: datetime) -> None:
    """Tell each QCA, once a day, which of its stations still owe a schedule."""
    rulebook, on = Rulebook.of(state), day_of(now) + ONE_DAY
    if not rulebook.covers(on):
        return
    settings = rulebook.settings(SchedulingSettings, on)
    gate_at, minutes = settings.gate_at(on), settings.gate_reminder_minutes
    if not gate_at - timedelta(minutes=minutes) <= now < gate_at:
        return
    with transaction.atomic():
        GateProgress.objects.get_or_create(state=state)
        undone = GateProgress.objects.filter(state=state).exclude(reminded_on__gte=on)
        if not undone.update(reminded_on=on):
            return
        owed: dict[Organisation, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
        for row in board_rows(station_days(state, state.stations.all(), [on]), now):
            if row.day.qca and row.status == DayAheadStatus.DUE:
                owed[row.day.qca][f"Day-ahead for {display.day(on)}"].append(row.station.code)
            if row.day.qca and row.lacks_week_ahead:
                owed[row.day.qca]["Week-ahead"].append(row.station.code)
        for qca, codes in owed.items():
            stations = listed(sorted({code for each in codes.values() for code in each}))
            notify(
                qca,
                f"Schedules are due by {gate_at.astimezone(IST):%H:%M}: {stations}",
                body="\n".join(f"{what}: {', '.join(each)}" for what, each in codes.items()),
                url=reverse("scheduling:board"),
                now=now,
            )
