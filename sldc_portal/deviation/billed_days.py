"""Deviation is billed by the day: each account's, or each plant's share of it."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import date
from typing import NamedTuple, TypeVar

from django.db.models import QuerySet

from sldc_portal.accounts.models import Organisation
from sldc_portal.billing.differences import NO_TAX, Billed, Tax, bill_difference
from sldc_portal.billing.drafts import Draft
from sldc_portal.billing.gst.charging import Charge, gst_under, settings_in_force, taxed
from sldc_portal.billing.models import Bill, BillColumn, BilledDay, LedgerHead
from sldc_portal.billing.models.bills import Gst
from sldc_portal.billing.state_settings import BillingSettings
from sldc_portal.engine.terms import Sale
from sldc_portal.registry.facts.rules import settings_on
from sldc_portal.settlement.models import AccountDay, MemberDay

Row = TypeVar("Row")


class Key(NamedTuple):
    """What is billed once: one column of one day of an account, or of a plant's share of it."""

    recipient_id: int
    sale: str
    column: str
    station_id: int
    plant_id: int | None
    on: date

    @property
    def book(self) -> tuple[int, str, str]:
        """Keys that share this go on one bill."""
        return self.recipient_id, self.sale, self.column

    @property
    def account_day(self) -> tuple[int, str, date]:
        return self.station_id, self.sale, self.on


#: Equal to a `Key`, and lighter where a year of them is held.
KeyFields = tuple[int, str, str, int, int | None, date]
#: A `BilledDay`'s columns for each field of its `Key`.
KEY_COLUMNS = ("bill__recipient", "bill__sale", "bill__column", "station", "plant", "on")


class Due(NamedTuple):
    amount_paise: int
    account_day_id: int | None


NOTHING = Due(0, None)


@dataclass
class BilledDays(Billed):
    #: The id of the key's latest `BilledDay`, and of the result that it billed.
    latest: tuple[int, int | None] = (0, None)


def billed_so_far(days: QuerySet[BilledDay]) -> dict[Key, BilledDays]:
    rows = days.order_by("pk").values_list(
        "pk", "bill", "account_day", "amount_paise", "tax_name", "tax_pct", *KEY_COLUMNS
    )
    with_gst = Bill.objects.filter(pk__in=days.filter(tax_name="GST").values("bill"))
    gst_of = {bill.pk: bill.gst for bill in with_gst}
    found: dict[Key, BilledDays] = {}
    for pk, bill_id, account_day_id, amount_paise, tax_name, tax_pct, *key in rows.iterator():
        tax = Tax(tax_name, tax_pct, gst_of.get(bill_id))
        billed = found.setdefault(Key._make(key), BilledDays(tax))
        billed.add(bill_id, amount_paise)
        billed.latest = (pk, account_day_id)
    return found


def day_bills(
    draft: Draft,
    due: Mapping[Key, Due],
    billed: Mapping[Key, BilledDays],
    names: Mapping[int, str],
    today: date,
) -> list[Draft]:
    """A copy of the draft for each recipient, sale, column and GST in which a day differs.

    `names` has the plants, or else the stations, by id. Each is a line of its bill.
    """
    due_by_book, billed_by_book = _by_book(due), _by_book(billed)
    recipients = Organisation.objects.in_bulk({book[0] for book in due_by_book})
    terms = settings_on(draft.issuer.state, BillingSettings, today)
    plain = Tax(terms.tax_name[:100] or "Tax", round(terms.tax_pct, 6)) if terms.tax_pct else NO_TAX
    setting = settings_in_force(draft.issuer, today).get(Charge.DEVIATION)
    bills = []
    for book in sorted(due_by_book, key=lambda it: (it[0], it[1] != Sale.INTRA, it[2])):
        recipient_id, sale, column = book
        own = replace(
            draft, recipient=recipients[recipient_id], sale=sale, column=BillColumn(column)
        )
        tax = NO_TAX
        if column == BillColumn.PAYABLE:
            tax = Tax.of(gst_under(setting, own.recipient)) if setting else plain
        due_by_gst: dict[Gst | None, dict[Key, int]] = defaultdict(dict)
        for key, each in due_by_book[book].items():
            due_by_gst[billed[key].tax.gst if key in billed else tax.gst][key] = each.amount_paise
        for gst, due_paise in due_by_gst.items():
            if bill := bill_difference(
                own,
                due_paise,
                {key: it for key, it in billed_by_book[book].items() if it.tax.gst == gst},
                head=LedgerHead.DEVIATION,
                line_of=lambda key: names[key.plant_id or key.station_id],
                tax=tax,
            ):
                days = [
                    _billed_day(key, paise, due[key], billed.get(key) or BilledDays(tax))
                    for key, paise in bill.changes_paise.items()
                ]
                bills.append(taxed(replace(bill, days=days), gst))
    return bills


def _by_book(rows: Mapping[Key, Row]) -> dict[tuple[int, str, str], dict[Key, Row]]:
    books: dict[tuple[int, str, str], dict[Key, Row]] = defaultdict(dict)
    for key, row in rows.items():
        books[key.book][key] = row
    return books


def _billed_day(key: Key, paise: int, due: Due, before: BilledDays) -> BilledDay:
    return BilledDay(
        station_id=key.station_id,
        plant_id=key.plant_id,
        on=key.on,
        account_day_id=due.account_day_id,
        column=key.column,
        follows_id=before.latest[0] or None,
        amount_paise=paise,
        tax_name=before.tax.name,
        tax_pct=before.tax.pct,
    )


def columns_of(payable_paise: int | None, receivable_paise: int | None) -> dict[str, int]:
    """A day that the rules leave unpriced carries no charge."""
    return {BillColumn.PAYABLE: payable_paise or 0, BillColumn.RECEIVABLE: receivable_paise or 0}


def amounts_of(
    days: QuerySet[AccountDay], generator_ids: Collection[int] | None
) -> Iterator[tuple[KeyFields, int, int]]:
    """Each key, result's id and amount: these generators' shares, or with None the QCAs' own."""
    paise = ("payable_paise", "receivable_paise")
    if generator_ids is None:
        accounts = days.values_list("pk", "qca", "sale", "station", "on", *paise)
        rows = [(None, *row) for row in accounts]
    else:
        members = MemberDay.objects.filter(account_day__in=days, generator__in=generator_ids)
        where = ("account_day__sale", "account_day__station", "account_day__on")
        rows = list(members.values_list("plant", "account_day", "generator", *where, *paise))
    for plant_id, day_id, recipient_id, sale, station_id, on, payable, receivable in rows:
        for column, amount_paise in columns_of(payable, receivable).items():
            yield (recipient_id, sale, column, station_id, plant_id, on), day_id, amount_paise
