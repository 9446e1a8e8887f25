"""A QCA's schedules, of one or many stations and days. The SLDC may enter them on its behalf."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from functools import partial

from django import forms
from django.urls import reverse

from sldc_portal.accounts.policy import Actor
from sldc_portal.core import display
from sldc_portal.core.errors import Refused
from sldc_portal.core.pages import Link
from sldc_portal.engine import revisions
from sldc_portal.engine.blocks import IST, block_label
from sldc_portal.formats.limits import MEGABYTE
from sldc_portal.imports.kinds import Effect, Listing, Save
from sldc_portal.imports.models import Finding
from sldc_portal.imports.sent import Sent, problems_of
from sldc_portal.scheduling.forms.fields import ReceivedField
from sldc_portal.scheduling.models import Filing
from sldc_portal.scheduling.operations.batches import ManyFilings
from sldc_portal.scheduling.operations.filing import Accepted, Delivery, OnBehalf
from sldc_portal.scheduling.operations.rulings import moment_words
from sldc_portal.scheduling.permissions import FILE_OR_ENTER_SCHEDULE
from sldc_portal.scheduling.uploads.kinds import BlocksKind, sale_field, station_field
from sldc_portal.scheduling.uploads.placing import UNREADABLE, PlacedDays, place
from sldc_portal.scheduling.uploads.previews import SentLine, effect_of

MOST_STATION_DAYS = 2_500
_VARIETIES_SHOWN = 4


@dataclass(frozen=True)
class Filed:
    receipts: list[Filing]
    refusals: list[Refused]


class _Unreadable(Refused):
    code = UNREADABLE


@dataclass(frozen=True)
class Schedules(BlocksKind):
    #: Of a program's request. A page's upload is confirmed only once, so needs none.
    idempotency_key: str = ""

    code = "schedules"
    label = "Schedules"
    permission = FILE_OR_ENTER_SCHEDULE
    url_name = "scheduling:upload"
    title = "File a schedule"
    lead = (
        "One or many stations and days, in your own layout or the portal's template. "
        "Good stations are filed, and any others listed."
    )
    button = "File"
    has_gate = True
    ready_template = "scheduling/not_filed.html"
    template_day = 1
    #: Above a day of every station in a State, so that no filing at the gate waits for a worker.
    prompt_bytes = 4 * MEGABYTE

    def fields(self, actor: Actor) -> dict[str, forms.Field]:
        return {
            "station": station_field(actor),
            "sale": sale_field(),
            "week_ahead": forms.BooleanField(label="This is a week-ahead schedule", required=False),
            **({"received_at": ReceivedField()} if actor.is_sldc else {}),
        }

    def plan(self, sent: Sent) -> Save:
        placed = place(sent)
        if len(placed) > MOST_STATION_DAYS:
            raise Refused(f"A filing holds at most {MOST_STATION_DAYS:,} station-days. Split it.")
        on_behalf = OnBehalf(sent.given["received_at"], sent.reason) if sent.by.is_sldc else None
        week_ahead = bool(sent.given["week_ahead"])
        delivery = Delivery(Filing.Source.FILE, week_ahead, self.idempotency_key, on_behalf)
        schedules = {key: each.lines for key, each in placed.items()}
        # A bad station's day stops no other.
        unplaced, sent.findings = sent.errors, []
        return partial(
            _file, placed, unplaced, ManyFilings(schedules, delivery, sent.by, sent.now), sent
        )


def _file(placed: PlacedDays, unplaced: list[Finding], batch: ManyFilings, sent: Sent) -> Effect:
    outcome = batch.file({key: each.file.row.file for key, each in placed.items()})
    effect = effect_of(
        [
            SentLine(each.day, key, blocks, each.before.standing(key))
            for each in outcome.accepted
            for key, blocks in each.lines.items()
        ]
    )
    effect.left_out = [each.problem for each in unplaced]
    for key, refusal in outcome.refusals.items():
        effect.left_out += problems_of(refusal, placed[key].place)
        if refusal.code == "no_change":
            effect.same += sum(int(each.given.sum()) for each in placed[key].lines.values())
    refusals = [(_Unreadable if it.check_name else Refused)(str(it)) for it in unplaced]
    effect.result = Filed(outcome.receipts, [*refusals, *outcome.refusals.values()])
    if outcome.accepted:
        _describe(effect, outcome.accepted, sent)
    return effect


def _describe(effect: Effect, accepted: list[Accepted], sent: Sent) -> None:
    first, filings = accepted[0].filing, [each.filing for each in accepted]
    effect.facts = [
        ("Filed as", _tally(filing.label for filing in filings)),
        ("Takes effect from", _tally(map(_first_block, filings))),
        ("Revision slot", _tally(map(_slot, accepted))),
        ("Day-ahead gate", _tally(moment_words(each.day.gate_at) for each in accepted)),
    ]
    headings = ["Receipt", "Filed as", "Takes effect from", "Revision slot", "Notes"]
    effect.listings.insert(0, Listing("Stations' days", headings, accepted, _row))
    if notes := [note for filing in filings for note in filing.notes]:
        effect.facts.append(("Notes", _tally(notes)))
    # A first filing is owed even where it agrees with what stands in for it.
    effect.is_needed = any(filing.is_late or filing.revision for filing in filings)
    if first.on_behalf:
        effect.needs_reason = "Say why the QCA could not file it. The QCA sees this."
    else:
        closes_at, is_gate = min(_deadline(each, sent.now) for each in accepted)
        effect.details = {"at": closes_at, "words": moment_words(closes_at), "is_gate": is_gate}
    effect.links = [
        Link("Receipts", reverse("scheduling:receipts"))
        if filings[1:]
        else Link(f"Receipt {first.number}", first.get_absolute_url()),
        Link("Schedule board", reverse("scheduling:board")),
    ]


def _row(accepted: Accepted) -> list[str]:
    it = accepted.filing
    return [it.number, it.label, _first_block(it), _slot(accepted), " ".join(it.notes)]


def _tally(texts: Iterable[str]) -> str:
    """A line for each that differs, with how many stations' days it holds for."""
    counts = Counter(texts)
    if counts.total() == 1:
        return next(iter(counts))
    common = counts.most_common(_VARIETIES_SHOWN)
    lines = [f"{text} ({display.count_of(count, 'station-day')})" for text, count in common]
    return "\n".join(lines + ["And others, listed below"] * (len(counts) > len(common)))


def _first_block(filing: Filing) -> str:
    return f"Block {filing.first_block}, {block_label(filing.first_block)}"


def _slot(accepted: Accepted) -> str:
    if not (revision := accepted.filing.revision):
        return "None is used"
    if not (minutes := accepted.day.limits(revision.notice_at).slot_minutes):
        return "It counts as a revision"
    opens, closes = (at.astimezone(IST) for at in revisions.slot_of(revision.notice_at, minutes))
    return f"It uses that of {opens:%H:%M} to {closes:%H:%M}"


def _deadline(accepted: Accepted, now: datetime) -> tuple[datetime, bool]:
    """Until when it would be filed as shown, and whether it is the gate that then closes."""
    day = accepted.day
    if now <= day.gate_at:
        return day.gate_at, True
    lead_blocks = day.settings.revision_lead_blocks
    return revisions.freezes_at(day.on, accepted.filing.first_block, lead_blocks), False


SCHEDULES = Schedules()
