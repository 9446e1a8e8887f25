"""Scheduling energy out of the bank (Appendix 3, 3)."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date, datetime
from typing import NamedTuple

import numpy as np
from django.core.exceptions import PermissionDenied
from django.db import transaction

from sldc_portal.accounts.models import Organisation
from sldc_portal.accounts.policy import Actor
from sldc_portal.core import display
from sldc_portal.core.errors import Refused
from sldc_portal.engine.blocks import BLOCKS_PER_DAY, day_of, days_between
from sldc_portal.engine.periods import OpenPeriod, Period
from sldc_portal.engine.series import Marks
from sldc_portal.engine.units import wh_from_w
from sldc_portal.engine.wheeling.bank import Bank
from sldc_portal.engine.wheeling.losses import LossUnknown
from sldc_portal.engine.wheeling.rule_files import CODE_2006
from sldc_portal.engine.wheeling.tariffs import TariffBook
from sldc_portal.engine.wheeling.terms import CODE_ID
from sldc_portal.formats.wheeling_schedules import Drawing
from sldc_portal.imports.names import Names
from sldc_portal.registry.causes import ChangeCause
from sldc_portal.registry.models.dated import during
from sldc_portal.registry.operations.writing import lock_registry
from sldc_portal.wheeling.models import DrawalLine, DrawalSchedule, Party
from sldc_portal.wheeling.operations.schedules import RowsRefused, blocks_of
from sldc_portal.wheeling.permissions import FILE_DRAWAL
from sldc_portal.wheeling.queries.bank import lots_for_season, next_cycle
from sldc_portal.wheeling.queries.day_sheets import blocks_words, kw
from sldc_portal.wheeling.queries.network import Network, licensees, slots_during
from sldc_portal.wheeling.records.draft import PendingWrites


@transaction.atomic
def file_drawal(
    *,
    generator: Party,
    cycle_on: date,
    drawings: Sequence[Drawing],
    given_on: date | None = None,
    by: Actor,
    now: datetime,
) -> DrawalSchedule:
    """For the billing cycle that has the day `cycle_on`. With no drawings, it withdraws one.

    The SLDC records a notice that it was given outside the portal, on the day `given_on`.
    """
    lock_registry(by.state)
    draft = PendingWrites(by, now)
    drawal = draft_drawal(generator, cycle_on, drawings, given_on, draft)
    check_balance([drawal])
    draft.save()
    return drawal.schedule


class DraftedDrawal(NamedTuple):
    schedule: DrawalSchedule
    lines: list[DrawalLine]
    replaced: list[DrawalLine] | None


def cycle_of(generator: Party, day: date) -> OpenPeriod:
    cycle = next_cycle(generator, day)
    if netted := generator.sales.filter(during(day, day)).exclude(rules=CODE_ID).first():
        raise Refused(f"Under {netted.rules}, energy is netted within its month, and not drawn.")
    if cycle is None or cycle.from_on > day:
        raise Refused(f"{generator.code} has no agreement on {display.day(day)}.")
    return Period(*cycle)


def draft_drawal(
    generator: Party,
    cycle_on: date,
    drawings: Sequence[Drawing],
    given_on: date | None,
    draft: PendingWrites,
) -> DraftedDrawal:
    """It takes no lock. The caller then checks the balance."""
    by, now = draft.by, draft.now
    by.require(FILE_DRAWAL, generator.state)
    if not by.is_sldc and generator.organisation_id != by.organisation.pk:
        raise PermissionDenied("Only a generator may draw on its bank.")
    if not generator.banks:
        raise Refused("Only wind, solar and mini-hydel generators bank.")
    cycle = cycle_of(generator, cycle_on)
    last_on = CODE_2006.last_notice_day(cycle.from_on)
    if by.is_sldc != (given_on is not None) or (given_on or date.min) > day_of(now):
        message = "The SLDC, and no other, says on which day, up to today, the notice was given."
        raise Refused(message, field="given_on")
    if (given_on or day_of(now)) > last_on:
        raise Refused(
            f"Drawals for {display.period(cycle.from_on, cycle.last_on)} needed notice by "
            f"{display.day(last_on)}, ten days before the billing cycle."
        )
    lines = _checked_lines(generator, cycle, drawings)
    replaced = generator.drawal_schedules.filter(from_on=cycle.from_on, is_current=True).first()
    if not lines and not (replaced and replaced.lines.exists()):
        raise Refused("There is no drawal to withdraw in this cycle. Give at least one row.")
    schedule = DrawalSchedule(
        generator=generator,
        from_on=cycle.from_on,
        to_on=cycle.last_on,
        scheduled_wh=sum(wh for line in lines for _, wh in _daily_wh(line)),
        filed_by=by.user,
        received_at=now,
        given_on=given_on,
    )
    with draft.one_record():
        if replaced:
            replaced.is_current = False
            draft.put("drawal.replaced", replaced, {"is_current": True})
        draft.put("drawal.filed", schedule)
    for line in lines:
        line.schedule = schedule
    draft.add(lines)
    draft.note([generator], [cycle], ChangeCause.DRAWAL)
    told = _readers(generator, lines)
    draft.tell(told - {by.organisation}, str(schedule), schedule)
    if not replaced:
        return DraftedDrawal(schedule, lines, None)
    earlier = list(replaced.lines.select_related("consumer__discom", "consumer__organisation"))
    draft.tell(_readers(generator, earlier) - told, f"Withdrawn: {replaced}", replaced)
    return DraftedDrawal(schedule, lines, earlier)


def _readers(generator: Party, lines: Sequence[DrawalLine]) -> set[Organisation]:
    consumers = {line.consumer for line in lines}
    own = (each.organisation for each in consumers)
    return {generator.state.sldc, generator.organisation, *licensees(generator, consumers), *own}


def _checked_lines(
    generator: Party, cycle: OpenPeriod, drawings: Sequence[Drawing]
) -> list[DrawalLine]:
    network = Network(generator.state, [generator], cycle.from_on, cycle.last_on)
    book = TariffBook((), slots_during(generator.state, cycle.from_on, cycle.last_on))
    taken: dict[tuple[Party, date], Marks] = defaultdict(lambda: np.zeros(BLOCKS_PER_DAY, bool))
    lines, faults, names = [], [], Names(network.agreements[generator.pk])
    for number, each in enumerate(drawings, start=1):
        try:
            consumer = names.find(each.consumer)
            if not cycle.from_on <= each.from_on <= each.to_on <= cycle.last_on:
                raise Refused(f"Name days within the cycle, {cycle}, the first first.")
            if not (
                consumer and network.is_unbroken(generator, consumer, each.from_on, each.to_on)
            ):
                raise Refused(f"“{each.consumer}” has no agreement on each of those days.")
            marks = np.zeros(BLOCKS_PER_DAY, dtype=bool)
            marks[blocks_of(each.from_block, each.to_block)] = True
            for day in days_between(each.from_on, each.to_on):
                if not CODE_2006.in_drawal_season(day):
                    raise Refused(f"{display.day(day)} is outside 1 July to 31 January.")
                if each.exit_w > (most_w := network.in_force(generator, day)[consumer].capacity_w):
                    raise Refused(
                        f"{kw(each.exit_w)} kW is above the {kw(most_w)} kW of the agreement."
                    )
                if (peak := marks & book.peak_blocks(consumer.discom.code, day)).any():
                    raise Refused(f"Nothing is drawn in peak hours: {blocks_words(peak)}.")
                if (marks & taken[consumer, day]).any():
                    raise Refused("An earlier row already gives some of these blocks.")
                taken[consumer, day] |= marks
            figures = {key: it for key, it in vars(each).items() if key != "place"}
            lines.append(DrawalLine(**figures | {"consumer": consumer}))
        except Refused as refusal:
            faults.append((number, each.place, refusal.message))
    if faults:
        raise RowsRefused("The drawal was not scheduled.", faults)
    return lines


def _daily_wh(line: DrawalLine) -> Iterator[tuple[date, int]]:
    wh = wh_from_w(line.exit_w) * (line.to_block - line.from_block + 1)
    return ((day, wh) for day in days_between(line.from_on, line.to_on))


def check_balance(drawals: Sequence[DraftedDrawal]) -> None:
    """One generator's, against its passbook, less each season's unsettled drawals."""
    generator = drawals[0].schedule.generator
    settled = set(generator.accounts.filter(is_current=True).values_list("from_on", flat=True))
    others = DrawalLine.objects.filter(schedule__generator=generator, schedule__is_current=True)
    others = others.exclude(
        schedule__from_on__in={*settled, *(e.schedule.from_on for e in drawals)}
    )
    new = [line for each in drawals if each.schedule.from_on not in settled for line in each.lines]
    for buy_out_on in {
        CODE_2006.buy_out_day(each.schedule.from_on) for each in drawals if each.lines
    }:
        season = date(buy_out_on.year - 1, 7, 1), buy_out_on
        lines = list(others.filter(from_on__range=season).select_related("consumer__discom"))
        lines += (line for line in new if Period(*season).holds_on(line.from_on))
        _check_season(generator, buy_out_on, lines)


def _check_season(generator: Party, buy_out_on: date, lines: Sequence[DrawalLine]) -> None:
    wanted = sorted(
        (day, place, wh, line.consumer)
        for place, line in enumerate(lines)
        for day, wh in _daily_wh(line)
    )
    if not wanted:
        # Its month is settled. The revision draws no more than the bank then held.
        return
    bank = Bank(lots_for_season(generator, buy_out_on))
    balance_wh = sum(lot.wh for lot in bank.lots)
    network = Network(generator.state, [generator], wanted[0][0], wanted[-1][0])
    so_far_wh = lacking_wh = 0
    for day, _, wh, consumer in wanted:
        try:
            loss_ppm = network.loss_ppm(generator, consumer, day)
        except LossUnknown as unknown:
            raise Refused(f"{unknown} on {display.day(day)}. Ask the SLDC to enter it.") from None
        charge_wh = CODE_2006.banking_charge_wh(so_far_wh + wh) - CODE_2006.banking_charge_wh(
            so_far_wh
        )
        lacking_wh += bank.debit(day, wh + charge_wh, loss_ppm)[1]
        so_far_wh += wh
    if lacking_wh:
        raise Refused(
            f"The bank holds {display.kwh(balance_wh)} kWh for that season. With the 2 % charge, "
            f"losses and other unsettled drawals, that is {display.kwh(lacking_wh)} kWh too little."
        )
