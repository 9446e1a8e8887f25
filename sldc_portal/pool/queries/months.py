"""Each month's boundary charge, its sharing, and the deficit that it leaves."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from functools import cached_property

from django.db.models import QuerySet
from django.urls import reverse

from sldc_portal.accounts.models import State
from sldc_portal.accounts.policy import Actor
from sldc_portal.engine import pool
from sldc_portal.engine.periods import Period, month_of, periods_over
from sldc_portal.engine.pool import EntityClass
from sldc_portal.engine.rules import DeficitBearer
from sldc_portal.pool.models import CLASS_LABELS, MonthFigures
from sldc_portal.pool.queries import renewables
from sldc_portal.pool.queries.entities import ClassRecord, class_records
from sldc_portal.pool.queries.renewables import Settled
from sldc_portal.pool.state_settings import PoolSettings, PoolStage
from sldc_portal.registry.facts.due import days_due
from sldc_portal.registry.facts.rules import Rulebook

OTHER_CLASSES = [each for each in EntityClass if each != EntityClass.RENEWABLE]


@dataclass(frozen=True)
class ClassShare:
    entity_class: EntityClass
    deviation_wh: int | None
    basis: str
    share_paise: int | None

    @property
    def label(self) -> str:
        return CLASS_LABELS[self.entity_class]


@dataclass(frozen=True)
class PoolMonth:
    month: date
    stage: PoolStage
    #: Unsaved and empty where nothing is entered.
    figures: MonthFigures
    settled: Settled
    unsettled_station_days: int
    records: dict[EntityClass, ClassRecord]
    #: Its deficit is then billed to the QCAs, and is no part of the claim.
    is_borne_by_stations: bool

    def get_absolute_url(self) -> str:
        return reverse("pool:month", args=[self.month])

    @property
    def boundary_paise(self) -> int | None:
        return self.figures.boundary_paise

    @property
    def others_net_paise(self) -> int | None:
        return self.figures.others_net_paise if self.stage == PoolStage.TWO else None

    @property
    def renewables_net_paise(self) -> int | None:
        """R1."""
        net_paise = self.settled.payable_paise - self.settled.receivable_paise
        return self._with_outside(net_paise, self.figures.outside_net_paise)

    def _with_outside(self, settled: int, outside: int | None) -> int | None:
        if outside is None and self.unsettled_station_days and not self.settled.days_by_station:
            return None
        return settled + (outside or 0)

    def _deviation(self, kind: EntityClass) -> tuple[int | None, str]:
        """A class's net deviation, and where it comes from or why it is missing."""
        if kind == EntityClass.RENEWABLE:
            outside_wh = self.figures.outside_deviation_wh
            basis = "Approved results" + ("" if outside_wh is None else ", and entered by hand")
            return self._with_outside(self.settled.deviation_wh, outside_wh), basis
        if (entered_wh := getattr(self.figures, f"{kind}_wh")) is not None:
            return entered_wh, "Entered by hand"
        record = self.records[kind]
        return record.deviation_wh, f"Missing: {record.lack}" if record.lack else "Block records"

    @cached_property
    def _shares_paise(self) -> dict[EntityClass, int]:
        """Empty in Stage 2, and while D cannot be shared."""
        known = {it: wh for it in EntityClass if (wh := self._deviation(it)[0]) is not None}
        if (
            self.stage == PoolStage.TWO
            or self.boundary_paise is None
            or len(known) < len(EntityClass)
        ):
            return {}
        if self.boundary_paise and not any(known.values()):
            return {}
        return pool.share_boundary_charge(self.boundary_paise, known)

    @property
    def classes(self) -> list[ClassShare]:
        return [
            ClassShare(it, *self._deviation(it), self._shares_paise.get(it)) for it in EntityClass
        ]

    @property
    def renewables_share_paise(self) -> int | None:
        """D4."""
        return self._shares_paise.get(EntityClass.RENEWABLE)

    @property
    def deficit_paise(self) -> int | None:
        """Below zero for a surplus; None while the month has `gaps`."""
        if self.gaps or self.boundary_paise is None or self.renewables_net_paise is None:
            return None
        if self.others_net_paise is not None:
            return pool.stage_2_deficit_paise(
                self.boundary_paise, self.others_net_paise, self.renewables_net_paise
            )
        share_paise = self._shares_paise[EntityClass.RENEWABLE]
        return pool.stage_1_deficit_paise(share_paise, self.renewables_net_paise)

    @cached_property
    def gaps(self) -> list[str]:
        """What must be mended before the month counts towards the claim."""
        gaps = list(self._missing())
        if self.stage == PoolStage.ONE and not gaps and not self._shares_paise:
            gaps.append("No class has a deviation by which to share the boundary charge.")
        is_all_settled = self.settled.days_by_station and not self.unsettled_station_days
        if is_all_settled and self.figures.outside_net_paise is not None:
            gaps.append("Every day is settled here: clear the renewables' figures entered by hand.")
        return gaps

    def _missing(self) -> Iterator[str]:
        if self.boundary_paise is None:
            yield "Enter the charge at the State's boundary (D)."
        if self.renewables_net_paise is None:
            yield "Settle the renewables, or enter what was settled outside the portal."
        if self.stage == PoolStage.TWO:
            if self.others_net_paise is None:
                yield "Enter the other entities' net charges (D1)."
            return
        for kind in OTHER_CLASSES:
            if self._deviation(kind)[0] is None:
                yield f"{CLASS_LABELS[kind]}: {self.records[kind].lack}. Upload or enter the total."

    @property
    def lacks_blocks(self) -> bool:
        """Whether uploading the other entities' blocks would fill a gap."""
        return self.stage == PoolStage.ONE and any(
            self.records[kind].by_entity and self._deviation(kind)[0] is None
            for kind in OTHER_CLASSES
        )

    @property
    def left_out_station_days(self) -> int:
        """Station-days neither settled here nor entered as settled outside the portal."""
        return self.unsettled_station_days if self.figures.outside_net_paise is None else 0

    @property
    def is_complete(self) -> bool:
        return not self.gaps and not self.left_out_station_days

    @property
    def status(self) -> str:
        return "complete" if self.is_complete else "incomplete" if self.gaps else "part settled"

    @property
    def tone(self) -> str:
        return {"complete": "green", "incomplete": "orange"}.get(self.status, "yellow")


def is_borne_by_stations(rulebook: Rulebook, month: date) -> bool:
    """By the rules of the month's first day, or of its last where the rules begin within it."""
    rules = rulebook.version_on(month) or rulebook.version_on(month_of(month).to_on)
    return rules is not None and rules.rule_set.deficit_borne_by == DeficitBearer.STATIONS


def months_of(state: State, span: Period) -> list[PoolMonth]:
    figures, settled = renewables.entered_figures(state), renewables.settled_months(state, span)
    rulebook = Rulebook.of(state)
    due = days_due(state, Period(span.from_on.replace(day=1), month_of(span.to_on).to_on))
    record_of = class_records(state)
    months = []
    for period in periods_over(span, month_of):
        month = period.from_on
        results = settled.get(month, Settled())
        months.append(
            PoolMonth(
                month=month,
                stage=rulebook.settings(PoolSettings, month).pool_stage,
                figures=figures.get(month, MonthFigures(state=state, month=month)),
                settled=results,
                unsettled_station_days=renewables.unsettled_days(
                    due, period, results.days_by_station
                ),
                records={kind: record_of(kind, period) for kind in OTHER_CLASSES},
                is_borne_by_stations=is_borne_by_stations(rulebook, month),
            )
        )
    return months


def months(state: State, today: date) -> list[PoolMonth]:
    """From the pool's first month to this one."""
    first = renewables.first_month(state)
    return months_of(state, Period(first, today)) if first else []


def one_month(actor: Actor, month: date) -> PoolMonth:
    return months_of(actor.state, month_of(month))[0]


def figure_versions(actor: Actor, month: date) -> QuerySet[MonthFigures]:
    return MonthFigures.objects.filter(state=actor.state, month=month).order_by("-pk")
