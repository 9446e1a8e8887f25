"""Files of drawals from the bank. The rows of each billing cycle replace its schedule."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from typing import Any

from django import forms

from sldc_portal.accounts.policy import Actor
from sldc_portal.core import display
from sldc_portal.core.forms import DayField
from sldc_portal.core.pages import Link
from sldc_portal.engine.periods import OpenPeriod
from sldc_portal.formats.errors import Problem
from sldc_portal.formats.wheeling_schedules import Drawing, read_drawals
from sldc_portal.imports.kinds import Effect, Listing
from sldc_portal.imports.sent import Sent
from sldc_portal.wheeling.models import DrawalLine, Party
from sldc_portal.wheeling.operations.drawals import (
    DraftedDrawal,
    check_balance,
    cycle_of,
    draft_drawal,
)
from sldc_portal.wheeling.permissions import FILE_DRAWAL
from sldc_portal.wheeling.queries import visible
from sldc_portal.wheeling.queries.day_sheets import kw
from sldc_portal.wheeling.queries.network import Network
from sldc_portal.wheeling.records.draft import PendingWrites
from sldc_portal.wheeling.uploads import drafted


class DrawalFiles(drafted.DraftedUpload[tuple[str, Drawing]]):
    code = "drawals"
    label = "Drawals from the bank"
    permission = FILE_DRAWAL
    counted = "schedule"
    url_name = "wheeling:import_drawals"
    title = "Upload drawals from the bank"
    lead = "The rows of each billing cycle replace any earlier schedule for that cycle."
    button = "Schedule the drawals"
    help_template = "wheeling/drawals_help.html"

    def fields(self, actor: Actor) -> dict[str, forms.Field]:
        given_on = {"given_on": DayField(label="The generator gave this notice on")}
        generator = drafted.generator_field(visible.banks(actor))
        return {"generator": generator, **(given_on if actor.is_sldc else {})}

    def read(self, sent: Sent) -> list[tuple[str, Drawing]]:
        return [row for _, rows in sent.read(read_drawals) for row in rows]

    def draw_up(self, rows: list[tuple[str, Drawing]], draft: PendingWrites, sent: Sent) -> Effect:
        drawals: list[DraftedDrawal] = []
        for generator, cycles in _by_cycle(rows, sent).items():
            own, subject = [], f"{generator.code}: "
            for cycle, drawings in sorted(cycles.items()):
                place, given_on = drawings[0].place or Problem(""), sent.given.get("given_on")
                with sent.reporting(place, subject):
                    own.append(draft_drawal(generator, cycle.from_on, drawings, given_on, draft))
                    drafted.doubt_megawatts(_shares(own[-1]), place, sent.notes)
            if own:
                with sent.reporting(Problem(""), subject):
                    check_balance(own)
            drawals += own
        sent.require_no_errors()
        return _effect(drawals)


DRAWAL_FILES = DrawalFiles()


def _by_cycle(
    rows: list[tuple[str, Drawing]], sent: Sent
) -> dict[Party, dict[OpenPeriod, list[Drawing]]]:
    generator_named = drafted.generator_finder(
        list(visible.banks(sent.by)), sent.given["generator"]
    )
    found: dict[Party, dict[OpenPeriod, list[Drawing]]] = defaultdict(lambda: defaultdict(list))
    cycle_at = cache(cycle_of)
    for name, drawing in rows:
        with sent.reporting(drawing.place if name else None):
            generator = generator_named(name)
            with sent.reporting(drawing.place):
                cycle = cycle_at(generator, drawing.from_on)
                found[generator][cycle].append(drawing)
    return found


def _shares(drawal: DraftedDrawal) -> list[tuple[int, int]]:
    schedule, generator = drawal.schedule, drawal.schedule.generator
    network = Network(generator.state, [generator], schedule.from_on, schedule.to_on)
    return [
        (line.exit_w, network.in_force(generator, line.from_on)[line.consumer].capacity_w)
        for line in drawal.lines
    ]


def _figures(lines: list[DrawalLine] | None) -> dict[tuple[Any, ...], int]:
    return {
        (it.consumer.code, it.from_on, it.to_on, it.from_block, it.to_block): it.exit_w
        for it in lines or ()
    }


def _effect(drawals: list[DraftedDrawal]) -> Effect:
    effect = Effect()
    rows: list[Any] = []
    for each in drawals:
        before, after = _figures(each.replaced), _figures(each.lines)
        effect.count(None if each.replaced is None else before, after)
        code = each.schedule.generator.code
        rows += ((code, *key, before.get(key), after.get(key)) for key in sorted({*before, *after}))
    schedules = effect.result = [each.schedule for each in drawals]
    effect.period = min(it.from_on for it in schedules), max(it.to_on for it in schedules)
    effect.facts = [("At exit", f"{display.kwh(sum(it.scheduled_wh for it in schedules))} kWh")]
    headings = ["Generator", "Consumer", "Days", "Blocks", "Before, kW", "After, kW"]
    effect.listings = [Listing("Drawals", headings, rows, _cells)]
    effect.basis = rows
    effect.links = [Link("See the drawal", schedules[0].get_absolute_url())]
    return effect


def _cells(row: tuple[Any, ...]) -> Iterator[str]:
    generator, consumer, from_on, to_on, first, last, *figures = row
    yield from (generator, consumer, display.period(from_on, to_on), f"{first} to {last}")
    yield from (display.DASH if watts is None else kw(watts) for watts in figures)
