"""The revision that a QCA could file now, and what it should save. Nothing here files it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from fractions import Fraction

import numpy as np

from sldc_portal.accounts.policy import Actor
from sldc_portal.core.errors import Refused
from sldc_portal.engine import revisions, units
from sldc_portal.engine.accounts import caps_wh
from sldc_portal.engine.blocks import (
    BLOCKS_PER_DAY,
    BLOCKS_PER_HOUR,
    block_label,
    block_of,
    block_start,
    day_of,
    days_between,
)
from sldc_portal.engine.exact import known_difference, total
from sldc_portal.engine.results import StationHeld
from sldc_portal.engine.revisions import ONE_DAY
from sldc_portal.engine.series import MISSING, Marks, Series, missing_day, missing_days
from sldc_portal.engine.spans import split_into_spans
from sldc_portal.engine.terms import Sale, Technology
from sldc_portal.forecasting.methods.costs import priced, split_among_accounts
from sldc_portal.forecasting.methods.intraday import (
    HISTORY_DAYS,
    OLDEST_READING_BLOCKS,
    History,
    IntradayModel,
)
from sldc_portal.forecasting.methods.sun import MIDDLE_OF_INDIA, Sky
from sldc_portal.forecasting.queries.days import (
    OpenDay,
    curtailed_marks,
    one_row,
    open_days,
    telemetry_days,
)
from sldc_portal.forecasting.queries.sites import sites
from sldc_portal.registry.models import Station
from sldc_portal.scheduling.lines import BLOCK_NUMBERS, LineKey, added_blocks, in_any, over
from sldc_portal.scheduling.models import Filing, Revision
from sldc_portal.scheduling.operations.rulings import moment_words
from sldc_portal.scheduling.queries.implemented import (
    altered_blocks,
    binding_filings,
    overlay_versions,
)
from sldc_portal.scheduling.queries.station_days import StationDay
from sldc_portal.scheduling.queries.visible import own_days

#: Two slots of 90 minutes: enough to last until the next revision, however late in its slot.
ADVISED_BLOCKS = 3 * BLOCKS_PER_HOUR
#: Begins the idempotency key of a filing that came from advice.
ADVICE_KEY = "advice:"
#: With fewer earlier days no cost is given. With fewer than the second, no cost of zero is: the
#: large errors that cost money are rare, and may not have been seen yet.
FEWEST_DAYS_PRICED, FEWEST_DAYS_TRUSTED = 3, 14


class NoAdvice(Refused):
    def __init__(self, message: str, code: str) -> None:
        super().__init__(message)
        self.code = code


@dataclass(frozen=True)
class AdvisedBlock:
    """An account's figures, with any collective sale in them."""

    on: date
    block: int
    sale: Sale
    avc_wh: int
    in_force_wh: int
    advised_wh: int
    collective_wh: int

    @property
    def time(self) -> str:
        return block_label(self.block)

    @property
    def change_wh(self) -> int:
        return self.advised_wh - self.in_force_wh


@dataclass(frozen=True)
class Advice:
    station: Station
    made_at: datetime
    #: The end of the last block of output that it rests on.
    output_until_at: datetime
    blocks: list[AdvisedBlock]
    #: Expected over these blocks. None where the rules give no price, or the history is too short.
    cost_in_force_paise: int | None
    cost_advised_paise: int | None
    #: The station's newest filing when it was made.
    last_filing_id: int
    #: The earlier days that the model learnt from.
    history_days: int

    @property
    def has_short_history(self) -> bool:
        return self.history_days < FEWEST_DAYS_TRUSTED

    @property
    def is_worth_filing(self) -> bool:
        """Where only the advice's own cost is unknown, it is if the schedule has a cost."""
        gain_paise = self.cost_in_force_paise if self.saving_paise is None else self.saving_paise
        return (gain_paise or 0) > 0

    @property
    def saving_paise(self) -> int | None:
        return known_difference(self.cost_in_force_paise, self.cost_advised_paise)


def advice_for(actor: Actor, station: Station, now: datetime) -> Advice:
    """Raises NoAdvice, with the reason."""
    today = day_of(now)
    last_filing_id = newest_filing_id(station)
    days = _filed_days(actor, station, today)
    _require_free_slot(days[0].day, now)
    from_on = today - timedelta(days=HISTORY_DAYS)
    model = IntradayModel(_history(actor, station, from_on, days), HISTORY_DAYS)
    latest = model.latest_reading(HISTORY_DAYS * BLOCKS_PER_DAY + block_of(now) - 1)
    if latest is None:
        raise NoAdvice(_why_no_output(station, now), "no_recent_output")
    if not model.days_learnt:
        message = "Advice begins once an earlier day has both a filed schedule and telemetry."
        raise NoAdvice(message, "no_history")
    blocks: list[AdvisedBlock] = []
    costs = []
    for opened, is_advised in _reach(days, now):
        midnight = (opened.day.on - from_on).days * BLOCKS_PER_DAY
        places = (midnight + np.flatnonzero(is_advised)).tolist()
        estimate_wh = missing_day()
        estimate_wh[is_advised] = model.estimate_wh(latest, places)
        advised_wh = _accounts(opened, estimate_wh)
        blocks += _blocks(opened, advised_wh, is_advised)
        outcomes_wh = model.outcomes_wh(latest, places)
        costs.append(
            [
                _expected_cost_paise(opened, schedule_wh, is_advised, outcomes_wh)
                for schedule_wh in (dict(opened.basis.schedule_wh), advised_wh)
            ]
        )
    _require_change(blocks, days[0].day)
    in_force, advised = (
        _believable_paise(each, model.days_learnt) for each in zip(*costs, strict=True)
    )
    output_until_at = block_start(from_on, latest + 2)
    return Advice(
        station, now, output_until_at, blocks, in_force, advised, last_filing_id, model.days_learnt
    )


def _why_no_output(station: Station, now: datetime) -> str:
    hours, days = OLDEST_READING_BLOCKS // BLOCKS_PER_HOUR, (day_of(now) - ONE_DAY, day_of(now))
    running = BLOCKS_PER_DAY + block_of(now) - 1
    recent = slice(running - OLDEST_READING_BLOCKS, running)
    is_read = telemetry_days(station, *days).ravel()[recent] != MISSING
    if not is_read.any():
        return f"Advice needs telemetry: no output has come for a block of the last {hours} hours."
    if curtailed_marks(station, *days).ravel()[recent][is_read].any():
        return (
            f"The output of the last {hours} hours was under a curtailment order, so it says "
            "nothing of the weather. Advice resumes one block after the order ends."
        )
    return (
        f"The output of the last {hours} hours is yesterday's, for which you filed no schedule. "
        "Advice begins with the output of today's first block."
    )


def _believable_paise(by_day: Sequence[int | None], history_days: int) -> int | None:
    if None in by_day or history_days < FEWEST_DAYS_PRICED:
        return None
    paise = sum(filter(None, by_day))
    return paise if paise or history_days >= FEWEST_DAYS_TRUSTED else None


def newest_filing_id(station: Station) -> int:
    newest = binding_filings().filter(station=station).order_by("pk").last()
    return newest.pk if newest else 0


def _filed_days(actor: Actor, station: Station, today: date) -> list[OpenDay]:
    """Today, and tomorrow too where it is the QCA's and has been filed."""
    filings = binding_filings().filter(station=station, on__range=(today, today + ONE_DAY))
    filed = overlay_versions(
        filings.exclude(kind__in=[Filing.Kind.DEFAULT, Filing.Kind.ALTERATION])
    )
    days = [
        opened
        for day in own_days(actor, [today, today + ONE_DAY], pk=station.pk)
        if all(LineKey(sale) in filed[station.pk, day.on].lines for sale in day.sales)
        for opened in open_days([day])
    ]
    if not days or days[0].day.on != today:
        message = "There is no schedule of yours to revise today. File one, or adopt the forecast."
        raise NoAdvice(message, "no_schedule")
    return days


def _require_free_slot(day: StationDay, now: datetime) -> None:
    today = Revision.objects.filter(station=day.station, notice_at__gte=block_start(day.on, 1))
    made = list(today.values_list("notice_at", flat=True))
    if wait := revisions.wait_to_revise(now, made, day.limits(now)):
        message = f"{wait.rule}. The next revision is possible at {moment_words(wait.until)}."
        raise NoAdvice(message, "revision_limit")


def _history(actor: Actor, station: Station, from_on: date, days: Sequence[OpenDay]) -> History:
    """The QCA's own days, with the schedules that it filed unadvised.

    A model that learnt from schedules it had already corrected would stop correcting.
    """
    to_on = days[0].day.on + ONE_DAY
    unadvised = (
        binding_filings()
        .filter(station=station, on__range=(from_on, to_on))
        .exclude(kind=Filing.Kind.DEFAULT)
        .exclude(idempotency_key__startswith=ADVICE_KEY)
    )
    appointments = list(actor.organisation.appointments.filter(station=station))
    output_wh = telemetry_days(station, from_on, to_on)
    output_wh[curtailed_marks(station, from_on, to_on)] = MISSING
    schedule_wh, avc_wh = missing_days(len(output_wh)), missing_days(len(output_wh))
    for (_, on), filed in overlay_versions(unadvised).items():
        if any(each.holds_on(on) for each in appointments):
            whole, row = added_blocks(map(filed.account, filed.sales)), (on - from_on).days
            schedule_wh[row], avc_wh[row] = whole.schedule_wh, whole.avc_wh
    # After a missed gate the QCA has filed none of the day's first blocks. Their output counts.
    today = days[0].day
    avc_wh[HISTORY_DAYS] = over(avc_wh[HISTORY_DAYS], today.installed_wh(today.plants))
    output_wh[avc_wh == MISSING] = MISSING
    clear_sky = None
    if today.technology == Technology.SOLAR:
        site = sites([station]).get(station.pk, MIDDLE_OF_INDIA)
        clear_sky = Sky(site, days_between(from_on, to_on)).clear_share()
    return History(schedule_wh, avc_wh, output_wh, clear_sky)


def _reach(days: Sequence[OpenDay], now: datetime) -> Iterator[tuple[OpenDay, Marks]]:
    """The next hours' open blocks, without those that the SLDC has altered."""
    left = ADVISED_BLOCKS
    for opened in days:
        if left and (first := opened.day.first_open_block(now)):
            marks = (first <= BLOCK_NUMBERS) & (first + left > BLOCK_NUMBERS)
            left -= int(marks.sum())
            if (unaltered := marks & ~in_any(altered_blocks(opened.day).values())).any():
                yield opened, unaltered


def _collective_wh(opened: OpenDay, sale: Sale) -> Series:
    return over(opened.in_force.line(LineKey(sale, collective=True)).schedule_wh, 0)


def _accounts(opened: OpenDay, estimate_wh: Series) -> dict[Sale, Series]:
    """Each account's whole day. A collective sale cannot be revised, so it is the least."""
    basis = opened.basis
    parts = split_among_accounts(one_row(estimate_wh), basis.schedule_wh, basis.avc_wh)
    return {
        sale: np.where(
            estimate_wh == MISSING,
            basis.schedule_wh[sale],
            np.maximum(part_wh, _collective_wh(opened, sale)),
        )
        for sale, part_wh in parts.items()
    }


def _blocks(opened: OpenDay, advised_wh: dict[Sale, Series], marks: Marks) -> list[AdvisedBlock]:
    basis = opened.basis
    return [
        AdvisedBlock(
            opened.day.on,
            column + 1,
            sale,
            avc_wh=int(basis.avc_wh[sale][0, column]),
            in_force_wh=int(basis.schedule_wh[sale][0, column]),
            advised_wh=int(advised_wh[sale][0, column]),
            collective_wh=int(_collective_wh(opened, sale)[column]),
        )
        for column in np.flatnonzero(marks).tolist()
        for sale in advised_wh
    ]


def _expected_cost_paise(
    opened: OpenDay, schedule_wh: dict[Sale, Series], marks: Marks, outcomes_wh: Series
) -> int | None:
    """The mean of the engine's price for each outcome, which no order's cap lets it pass."""
    basis, paise = opened.basis, []
    caps = [over(caps_wh(basis, span), units.MAX_BLOCK_WH) for span in split_into_spans(basis)[0]]
    for outcome_wh in outcomes_wh:
        metered_wh = np.zeros_like(basis.metered_wh)
        metered_wh[0, marks] = over(outcome_wh, 0)
        for cap_wh in caps:
            metered_wh = np.minimum(metered_wh, cap_wh)
        trial = replace(basis, schedule_wh=schedule_wh, metered_wh=metered_wh)
        try:
            accounts = [each for _, each in priced(trial) if each.account.groups]
        except StationHeld:
            return None
        paise += [total(each.cost_paise[0, marks]) for each in accounts]
    return units.round_half_away(Fraction(sum(paise), len(outcomes_wh))) if paise else None


def _require_change(blocks: Sequence[AdvisedBlock], day: StationDay) -> None:
    if not blocks:
        message = "The next hours are frozen, altered by the SLDC, or have no schedule of yours."
        raise NoAdvice(message, "no_schedule")
    old_wh = np.array([each.in_force_wh - each.collective_wh for each in blocks])
    new_wh = np.array([each.advised_wh - each.collective_wh for each in blocks])
    if not revisions.changes_enough(old_wh, new_wh, day.settings.smallest_revision_pct):
        raise NoAdvice("The schedule in force already fits the next hours.", "no_change")
