"""A generator's file of one plant, for one day or many: all of it is sent to the QCA, or none."""

from contextlib import nullcontext
from functools import partial

from django import forms
from django.urls import reverse

from sldc_portal.accounts.policy import Actor
from sldc_portal.core.errors import Refused
from sldc_portal.core.pages import Link
from sldc_portal.imports.kinds import Effect, Save
from sldc_portal.imports.sent import Sent
from sldc_portal.scheduling.lines import Blocks
from sldc_portal.scheduling.operations.submissions import send_plant_schedule
from sldc_portal.scheduling.permissions import SEND_TO_QCA
from sldc_portal.scheduling.queries.drafts import latest_submissions
from sldc_portal.scheduling.queries.visible import own_plants
from sldc_portal.scheduling.uploads.kinds import BlocksKind, sale_field
from sldc_portal.scheduling.uploads.placing import PlacedDays, place
from sldc_portal.scheduling.uploads.previews import SentLine, effect_of

#: More than are ever open to a schedule.
MOST_DAYS = 62


class SchedulesForQca(BlocksKind):
    code = "plant_schedules"
    label = "A plant's schedules"
    permission = SEND_TO_QCA
    url_name = "scheduling:upload_plant_file"
    title = "Send a plant's schedule from a file"
    lead = "One plant, for one or many days. It counts once your QCA files it."
    button = "Send to the QCA"
    has_gate = True
    columns = "date, block, schedule_mw and avc_mw"

    def fields(self, actor: Actor) -> dict[str, forms.Field]:
        plants = own_plants(actor)
        only = plants[0] if len(plants) == 1 else None
        return {"plant": forms.ModelChoiceField(plants, initial=only), "sale": sale_field()}

    def plan(self, sent: Sent) -> Save:
        placed = place(sent)
        sent.require_no_errors("Nothing was sent.")
        if len(placed) > MOST_DAYS:
            raise Refused("A schedule can be sent only for today and the month ahead.")
        if any(key.collective for each in placed.values() for key in each.lines):
            raise Refused("Leave out the collective sale, and tell your QCA of it.")
        return partial(_send, placed, sent)


def _send(placed: PlacedDays, sent: Sent) -> Effect:
    plant, lines, made = sent.given["plant"], [], []
    for each in placed.values():
        earlier = {key: it.blocks for key, it in latest_submissions(each.day).items()}
        for key, blocks in each.lines.items():
            lines.append(SentLine(each.day, key, blocks, earlier.get(key, Blocks())))
        by_sale = {key.sale: blocks for key, blocks in each.lines.items()}
        # A program is told the rule's own code.
        with sent.reporting(each.place) if sent.is_preview else nullcontext():
            made += send_plant_schedule(
                plant=plant, on=each.day.on, by_sale=by_sale, by=sent.by, now=sent.now
            )
    sent.require_no_errors()
    effect = effect_of(lines)
    effect.facts = [("It counts", "Once your QCA has checked it and filed the station's day.")]
    effect.links = [Link("Sent to the QCA", reverse("scheduling:submissions"))]
    effect.result = made
    return effect


PLANT_SCHEDULES = SchedulesForQca()
