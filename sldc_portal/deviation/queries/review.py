"""A run's stations beside their approved results, and what holds any of them."""

from dataclasses import dataclass
from datetime import timedelta

from django.urls import reverse

from sldc_portal.core.pages import Link
from sldc_portal.engine.exact import known_difference
from sldc_portal.engine.periods import Period, month_of, quarter_of
from sldc_portal.settlement.models import AccountDay, Run, RunPart
from sldc_portal.settlement.queries.sums import sums_by


def period_before(run: Run) -> Period:
    eve = run.from_on - timedelta(days=1)
    for period_of in (month_of, quarter_of):
        if period_of(run.from_on) == (run.from_on, run.to_on):
            return period_of(eve)
    return Period(eve - (run.to_on - run.from_on), eve)


@dataclass(frozen=True)
class Review:
    """A station in a run, beside its approved results. A figure is None where there are none."""

    part: RunPart
    payable_before_paise: int | None
    #: For the run's own days, while it is a trial.
    standing_payable_paise: int | None
    standing_receivable_paise: int | None

    @property
    def change_paise(self) -> int | None:
        return known_difference(self.part.payable_paise, self.payable_before_paise)

    @property
    def payable_revision_paise(self) -> int | None:
        return known_difference(self.part.payable_paise, self.standing_payable_paise)

    @property
    def receivable_revision_paise(self) -> int | None:
        return known_difference(self.part.receivable_paise, self.standing_receivable_paise)


def review_rows(run: Run) -> list[Review]:
    """The largest charge first."""
    before = _approved_by_station(run, period_before(run))
    standing = {}
    if run.status == Run.Status.TRIAL:
        standing = _approved_by_station(run, Period(run.from_on, run.to_on))
    unsettled = (None, None)
    rows = [
        Review(
            part,
            before.get(part.station_id, unsettled)[0],
            *standing.get(part.station_id, unsettled),
        )
        for part in run.parts.defer("notes")
    ]
    return sorted(rows, key=lambda row: -(row.part.payable_paise or 0))


def _approved_by_station(
    run: Run, period: Period
) -> dict[int | None, tuple[int | None, int | None]]:
    days = AccountDay.objects.filter(is_current=True, station__state=run.state_id, on__range=period)
    return {
        row["station"]: (row["payable_paise"], row["receivable_paise"])
        for row in sums_by(days, ["payable_paise", "receivable_paise"], "station")
    }


@dataclass(frozen=True)
class HoldToMend:
    part: RunPart
    message: str
    mend: Link


def holds_of(run: Run) -> list[HoldToMend]:
    return [
        HoldToMend(part, hold["message"], _mend(run, part, hold["cause"]))
        for part in run.parts.exclude(holds=[]).defer("notes")
        for hold in part.holds
    ]


def _mend(run: Run, part: RunPart, cause: str) -> Link:
    if cause in ("reading", "plant_reading"):
        query = {"from_on": run.from_on, "to_on": run.to_on, "station": part.station_id}
        return Link("See the gaps and upload readings", reverse("metering:calendar", query=query))
    if cause == "schedule":
        return Link("Import the schedules", reverse("scheduling:import"))
    if cause == "group":
        return Link("See the group", reverse("registry:groups"))
    if cause == "rules":
        return Link("See the State’s rules", reverse("registry:rules"))
    label = "Enter the contract’s rate" if cause == "rate" else "Appoint a QCA"
    return Link(label, reverse("registry:station", args=[part.station_id]))
