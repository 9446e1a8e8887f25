"""For `verify`: no day is in two accounts, and each passbook follows from its accounts."""

from collections.abc import Iterator
from itertools import combinations

from django.db.models import Exists, OuterRef, QuerySet

from sldc_portal.core import display
from sldc_portal.engine.wheeling.bank import corrections
from sldc_portal.registry.periods import merged
from sldc_portal.settlement.models import Statement
from sldc_portal.wheeling.models import Account, Party
from sldc_portal.wheeling.models.parties import BANKING_SOURCES
from sldc_portal.wheeling.queries import bank


def settled_parties() -> QuerySet[Party]:
    return Party.objects.filter(Exists(Account.objects.filter(party=OuterRef("pk"))))


def day_faults(party: Party) -> Iterator[str]:
    accounts = list(
        party.accounts.filter(is_current=True).only(
            "from_on", "to_on", "party", "days", "stated_in"
        )
    )
    stated = [(period, account) for account in accounts for period in account.periods]
    for (days, one), (other_days, other) in combinations(stated, 2):
        if shared := days.shared_with(other_days):
            yield (
                f"{party.code}: {shared} is in two open-access accounts, of {one.period} and "
                f"{other.period}. Run again the month whose reading day is wrong."
            )
    guarded = (each.period for each in party.settled_days.all())
    if merged(guarded) != merged(period for period, _ in stated):
        yield f"{party.code}: the days marked as settled are not those of its accounts."
    standing = Statement.objects.filter(open_access_accounts__party=party).exclude(
        status=Statement.Status.SUPERSEDED
    )
    if {*standing.values_list("pk", flat=True)} != {each.stated_in_id for each in accounts}:
        yield f"{party.code}: its standing statements are not those of its current accounts."


def banks() -> QuerySet[Party]:
    return Party.objects.filter(source__in=BANKING_SOURCES)


def passbook_faults(generator: Party) -> Iterator[str]:
    posted = [each.for_engine() for each in generator.bank_entries.select_related("discom")]
    if (kept_until := bank.kept_until(generator)) is None:
        return
    from_on = bank.emptied_before(min((each.on for each in posted), default=kept_until))
    for entry, _ in corrections(posted, bank.passbook(generator, from_on, kept_until).entries)[:1]:
        yield (
            f"{generator.code}: its passbook does not follow from its accounts on "
            f"{display.day(entry.on)}."
        )
