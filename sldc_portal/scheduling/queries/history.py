"""A day's versions, and the difference between two. The caller has checked who asks."""

from dataclasses import dataclass
from datetime import datetime

from django.db.models import Q, QuerySet

from sldc_portal.engine.series import MISSING, Series
from sldc_portal.engine.terms import Sale
from sldc_portal.scheduling.lines import (
    BLOCK_NUMBERS,
    Blocks,
    DaySchedule,
    LineKey,
    Marks,
    added,
    energy_wh,
)
from sldc_portal.scheduling.models import Filing, Forecast
from sldc_portal.scheduling.queries.forecasts import latest_forecast
from sldc_portal.scheduling.queries.implemented import (
    binding_filings,
    laid_day,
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
        return energy_wh(added(account.implemented_wh for account in self.accounts))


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
    lines = {
        LineKey(line.sale, line.collective, line.plant.code if line.plant else ""): Blocks(
            line.schedule_wh, line.avc_wh
        )
        for line in filing.lines.all()
    }
    return dict(sorted(lines.items()))


def _up_to(filing: Filing) -> QuerySet[Filing]:
    versions = Filing.objects if filing.handover == Filing.Handover.LAPSED else unlapsed_filings()
    return versions.filter(station=filing.station_id, on=filing.on, version__lte=filing.version)


def is_overtaken(proposal: Filing) -> bool:
    """Whether the blocks that it would alter have changed since the SLDC looked at them."""
    station, on = proposal.station, proposal.on
    then = laid_day(binding_filings().filter(version__lt=proposal.version), station, on)
    now = schedule_in_force(station, on)
    return any(
        now.line(key).only(blocks.given).differs_from(then.line(key)).any()
        for key, blocks in lines_of(proposal).items()
    )


def as_of(filing: Filing) -> DaySchedule:
    """The day as it stood with this version; for a proposal, as it would have stood."""
    earlier = _up_to(filing)
    if filing.kind == Filing.Kind.WEEK_AHEAD:
        earlier = earlier.filter(kind=Filing.Kind.WEEK_AHEAD)
    else:
        earlier = earlier.filter(~Q(kind__in=Filing.ADVISORY) | Q(pk=filing.pk))
    return laid_day(earlier, filing.station, filing.on)


def version_before(filing: Filing) -> int | None:
    """The version on which this one was laid. Week-aheads and proposals are no part of the day."""
    earlier = _up_to(filing).exclude(pk=filing.pk)
    if filing.kind == Filing.Kind.WEEK_AHEAD:
        earlier = earlier.filter(kind=Filing.Kind.WEEK_AHEAD)
    else:
        earlier = earlier.exclude(kind__in=Filing.ADVISORY)
    return earlier.order_by("version").values_list("version", flat=True).last()


@dataclass(frozen=True)
class Change:
    key: LineKey
    block: int
    old_schedule_wh: int | None
    new_schedule_wh: int | None
    old_avc_wh: int | None
    new_avc_wh: int | None

    @property
    def schedule_change_wh(self) -> int | None:
        if self.old_schedule_wh is None or self.new_schedule_wh is None:
            return None
        return self.new_schedule_wh - self.old_schedule_wh


def difference(old: DaySchedule, new: DaySchedule) -> list[Change]:
    """Each block of each line that differs."""
    changes = []
    for key in sorted({*old.lines, *new.lines}):
        before, after = old.standing(key), new.standing(key)
        marks: Marks = before.differs_from(after) | after.differs_from(before)
        figures = before.schedule_wh, after.schedule_wh, before.avc_wh, after.avc_wh
        changes += [
            Change(key, block, *(_figure(series, block) for series in figures))
            for block in BLOCK_NUMBERS[marks].tolist()
        ]
    return changes


def _figure(series: Series, block: int) -> int | None:
    return None if series[block - 1] == MISSING else int(series[block - 1])
