"""In a State whose SLDC uses the portal: its statement against the QCA's own meter files."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import date
from functools import partial
from typing import NamedTuple

import numpy as np
from django import forms

from sldc_portal.accounts.policy import Actor
from sldc_portal.core import display
from sldc_portal.core.errors import Refused
from sldc_portal.core.pages import Link
from sldc_portal.deviation.queries.results import account_days
from sldc_portal.engine.blocks import day_of
from sldc_portal.engine.meter_counts import wh_from_counts
from sldc_portal.engine.periods import Period, spans_of
from sldc_portal.engine.pricing import Amounts
from sldc_portal.engine.reconciling import Reconciled, charged, net_paise, reconcile
from sldc_portal.engine.series import MISSING, Series, missing_days
from sldc_portal.forecasting.queries.settled import bases
from sldc_portal.formats.errors import Problem
from sldc_portal.formats.writer import write_xlsx
from sldc_portal.imports.kinds import Effect, Listing, Save, UploadKind, digest
from sldc_portal.imports.sent import Sent
from sldc_portal.metering.kinds import READINGS
from sldc_portal.metering.models import Channel
from sldc_portal.metering.operations.reading import read_series
from sldc_portal.metering.queries.points import read_points, signed_factor, summed
from sldc_portal.metering.queries.uploads import meters_of
from sldc_portal.reconciliation.permissions import COMPARE_METERS
from sldc_portal.reconciliation.queries.comparisons import StationBlock
from sldc_portal.reconciliation.queries.settled import OwnResults
from sldc_portal.reconciliation.tables import DifferingBlockTable
from sldc_portal.registry.models import Meter, MeteringPoint
from sldc_portal.settlement.models import Objection, Statement
from sldc_portal.settlement.operations.objections import raise_objection, why_closed

_ACCOUNT_HEADINGS = ("Station", "Statement", "Blocks that differ", "Stated less ours, Rs")
_BLOCK_HEADINGS = ("Station", "Day", "Block", "Our actual, kWh", "Stated, kWh", "Difference, Rs")


class _Stated(NamedTuple):
    """One account of a statement, against the files."""

    statement: Statement
    code: str
    sale: str
    reconciled: Reconciled

    @property
    def blocks(self) -> list[StationBlock]:
        return [StationBlock(self.code, self.sale, each) for each in self.reconciled.blocks()]


class OwnMeters(UploadKind):
    code, group, label, counted = "own_meters", "Settlement", "Own meter files", "objection"
    permission = COMPARE_METERS
    url_name, title = "reconciliation:own_meters", "Compare statements with your meter files"
    lead = (
        "Your own readings of the interface meters are priced beside the SLDC's. If they differ, "
        "you can raise an objection. The readings on record stay as they are."
    )
    button = "Raise the objections"

    def fields(self, actor: Actor) -> dict[str, forms.Field]:
        return READINGS.fields(actor)

    def suggestions(self, actor: Actor) -> Iterable[str]:
        return READINGS.suggestions(actor)

    def plan(self, sent: Sent) -> Save:
        metered = _metered_wh(sent)
        days = account_days(sent.by).filter(
            is_current=True,
            station__in=metered,
            on__range=sent.upload.period,
            payable_paise__isnull=False,
        )
        groups = defaultdict(list)
        for day in days.select_related("stated_in__state").order_by("part__code", "sale", "on"):
            if day.stated_in and day.on in metered[day.station_id]:
                groups[day.stated_in, day.part.code, day.sale].append(day)
        if not groups:
            raise Refused("No statement of yours has these interface meters and days.")
        frozen = dict(bases({day.part_id for own in groups.values() for day in own}))
        stated = [
            _Stated(*key, _against(OwnResults(own, frozen), metered[own[0].station_id]))
            for key, own in groups.items()
        ]
        return partial(_object, stated, sent)


OWN_METERS = OwnMeters()


def _metered_wh(sent: Sent) -> dict[int, dict[date, Series]]:
    """By station id and day. A check meter speaks for its point, unless the main one does."""
    read = read_series(sent, is_telemetry=False)
    sent.require_answers()
    series = [it for it in read if it.point and not it.point.plant_id and it.channel == Channel.NET]
    period, days = Period(*sent.upload.period), defaultdict(set)
    interfaces = MeteringPoint.objects.filter(
        station__in={it.station_id for it in series}, plant=None
    )
    points = {each.point: each for each in read_points(interfaces, period)}
    for each in sorted(series, key=lambda it: not it.meter or it.meter.role == Meter.Role.MAIN):
        if not (each.point and each.point.station_id):
            continue
        point, counts = points[each.point], missing_days(len(period.days))
        counts[each.day_numbers - period.from_on.toordinal()] = each.counts
        days[each.point.station_id].update(each.days)
        for meter in meters_of(each, point.meters):
            wh = wh_from_counts(counts, signed_factor(meter, Channel.NET, False))
            np.copyto(point.settled.wh, wh, where=point.in_service(meter) & (wh != MISSING))
    found = {}
    for station_id, own in days.items():
        wh = summed([it for it in points.values() if it.point.station_id == station_id], period).wh
        found[station_id] = {on: wh[period.row(on)] for on in own}
    return found


def _against(settled: OwnResults, metered_wh: dict[date, Series]) -> Reconciled:
    theirs = settled.blocks
    ours = replace(theirs, actual_wh=settled.actual_wh_if(metered_wh))
    # A waiver or a group's saving stands on both sides.
    moved = np.subtract(settled.price(ours), settled.price(theirs))
    net = net_paise(theirs) + moved[0] - moved[1]
    ours = charged(ours, Amounts(net.clip(0), (-net).clip(0)))
    return reconcile(ours, theirs, settled.price, keeps_negative_readings=True)


def _object(stated: Sequence[_Stated], sent: Sent) -> Effect:
    blocks = [block for each in stated for block in each.blocks]
    effect = Effect(period=sent.upload.period)
    effect.basis = digest(
        it.actual_wh for each in stated for it in (each.reconciled.ours, each.reconciled.theirs)
    )
    effect.facts = [
        ("Result", _finding(blocks) if blocks else "Your readings agree with the SLDC's.")
    ]
    effect.listings = [
        Listing("By account", _ACCOUNT_HEADINGS, stated, _account_row),
        Listing("Blocks that differ", _BLOCK_HEADINGS, blocks, _block_row),
    ]
    for each in stated:
        if not each.blocks:
            effect.same += 1
        elif reason := why_closed(each.statement, day_of(sent.now)):
            effect.left_out.append(Problem(f"{each.code}, statement {each.statement}: {reason}"))
        else:
            for objection in _objections(each, sent):
                if objection is None:
                    effect.same += 1
                else:
                    effect.new += 1
                    effect.links.append(Link(str(objection), objection.get_absolute_url()))
    return effect


def _objections(stated: _Stated, sent: Sent) -> Iterator[Objection | None]:
    """One for each run of days. None where the same is open already."""
    differing = stated.blocks
    for period in spans_of(each.block.on for each in differing):
        own = [each for each in differing if period.from_on <= each.block.on <= period.to_on]
        numbers, grounds = sorted({each.block.block for each in own}), _finding(own)
        place = {"sale": stated.sale, **period._asdict()}
        raised = stated.statement.objections.filter(part__code=stated.code, status="open", **place)
        if any(each.blocks == numbers and each.grounds.startswith(grounds) for each in raised):
            yield None
            continue
        # A preview is rolled back, and would leave its file behind.
        sheets = [DifferingBlockTable(own).as_sheet("Blocks")]
        annex = [] if sent.is_preview else [("Blocks that differ.xlsx", write_xlsx(sheets))]
        yield raise_objection(
            statement=stated.statement,
            code=stated.code,
            blocks=numbers,
            grounds=f"{grounds} The attached sheet gives each block with both readings.",
            evidence=annex,
            by=sent.by,
            now=sent.now,
            **place,
        )


def _finding(blocks: Sequence[StationBlock]) -> str:
    paise = sum(each.block.difference_paise for each in blocks)
    return (
        f"Our meter files give another actual in {display.count_of(len(blocks), 'block')}. The "
        f"net amount stated as payable is {display.rupees(abs(paise))} "
        f"{'more' if paise >= 0 else 'less'} than they give."
    )


def _account_row(stated: _Stated) -> list[str]:
    blocks = stated.blocks
    paise = sum(each.block.difference_paise for each in blocks)
    return [stated.code, str(stated.statement), display.grouped(len(blocks)), display.amount(paise)]


def _block_row(row: StationBlock) -> list[str]:
    block = row.block
    actuals = (display.kwh(side.actual_wh) for side in (block.ours, block.theirs))
    return [
        row.station,
        display.day(block.on),
        str(block.block),
        *actuals,
        display.amount(block.difference_paise),
    ]
