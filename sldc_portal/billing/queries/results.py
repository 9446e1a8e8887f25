"""What settled results come to, under the keys by which they are billed."""

from collections.abc import Collection

from django.db.models import QuerySet

from sldc_portal.billing.differences import Key, columns_of
from sldc_portal.settlement.models import AccountDay, MemberDay


def amounts_of(
    days: QuerySet[AccountDay], generator_ids: Collection[int] | None
) -> dict[tuple[Key, int], int]:
    """By key and result's id: these generators' shares, or with None the QCAs' own amounts."""
    paise = ("payable_paise", "receivable_paise")
    if generator_ids is None:
        accounts = days.values_list("pk", "qca", "sale", "station", "on", *paise)
        rows = [(None, *row) for row in accounts]
    else:
        members = MemberDay.objects.filter(account_day__in=days, generator__in=generator_ids)
        where = ("account_day__sale", "account_day__station", "account_day__on")
        rows = list(members.values_list("plant", "account_day", "generator", *where, *paise))
    return {
        (Key(recipient_id, sale, column, station_id, plant_id, on), day_id): amount_paise
        for plant_id, day_id, recipient_id, sale, station_id, on, payable, receivable in rows
        for column, amount_paise in columns_of(payable, receivable).items()
    }
