"""Checks for `verify`. Each yields its faults."""

from collections.abc import Iterator

from django.db.models import Exists, F, OuterRef, Q

from sldc_portal.core import display
from sldc_portal.registry.models import Station
from sldc_portal.settlement.models import AccountDay, Purpose, Statement


def stated_day_faults(station: Station) -> Iterator[str]:
    """Each settled day is billed on one statement, and none that stands gives it otherwise."""
    current = station.account_days.filter(is_current=True)
    same_day = {name: OuterRef(name) for name in ("station", "sale", "on")}
    alike = AccountDay.objects.filter(**same_day, qca=OuterRef("qca"), digest=OuterRef("digest"))
    is_given = Exists(alike.filter(part__entries__statement=OuterRef("stated_in")))
    can_bill = (
        Q(stated_in__party=F("qca"))
        & ~Q(stated_in__status=Statement.Status.SUPERSEDED)
        & ~Q(stated_in__purpose=Purpose.SUMMARY)
    )
    standing = Statement.objects.filter(
        Q(final_pdf__isnull=False, final_pdf__superseded_by=None)
        | Q(final_pdf=None, provisional_pdf__superseded_by=None),
        entries__part=OuterRef("part"),
        party=OuterRef("qca"),
    ).exclude(purpose=Purpose.SUMMARY)
    faults = {
        "has two current results": current.filter(
            Exists(AccountDay.objects.filter(**same_day, is_current=True, pk__lt=OuterRef("pk")))
        ),
        "is not billed on a standing statement that gives its figures": current.exclude(
            pk__in=current.filter(is_given, can_bill).values("pk")
        ),
        "has other figures in a statement that is not marked as superseded": (
            station.account_days.filter(Exists(standing), is_current=False).exclude(
                Exists(alike.filter(is_current=True))
            )
        ),
    }
    for fault, rows in faults.items():
        for day in sorted(set(rows.values_list("on", flat=True))):
            yield f"{station.code}, {display.day(day)} {fault}."
