"""How many of a day's wheeling schedules are flagged, without laying out a State's every time.

The timetable keeps a survey of the day. Whatever can raise or clear a flag logs a change, so the
survey and a fresh look at the generators changed since give the exact answer.
"""

from datetime import date
from typing import NamedTuple

from django.core.cache import cache
from django.db.models import Q, QuerySet

from sldc_portal.accounts.models import State
from sldc_portal.accounts.policy import Actor
from sldc_portal.registry.models import InputChange
from sldc_portal.registry.operations.changes import last_change_id
from sldc_portal.wheeling.models import Agreement, Party
from sldc_portal.wheeling.queries import visible
from sldc_portal.wheeling.queries.day_sheets import day_sheets

KEPT_FOR_S = 24 * 60 * 60


class Survey(NamedTuple):
    last_change_id: int
    flagged_ids: set[int]


def flagged_generator_ids(actor: Actor, day: date) -> set[int]:
    generators = visible.schedulers_dealt_with(actor)
    if (kept := cache.get(_key(actor.state, day))) is None:
        return _flagged_among(actor, generators, day)
    survey = Survey._make(kept)
    changed = _changed_since(survey, actor.state)
    if visible.sees_all(actor):
        fresh = _flagged_among(actor, generators.filter(pk__in=changed), day)
        return (survey.flagged_ids - changed) | fresh
    # Another party sees only the flags on its own lines.
    return _flagged_among(actor, generators.filter(pk__in=survey.flagged_ids | changed), day)


def keep_survey(state: State, day: date) -> None:
    # The id is read first, so that a change meanwhile counts as later.
    survey = Survey(last_change_id(state), flagged_generator_ids(Actor.portal(state.sldc), day))
    cache.set(_key(state, day), tuple(survey), KEPT_FOR_S)


def _key(state: State, day: date) -> str:
    return f"flagged-schedules:{state.pk}:{day}"


def _changed_since(survey: Survey, state: State) -> set[int]:
    """The generators that have changed, or whose consumers have. The Tariff Order flags none."""
    changes = InputChange.objects.filter(state=state, pk__gt=survey.last_change_id)
    changes = Party.objects.filter(point__in=changes.values("point"))
    agreements = Agreement.objects.filter(consumer__in=changes)
    parties = Party.objects.filter(Q(pk__in=changes) | Q(pk__in=agreements.values("generator")))
    return set(parties.exclude(source="").order_by().values_list("pk", flat=True))


def _flagged_among(actor: Actor, generators: QuerySet[Party], day: date) -> set[int]:
    return {sheet.generator.pk for sheet in day_sheets(actor, day, generators) if sheet.flags}
