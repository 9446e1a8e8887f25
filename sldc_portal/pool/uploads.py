"""The other entities' blocks, as a kind of upload."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import groupby

import numpy as np
from django import forms
from django.db.models.functions import Abs

from sldc_portal.accounts.policy import Actor
from sldc_portal.core import display
from sldc_portal.core.charts import Chart, Line, block_labels, in_mw
from sldc_portal.core.pages import Link
from sldc_portal.engine.exact import total
from sldc_portal.engine.series import MISSING, Series
from sldc_portal.formats import limits
from sldc_portal.formats.block_rows import mismatch
from sldc_portal.formats.entity_blocks import EntityBlocks, read_entity_blocks
from sldc_portal.formats.errors import Problem
from sldc_portal.formats.intervals.vocabulary import phrase
from sldc_portal.formats.notes import Notes
from sldc_portal.imports.kinds import Effect, Listing, Save, UploadKind, digest
from sldc_portal.imports.sent import Sent
from sldc_portal.pool.models import Entity
from sldc_portal.pool.operations.entities import DayChange, Days, Recorded, placed, save_days
from sldc_portal.pool.permissions import KEEP_POOL
from sldc_portal.pool.queries.entities import entities

_HEADINGS = ("Entity", "Days", "New blocks", "Changed", "Same", "Deviation, MWh", "Before, MWh")


class EntityBlocksKind(UploadKind):
    code = "pool_blocks"
    label = "Other entities’ blocks"
    permission = KEEP_POOL
    group, counted = "Settlement", "block"
    url_name = "pool:upload_blocks"
    title = "Upload other entities’ blocks"
    lead = "A block that is already on record is replaced, and its earlier figures are kept."
    help_template = "pool/upload_help.html"
    most_bytes = 50 * limits.MEGABYTE

    def fields(self, actor: Actor) -> dict[str, forms.Field]:
        choices = entities(actor)
        return {
            "entity": forms.ModelChoiceField(
                choices, required=False, empty_label="As the file says", to_field_name="code"
            )
        }

    def plan(self, sent: Sent) -> Save:
        chosen, known = sent.given["entity"], list(entities(sent.by))
        given, sources = [], []
        for file, days in sent.read(read_entity_blocks):
            for (name, hints), run in groupby(days, lambda day: (day.entity, day.hints)):
                own = list(run)
                name = name or _hinted(hints, own[0], chosen, known, file.notes)
                given += [replace(day, entity=name) for day in own]
                sources += [file.row] * len(own)
        days_placed = placed(given, sources, chosen, by=sent.by, now=sent.now)
        _doubt_sizes(days_placed, sent.notes)
        return lambda: _effect(save_days(days_placed, by=sent.by, now=sent.now))


def _effect(changes: list[DayChange]) -> Effect:
    recorded, days = Recorded.of(changes), [each.on for each in changes]
    new, changed, same = np.sum([each.counts for each in changes], axis=0).tolist()
    most = max(changes, key=lambda each: (each.counts[1], each.counts[0]))
    incomplete = display.count_of(recorded.incomplete_days, "day")
    return Effect(
        new,
        changed,
        same,
        period=(min(days), max(days)),
        facts=[("Blocks still missing on", incomplete)] if recorded.incomplete_days else [],
        listings=[Listing("By entity", _HEADINGS, list(_by_entity(changes)))],
        basis=digest(wh for each in changes for wh in (each.before, each.after)),
        chart=day_chart(f"{most.entity} on {display.day(most.on)}", most.after, most.before),
        links=[Link("See the blocks", changes[0].entity.get_absolute_url())],
        result=recorded,
    )


ENTITY_BLOCKS = EntityBlocksKind()


def _hinted(
    hints: tuple[str, ...],
    day: EntityBlocks,
    chosen: Entity | None,
    known: list[Entity],
    notes: Notes,
) -> str:
    """The code of the entity that a title, or else a sheet's or a file's name, points to."""
    for hint in hints:
        words = f" {phrase(hint)} "
        named = [
            it for it in known if f" {phrase(it.code)} " in words or f" {phrase(it.name)} " in words
        ]
        if named and chosen not in (None, *named):
            message = f"“{hint}” seems to name {named[0].code}, but {chosen} was chosen."
            notes.doubt("other_party", day.problem(message))
        if named:
            return named[0].code if len(named) == 1 and not chosen else ""
    return ""


def _doubt_sizes(days: Days, notes: Notes) -> None:
    """Against the busiest day on record, since an idle one says nothing of an entity's size."""
    actuals = defaultdict(list)
    for (entity, _), day in days.items():
        actuals[entity].append(day.wh[1][day.wh[1] != MISSING])
    for entity, parts in actuals.items():
        whole_days = entity.days.filter(is_current=True, missing_blocks=0)
        busiest, actual_wh = whole_days.order_by(Abs("actual_wh"), "pk").last(), np.hstack(parts)
        if busiest and (found := mismatch(actual_wh, busiest.block_actual_wh)):
            said = f"The actual of {entity.code} {found[1]} that on record for"
            mend = "Check the unit, the sign and the entity."
            notes.doubt(found[0], Problem(f"{said} {display.day(busiest.on)}. {mend}"))
        elif not busiest and total(actual_wh) < 0:
            said = f"The actual of {entity.code} is below zero on the whole."
            notes.doubt("sign", Problem(f"{said} Give a drawal, or an injection, above zero."))


def _by_entity(changes: list[DayChange]) -> Iterator[list[str]]:
    in_order = sorted(changes, key=lambda each: (each.entity.code, each.on))
    for entity, run in groupby(in_order, lambda each: each.entity):
        own = list(run)
        yield [
            f"{entity.code}: {entity.name}",
            display.period(own[0].on, own[-1].on),
            *map(display.grouped, np.sum([each.counts for each in own], axis=0).tolist()),
            display.mwh(_deviation_wh(np.hstack([each.after for each in own]))),
            display.mwh(_deviation_wh(np.hstack([each.before for each in own]))),
        ]


def _deviation_wh(wh: Series) -> int | None:
    schedule, actual = wh[:, wh[0] != MISSING]
    return total(actual - schedule) if len(actual) else None


def day_chart(title: str, wh: Iterable[Series], on_record_wh: Iterable[Series] = ()) -> Chart:
    """Each of the two is an entity's schedule and then its actual."""
    schedule, actual = map(in_mw, wh)
    lines = [Line("Schedule", schedule, "steps"), Line("Actual", actual)]
    lines += (
        Line(f"{name} on record", in_mw(before), "dashed")
        for name, before in zip(("Schedule", "Actual"), on_record_wh, strict=False)
        if (before != MISSING).any()
    )
    return Chart(title, "MW", block_labels(), lines)
