"""A day's versions, and the difference between two. The caller has checked who asks."""

from dataclasses import dataclass
from datetime import datetime

from django.db.models import QuerySet

from sldc_portal.engine.exact import known_difference
from sldc_portal.engine.series import Marks, Series, known, total_of_known
from sldc_portal.engine.terms import Sale
from sldc_portal.scheduling.lines import BLOCK_NUMBERS, Blocks, DaySchedule, LineKey, added
from sldc_portal.scheduling.models import Filing, Forecast
from sldc_portal.scheduling.queries.forecasts import latest_forecast
from sldc_portal.scheduling.queries.implemented import (
    binding_filings,
    overlay_day,
    schedule_in_force,
    unlapsed_filings,
)
from sldc_portal.scheduling.queries.shares import after_curtailment, caps_wh
from sldc_portal.scheduling.queries.station_days import StationDay


@dataclass(frozen=True)
class ImplementedAccount:
    sale: Sale
    filed: Blocks
    collective: Blocks
    #: After any curtailment.
    implemented_wh: Series
    version: Series


@dataclass(frozen=True)
class ImplementedDay:
    day: StationDay
    accounts: list[ImplementedAccount]
    cap_wh: Series
    forecast: Forecast | None

    @property
    def total_wh(self) -> int | None:
        return total_of_known(added(account.implemented_wh for account in self.accounts))


def implemented_day(day: StationDay, now: datetime) -> ImplementedDay:
    schedule = schedule_in_force(day.station, day.on)
    cap_wh = caps_wh([day.station.pk], [day.on])[day.station.pk, day.on]
    accounts = [
        ImplementedAccount(
            sale,
            schedule.account(sale),
            schedule.line(LineKey(sale, collective=True)),
            implemented_wh,
            schedule.version(sale),
        )
        for sale, implemented_wh in after_curtailment(schedule, day.sales, cap_wh).items()
    ]
    return ImplementedDay(day, accounts, cap_wh, latest_forecast(day.station, day.on, now))


def lines_of(filing: Filing) -> dict[LineKey, Blocks]:
    alone = overlay_day(Filing.objects.filter(pk=filing.pk), filing.station, filing.on)
    return dict(sorted(alone.lines.items()))


def _beneath(filing: Filing) -> QuerySet[Filing]:
    """The versions on which one was laid. Week-aheads and proposals are no part of the day."""
    versions = Filing.objects if filing.handover == Filing.Handover.LAPSED else unlapsed_filings()
    earlier = versions.filter(station=filing.station_id, on=filing.on, version__lt=filing.version)
    if filing.kind == Filing.Kind.WEEK_AHEAD:
        return earlier.filter(kind=Filing.Kind.WEEK_AHEAD)
    return earlier.exclude(kind__in=Filing.ADVISORY)


def is_overtaken(proposal: Filing) -> bool:
    """Whether the blocks that it would alter have changed since the SLDC looked at them."""
    station, on = proposal.station, proposal.on
    then = overlay_day(binding_filings().filter(version__lt=proposal.version), station, on)
    now = schedule_in_force(station, on)
    return any(
        now.line(key).only(blocks.given).differs_from(then.line(key)).any()
        for key, blocks in lines_of(proposal).items()
    )


def as_of(filing: Filing) -> DaySchedule:
    """The day as it stood with this version; for a proposal, as it would have stood."""
    versions = _beneath(filing) | Filing.objects.filter(pk=filing.pk)
    return overlay_day(versions, filing.station, filing.on)


def version_before(filing: Filing) -> int | None:
    return _beneath(filing).order_by("version").values_list("version", flat=True).last()


@dataclass(frozen=True)
class BlockDifference:
    key: LineKey
    block: int
    old_schedule_wh: int | None
    new_schedule_wh: int | None
    old_avc_wh: int | None
    new_avc_wh: int | None

    @property
    def schedule_change_wh(self) -> int | None:
        return known_difference(self.new_schedule_wh, self.old_schedule_wh)


def difference(old: DaySchedule, new: DaySchedule) -> list[BlockDifference]:
    """Each block of each line that differs."""
    changes = []
    for key in sorted({*old.lines, *new.lines}):
        before, after = old.standing(key), new.standing(key)
        marks: Marks = before.differs_from(after) | after.differs_from(before)
        figures = before.schedule_wh, after.schedule_wh, before.avc_wh, after.avc_wh
        changes += [
            BlockDifference(key, block, *(known(series[block - 1]) for series in figures))
            for block in BLOCK_NUMBERS[marks].tolist()
        ]
    return changes
