"""What is missing from a basis, gathered so that each cause is told once for the whole period."""

from collections.abc import Sequence

import numpy as np

from sldc_portal.engine.basis import StationBasis
from sldc_portal.engine.blocks import BLOCKS_PER_DAY
from sldc_portal.engine.results import Cause, Hold
from sldc_portal.engine.series import MISSING, Marks, Series, rows_of
from sldc_portal.engine.spans import Account, DaysWithoutRules, Span, rate_of
from sldc_portal.engine.units import MAX_BLOCK_WH, MAX_MW
from sldc_portal.engine.wording import SALE_WORDS, places_words


class Faults:
    """Marked blocks, by problem. A problem is the start of a sentence that ends with its places."""

    def __init__(self, basis: StationBasis) -> None:
        self._basis = basis
        self._marked: dict[tuple[Cause, str, str | None], Marks] = {}

    def mark(
        self, cause: Cause, problem: str, rows: slice, marks: Marks | bool, plant: str | None = None
    ) -> None:
        if not np.any(marks):
            return
        key = (cause, problem, plant)
        if key not in self._marked:
            self._marked[key] = np.zeros((len(self._basis.days), BLOCKS_PER_DAY), dtype=bool)
        self._marked[key][rows] |= marks

    def check_readings(self, rows: slice, readings_wh: Series, plant: str | None = None) -> Marks:
        """Mark the readings that cannot be used, and return those marks."""
        unusable = (readings_wh < -MAX_BLOCK_WH) | (readings_wh > MAX_BLOCK_WH)
        if unusable.any():
            cause = Cause.READING if plant is None else Cause.PLANT_READING
            meter = "The interface meter" if plant is None else f"The meter of plant {plant}"
            missing = readings_wh == MISSING
            self.mark(cause, f"{meter} has no reading for", rows, missing, plant)
            beyond = f"{meter} reads more than {MAX_MW} MW on"
            self.mark(cause, beyond, rows, unusable & ~missing, plant)
        return unusable

    def holds(self) -> tuple[Hold, ...]:
        days = self._basis.days if self._marked else []
        return tuple(
            Hold(
                cause,
                f"{problem} {places_words(days, marks)}.",
                days[int(marks.any(axis=1).argmax())],
                plant,
            )
            for (cause, problem, plant), marks in self._marked.items()
        )


def station_holds(
    basis: StationBasis, spans: Sequence[Span], gaps: Sequence[DaysWithoutRules]
) -> tuple[Hold, ...]:
    """Every reason why the station's accounts cannot be worked out."""
    faults = Faults(basis)
    for gap in gaps:
        faults.mark(Cause.RULES, gap.problem, gap.rows, True)
        faults.check_readings(gap.rows, basis.metered_wh[gap.rows])
    for span in spans:
        faults.check_readings(span.rows, basis.metered_wh[span.rows])
        for account in span.accounts:
            _check_schedule(faults, basis, span, account)
            if account.needs_rate and account.fixed_rate is None:
                _check_rates(faults, basis, span, account)
    return faults.holds()


def _check_schedule(faults: Faults, basis: StationBasis, span: Span, account: Account) -> None:
    sale = SALE_WORDS[account.sale]
    unscheduled = rows_of(basis.schedule_wh, account.sale, span.rows) == MISSING
    faults.mark(Cause.SCHEDULE, f"There is no {sale} schedule for", span.rows, unscheduled)
    no_avc = (rows_of(basis.avc_wh, account.sale, span.rows) == MISSING) & ~unscheduled
    faults.mark(Cause.SCHEDULE, f"There is no {sale} AvC for", span.rows, no_avc)
    for name, by_sale in (("schedule", basis.schedule_wh), ("AvC", basis.avc_wh)):
        values = rows_of(by_sale, account.sale, span.rows)
        impossible = (values != MISSING) & ((values < 0) | (values > MAX_BLOCK_WH))
        problem = f"The {sale} {name} is not between 0 and {MAX_MW} MW on"
        faults.mark(Cause.SCHEDULE, problem, span.rows, impossible)


def _check_rates(faults: Faults, basis: StationBasis, span: Span, account: Account) -> None:
    unrated = rows_of(basis.block_rate, account.sale, span.rows) == MISSING
    for contract in account.contracts:
        if series := contract.price_series:
            unpriced = unrated & (rows_of(basis.prices, series, span.rows) == MISSING)
            faults.mark(Cause.RATE, f"The series {series} has no price for", span.rows, unpriced)
        elif rate_of(contract, span.terms.settings) is None:
            subject = f"Contract {contract.code} of plant {contract.plant}"
            lack = (
                "carries the national APPC, and none is" if contract.carries_appc else "has no rate"
            )
            problem = f"{subject} {lack} on file for"
            faults.mark(Cause.RATE, problem, span.rows, unrated, contract.plant)
