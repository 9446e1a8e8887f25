"""Which of a party's days are in a current account, and which are yet to be."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from datetime import date

from django.db.models import Q, QuerySet

from sldc_portal.engine.periods import OpenPeriod, Period
from sldc_portal.engine.wheeling.terms import billing_month
from sldc_portal.registry.models.dated import during
from sldc_portal.registry.periods import merged
from sldc_portal.wheeling.models import Account, Agreement, SettledDays


def in_other_months(
    party_ids: Collection[int], from_on: date, to_on: date
) -> QuerySet[SettledDays]:
    """Days of this billing month that an account with another reading day has."""
    rows = SettledDays.objects.filter(during(from_on, to_on), party__in=party_ids)
    own = Account.objects.filter(from_on=from_on, to_on=to_on)
    return rows.exclude(account__in=own).select_related("party", "account").order_by("pk")


def days_left(days: OpenPeriod, taken: Iterable[OpenPeriod]) -> list[OpenPeriod]:
    left = [days]
    for each in merged(taken):
        left = [rest for period in left for rest in period.without(each)]
    return left


def first_unsettled_month(
    party_ids: Collection[int], days: OpenPeriod, begins_on: date | None
) -> OpenPeriod | None:
    """The earliest in which one of these parties has an agreement but no account, on these days.

    Months before that of `begins_on` were settled outside the portal.
    """
    settled = defaultdict(list)
    rows = SettledDays.objects.filter(during(*days), party__in=party_ids)
    for party_id, *period in rows.values_list("party", "from_on", "to_on"):
        settled[party_id].append(Period(*period))
    agreements = Agreement.objects.filter(
        Q(generator__in=party_ids) | Q(consumer__in=party_ids), during(*days)
    )
    asked, months = set(party_ids), []
    for each in agreements:
        kept_from_on = billing_month(begins_on, each.reading_day).from_on if begins_on else date.min
        due = each.period.shared_with(Period(max(days.from_on, kept_from_on), days.to_on))
        for party_id in asked & {each.generator_id, each.consumer_id}:
            if due and (left := days_left(due, settled[party_id])):
                months.append(Period(*billing_month(left[0].from_on, each.reading_day)))
    return min(months, default=None)
