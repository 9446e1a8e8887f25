from collections.abc import Mapping
from datetime import date, datetime
from fractions import Fraction

import numpy as np
from django.db import transaction

from sldc_portal.accounts import audit
from sldc_portal.accounts.policy import Actor
from sldc_portal.core import display
from sldc_portal.core.saving import save_valid
from sldc_portal.engine.periods import Period
from sldc_portal.engine.series import MISSING, Series, missing_day
from sldc_portal.engine.units import round_half_away
from sldc_portal.engine.wording import runs
from sldc_portal.imports.models import Upload
from sldc_portal.registry.causes import ChangeCause
from sldc_portal.registry.models import PriceDay, PriceSeries
from sldc_portal.registry.models.dated import during
from sldc_portal.registry.operations.changes import record_change
from sldc_portal.registry.operations.writing import begin


@transaction.atomic
def save_series(
    *, series: PriceSeries | None = None, code: str = "", name: str = "", by: Actor, now: datetime
) -> PriceSeries:
    """Add a series, or correct its code or name. Its contracts and prices stay with it."""
    begin(by, series)
    row = PriceSeries.objects.get(pk=series.pk) if series else PriceSeries(state=by.state)
    before = audit.snapshot(row) if series else None
    row.code, row.name = code or row.code, name or row.name
    save_valid(row)
    action = "price_series.changed" if series else "price_series.added"
    audit.record(action, row, by=by, at=now, before=before, after=audit.snapshot(row))
    return row


@transaction.atomic
def record_prices(
    series: PriceSeries,
    sent: Mapping[date, Series],
    *,
    upload: Upload,
    reason: str,
    by: Actor,
    now: datetime,
) -> dict[date, Series]:
    """A block that is not given stands as it was. Gives the prices that each day had before."""
    begin(by, series)
    current = series.days.filter(is_current=True, on__range=(min(sent), max(sent)))
    standing = {each.on: each for each in current}
    before = {on: standing[on].prices if on in standing else missing_day() for on in sent}
    made = []
    for on, given in sorted(sent.items()):
        prices = np.where(given == MISSING, before[on], given)
        if (prices != before[on]).any():
            known = prices[prices != MISSING].tolist()
            made.append(
                PriceDay(
                    series=series,
                    on=on,
                    version=standing[on].version + 1 if on in standing else 1,
                    prices=prices,
                    lowest=min(known),
                    average=round_half_away(Fraction(sum(known), len(known))),
                    highest=max(known),
                    missing_blocks=len(prices) - len(known),
                    upload=upload,
                    reason=reason,
                    recorded_at=now,
                )
            )
    if days := [each.on for each in made]:
        current.filter(on__in=days).update(is_current=False)
        PriceDay.objects.bulk_create(made, batch_size=500)
        _log_changed_days(series, days, now)
        after = {"period": display.period(days[0], days[-1]), "days": len(days), "reason": reason}
        audit.record("prices.recorded", series, by=by, at=now, after=after)
    return before


def _log_changed_days(series: PriceSeries, days: list[date], now: datetime) -> None:
    what = f"Prices of {series.code} changed"
    for ordinals in runs(day.toordinal() for day in days):
        changed = Period(*map(date.fromordinal, ordinals))
        for contract in series.contracts.filter(during(*changed)).select_related("plant"):
            record_change(
                [contract.plant.station_id],
                from_on=max(changed.from_on, contract.from_on),
                to_on=min(changed.to_on, contract.period.last_on),
                cause=ChangeCause.PRICES,
                what=what,
                now=now,
            )
