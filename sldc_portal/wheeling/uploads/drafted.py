"""What the open-access uploads share: all is checked and made ready outside the write lock."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, Generic, TypeVar

from django import forms
from django.db import transaction
from django.db.models import Count, Model, QuerySet, Sum

from sldc_portal.accounts.models import Organisation, State
from sldc_portal.formats.errors import Problem
from sldc_portal.formats.limits import MEGABYTE
from sldc_portal.formats.notes import Notes
from sldc_portal.imports.kinds import Effect, Overtaken, Save, UploadKind
from sldc_portal.imports.names import Names
from sldc_portal.imports.sent import Sent
from sldc_portal.registry.causes import ChangeCause
from sldc_portal.registry.models import InputChange, Meter, MeteringPoint, Plant
from sldc_portal.registry.operations.changes import last_change_id
from sldc_portal.registry.operations.writing import Watch
from sldc_portal.wheeling.models import Account, Agreement, Consumer, Generator, Party
from sldc_portal.wheeling.queries.day_sheets import kw
from sldc_portal.wheeling.records.draft import PendingWrites

Row = TypeVar("Row")

#: Kilowatts this many times too few for their agreement were probably written as megawatts.
FAR_TOO_FEW = 500


class DraftedUpload(UploadKind, ABC, Generic[Row]):
    group = "Open access"
    most_bytes = 10 * MEGABYTE
    prompt_bytes = 32 * 1024
    #: The records that its rows are checked against.
    reads: Sequence[type[Model]] = (
        *(Organisation, Plant, MeteringPoint, Meter),
        *(Party, Generator, Consumer, Agreement),
    )

    @abstractmethod
    def read(self, sent: Sent) -> list[Row]: ...

    @abstractmethod
    def draw_up(self, rows: list[Row], draft: PendingWrites, sent: Sent) -> Effect: ...

    def commit(self, write: Callable[[], None], effect: Effect, sent: Sent) -> None:
        write()

    def plan(self, sent: Sent) -> Save:
        rows, state, draft = self.read(sent), sent.by.state, PendingWrites(sent.by, sent.now)
        with transaction.atomic():
            watch = Watch(state, self.reads)
            last_change, accounts = last_change_id(state), _current_accounts(state)
        effect = self.draw_up(rows, draft, sent)
        own_ids = {None, *(each.point_id for each in draft.changes)}
        write = sent.stack.enter_context(draft.staged())

        def save() -> Effect:
            watch.lock_unchanged()
            changes = InputChange.objects.filter(state=state, pk__gt=last_change)
            changes = changes.exclude(cause__in=[ChangeCause.READINGS, ChangeCause.SUBSTITUTES])
            changed_ids = set(changes.values_list("point", flat=True))
            if changed_ids & own_ids or accounts != _current_accounts(state):
                raise Overtaken
            self.commit(write, effect, sent)
            return effect

        return save


def _current_accounts(state: State) -> dict[str, Any]:
    """Differs after any approval, which can fix a party's particulars and moves the banks."""
    current = Account.objects.filter(party__state=state, is_current=True)
    return current.aggregate(count=Count("pk"), ids=Sum("pk"))


def generator_field(generators: QuerySet[Party]) -> forms.Field:
    return forms.ModelChoiceField(
        generators, required=False, empty_label="Choose…", help_text="If the file does not say."
    )


def generator_finder(generators: Sequence[Party], chosen: Party | None) -> Callable[[str], Party]:
    """Among those that the sender may name. One who has only one need not choose it."""
    chosen = chosen or (generators[0] if len(generators) == 1 else None)
    return partial(Names(generators).require, chosen=chosen, noun="generator")


def doubt_megawatts(shares: Sequence[tuple[int, int]], place: Problem, notes: Notes) -> None:
    """`shares` are each consumer's highest figure, and the capacity of its agreement."""
    given = [(watts, capacity_w) for watts, capacity_w in shares if watts]
    if given and all(watts * FAR_TOO_FEW <= capacity_w for watts, capacity_w in given):
        watts, capacity_w = max(given)
        message = (
            f"The highest figure is {kw(watts)} kW, under an agreement of {kw(capacity_w)} kW. "
            "If the figures are in MW, say so in their column."
        )
        notes.doubt("scale", replace(place, message=message))
