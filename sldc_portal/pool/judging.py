"""Whether the pool's bills and annual accounts are still current."""

from collections.abc import Iterator, Sequence

from sldc_portal.billing.models import Bill
from sldc_portal.core.pages import today
from sldc_portal.deviation.runs.staleness import outdated_days
from sldc_portal.documents.models import IssuedPdf
from sldc_portal.documents.standing import Validity, Verdict, judges
from sldc_portal.engine.periods import Period, financial_year_label, month_of
from sldc_portal.pool.models import AnnualAccount
from sldc_portal.pool.presenting import annual_account
from sldc_portal.pool.queries.annual import has_changed, period_of
from sldc_portal.pool.queries.months import months_of
from sldc_portal.pool.queries.shares import entity_shares


def outdated_share_bills(bills: Sequence[Bill]) -> Iterator[int]:
    """Outdated while an entity's share of the month differs from all that it was billed,
    or the month's results are to be worked out again.
    """
    billed = {bill.from_on for bill in bills}
    state, span = bills[0].issuer.state, Period(min(billed), month_of(max(billed)).to_on)
    stale = {on.replace(day=1) for _, on in outdated_days(state, *span)}
    for month in months_of(state, span):
        for share in entity_shares(month).rows if month.month in billed else ():
            if month.month in stale or share.share_paise != share.billed_paise:
                yield from (bill.pk for bill in share.bills)


@judges(annual_account)
def judge_annual_account(paper: IssuedPdf) -> Verdict:
    closed = AnnualAccount.objects.get(pk=paper.subject_id)
    label = financial_year_label(closed.year)
    later = AnnualAccount.objects.filter(state=closed.state, year__gt=closed.year)
    if adjusting := later.filter(content__adjustments__has_key=label).last():
        return Verdict(Validity.SUPERSEDED, "A later year's account adjusts it.", adjusting.pdf)
    if has_changed(closed, today()):
        reason = "The year's figures have changed. The next year's account will adjust them."
        return Verdict(Validity.OUTDATED, reason)
    if outdated_days(closed.state, *period_of(closed.year)):
        reason = "Some of the year's days are to be settled again. Any difference is an adjustment."
        return Verdict(Validity.OUTDATED, reason)
    return Verdict()
