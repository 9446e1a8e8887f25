from datetime import date, datetime

from django.db import transaction

from sldc_portal.accounts import audit
from sldc_portal.accounts.policy import Actor
from sldc_portal.billing.operations.ledger import check_day, lock_ledger
from sldc_portal.core.errors import Refused
from sldc_portal.pool.models import MonthFigures
from sldc_portal.pool.permissions import KEEP_POOL
from sldc_portal.pool.queries.months import figure_versions


@transaction.atomic
def enter_figures(
    *, month: date, basis: str, by: Actor, now: datetime, **figures: int | None
) -> MonthFigures:
    """Enter a month's `MonthFigures.FIGURES`. One left out stands as it was; None clears it."""
    by.require(KEEP_POOL)
    lock_ledger(by.state)
    month = month.replace(day=1)
    check_day(month, by.state, now, "month")
    if not basis.strip():
        raise Refused("Say where the figures come from.", field="basis")
    earlier = figure_versions(by, month).first()
    before = {name: getattr(earlier, name, None) for name in MonthFigures.FIGURES}
    after = before | figures
    _check_outside(after)
    entered = MonthFigures.objects.create(
        state=by.state,
        month=month,
        basis=basis.strip(),
        entered_by=by.user.name if by.user else "",
        entered_at=now,
        **after,
    )
    audit.record("pool_figures.entered", entered, by=by, at=now, before=before, after=after)
    return entered


def _check_outside(figures: dict[str, int | None]) -> None:
    given = [name for name in figures if name.startswith("outside_") and figures[name] is not None]
    for name in ("outside_net_paise", "outside_deviation_wh"):
        if given and name not in given:
            raise Refused(
                "For renewables settled outside the portal, give both their net charges and "
                "their net deviation.",
                field=name,
            )
