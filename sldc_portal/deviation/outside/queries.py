from collections.abc import Iterator
from datetime import date

from django.db.models import CharField, Exists, OuterRef, Q, QuerySet, Subquery, Value
from django.db.models.functions import Cast, Concat, Left
from django.urls import reverse

from sldc_portal.accounts.models import Organisation, State
from sldc_portal.accounts.policy import Actor
from sldc_portal.billing.models import Bill, SharedDay
from sldc_portal.billing.queries import visible
from sldc_portal.billing.queries.balances import total
from sldc_portal.deviation.billed_days import columns_of
from sldc_portal.deviation.models import OutsideBill
from sldc_portal.deviation.queries.depooled import period_of, usual_cadence
from sldc_portal.engine.periods import Period
from sldc_portal.registry.models.dated import during
from sldc_portal.settlement.models import AccountDay, MemberDay

#: The matter of such a bill's entries in the books, and the ledger head that they are posted to.
OUTSIDE, OUTSIDE_LABEL = "sldc_bills", "Deviation charges billed by the SLDC"
DIGEST_LENGTH = 32


def outside_bills(actor: Actor) -> QuerySet[OutsideBill]:
    """Every version."""
    return actor.organisation.outside_bills.select_related("station")


def latest_versions(actor: Actor) -> QuerySet[OutsideBill]:
    return outside_bills(actor).filter(next_version=None)


def standing(qca: Organisation, period: Period | None = None) -> QuerySet[OutsideBill]:
    rows = qca.outside_bills.filter(next_version=None, is_withdrawn=False).select_related("station")
    return rows.filter(during(*period)) if period else rows


def versions_of(bill: OutsideBill) -> QuerySet[OutsideBill]:
    same = {name: getattr(bill, name) for name in ("station", "sale", "from_on", "to_on")}
    return OutsideBill.objects.filter(qca=bill.qca_id, **same).order_by("version")


def entries_of(bill: OutsideBill) -> QuerySet[Bill]:
    """What all its versions have put in the books."""
    same = {name: getattr(bill, name) for name in ("subject_code", "from_on", "to_on")}
    return Bill.objects.filter(recipient=bill.qca_id, matter=OUTSIDE, **same).order_by("pk")


def billing_url(state: State, period: Period) -> str:
    """The page that bills generators: for that week, month or quarter, or else the usual period."""
    cadences = ("weekly", "monthly", "quarterly")
    whole = (each for each in cadences if period_of(state, each, period.from_on) == period)
    query = {"cadence": next(whole, usual_cadence(state, period.from_on)), "day": period.from_on}
    return reverse("deviation:bill_generators", query=query)


def digest_of(bill: OutsideBill, day: AccountDay) -> str:
    """Changes when the bill or the day's de-pooling does."""
    return f"{bill.pk}:{day.depooling_digest}"[:DIGEST_LENGTH]


def _covering(qca: Organisation) -> QuerySet[OutsideBill]:
    """The bills that cover the outer query's station, account and day."""
    return standing(qca).filter(
        Q(station=None) | Q(station=OuterRef("station")),
        Q(sale="") | Q(sale=OuterRef("sale")),
        from_on__lte=OuterRef("on"),
        to_on__gte=OuterRef("on"),
    )


def first_undivided_day(qca: Organisation) -> date | None:
    """The earliest billed day that is settled for its station, but not for its plants."""
    days = qca.account_days.filter(Exists(_covering(qca)), is_current=True, depooling_digest="")
    return days.order_by("on").values_list("on", flat=True).first()


def first_day_to_share(qca: Organisation) -> date | None:
    """The earliest day whose part of a recorded bill has not gone to the generators as it is."""
    covering = _covering(qca)
    bill_id = Cast(Subquery(covering.values("pk")[:1]), CharField())
    same_day = {name: OuterRef(name) for name in ("qca", "station", "sale", "on")}
    days = qca.account_days.filter(Exists(covering), is_current=True).annotate(
        shared_as=Left(Concat(bill_id, Value(":"), "depooling_digest"), DIGEST_LENGTH)
    )
    unshared = days.filter(
        ~Exists(SharedDay.objects.filter(**same_day, depooling_digest=OuterRef("shared_as"))),
        Exists(MemberDay.objects.filter(account_day=OuterRef("pk")).exclude(generator=qca)),
    )
    withdrawn = SharedDay.objects.filter(~Exists(covering), qca=qca).exclude(depooling_digest="")
    firsts = (
        rows.order_by("on").values_list("on", flat=True).first() for rows in (unshared, withdrawn)
    )
    return min(filter(None, firsts), default=None)


def without_address(actor: Actor) -> QuerySet[Organisation]:
    return visible.generators(actor).filter(address="", merged_into=None)


def outside_bill_faults(bill: OutsideBill) -> Iterator[str]:
    """For `verify`, of a latest version."""
    for column, paise in columns_of(bill.payable_paise, bill.receivable_paise).items():
        if total(entries_of(bill).filter(column=column)) != paise:
            yield f"{bill}: the books do not have its {column} amount."
