"""One officer proposes a month's lock, and a second approves it. `ledger.post` then keeps it."""

from collections.abc import Callable, Iterable, Iterator
from datetime import date, datetime

from django.db import transaction
from django.urls import reverse

from sldc_portal.accounts import audit
from sldc_portal.accounts.models import Organisation
from sldc_portal.accounts.policy import Actor
from sldc_portal.approvals.models import Proposal
from sldc_portal.approvals.operations import approve_if_alone, propose
from sldc_portal.approvals.queries import waiting_of
from sldc_portal.approvals.steps import Fact, Step
from sldc_portal.billing.books.queries import locked_to, locks
from sldc_portal.billing.models import MonthLock, Payment
from sldc_portal.billing.models.ledger import head_label
from sldc_portal.billing.operations.ledger import lock_ledger
from sldc_portal.billing.permissions import KEEP_ACCOUNTS
from sldc_portal.billing.queries import visible
from sldc_portal.billing.queries.balances import books, head_totals
from sldc_portal.core import display
from sldc_portal.core.errors import Mendable, Refused
from sldc_portal.engine.blocks import day_of
from sldc_portal.engine.periods import month_of

#: Each says what is unfinished up to a day. A higher app adds its own in `AppConfig.ready()`.
loose_end_finders: list[Callable[[Actor, date], Iterable[Mendable]]] = []


def loose_ends(actor: Actor, to_on: date) -> Iterator[Mendable]:
    """They do not stop a lock: whatever comes of them is booked in an open month."""
    waiting = visible.payments(actor).filter(status__in=Payment.WAITING, paid_on__lte=to_on)
    if count := waiting.count():
        url = reverse("billing:payments", query={"to_on": to_on})
        yield Mendable(f"{display.count_of(count, 'payment')} to confirm or approve.", url)
    for find in loose_end_finders:
        yield from find(actor, to_on)


def waiting_lock(owner: Organisation) -> Proposal | None:
    return waiting_of(owner, LOCK).first()


def balances_on(owner: Organisation, to_on: date) -> dict[str, int]:
    return {head: int(paise) for head, paise in head_totals(owner, date.min, to_on).items()}


def in_words(balances_paise: dict[str, int]) -> dict[str, str]:
    sides = {True: " debit", False: " credit"}
    return {
        head_label(head): display.rupees(abs(paise)) + (sides[paise > 0] if paise else "")
        for head, paise in sorted(balances_paise.items())
    }


@transaction.atomic
def propose_lock(*, month: date, by: Actor, now: datetime) -> Proposal:
    """For the month of that day, and every earlier one that is open."""
    by.require(KEEP_ACCOUNTS)
    lock_ledger(by.state)
    to_on = month_of(month).to_on
    if to_on >= day_of(now):
        raise Refused(f"{to_on:%B %Y} can be locked once it is over.", field="month")
    _require_open(by.organisation, to_on)
    if earlier := waiting_lock(by.organisation):
        detail = Mendable("Have it decided, or withdraw it.", earlier.get_absolute_url())
        raise Refused(f"“{earlier}” already waits for approval.", details=[detail])
    unfinished = " ".join(loose_ends(by, to_on))
    proposal = propose(
        LOCK,
        title=f"Lock the books to the end of {to_on:%B %Y}",
        payload={"to_on": to_on, "balances_paise": balances_on(by.organisation, to_on)},
        reason="A lock cannot be undone. Later corrections are booked in an open month."
        + (f"\nUnfinished when it was proposed: {unfinished}" if unfinished else ""),
        by=by,
        now=now,
    )
    return approve_if_alone(proposal, by, now)


def _require_open(owner: Organisation, to_on: date) -> None:
    if to_on <= locked_to(owner):
        raise Refused(f"{to_on:%B %Y} is already locked.", field="month")


def _lock(proposal: Proposal, by: Actor, now: datetime) -> None:
    lock_ledger(by.state)
    owner, to_on = proposal.organisation, date.fromisoformat(proposal.payload["to_on"])
    _require_open(owner, to_on)
    balances_paise = balances_on(owner, to_on)
    if balances_paise != proposal.payload["balances_paise"]:
        raise Refused(
            "The trial balance has changed since this was proposed. Reject it, and have it "
            "proposed again."
        )
    frozen = frozen_names(owner)
    lock = MonthLock.objects.create(
        owner=owner,
        to_on=to_on,
        proposal=proposal,
        balances_paise=balances_paise,
        party_names={pk: it for pk, it in party_names(owner, to_on).items() if pk not in frozen},
    )
    audit.record("month.locked", lock, by=by, at=now, after=in_words(balances_paise))


def frozen_names(owner: Organisation) -> dict[int, str]:
    each_lock = locks(owner).values_list("party_names", flat=True)
    return {int(pk): name for names in each_lock for pk, name in names.items()}


def party_names(owner: Organisation, to_on: date) -> dict[int, str]:
    """By id. Once a lock has a party's name, a later change of name does not reach the books."""
    booked = books(owner).filter(booked_on__lte=to_on).exclude(account=None)
    pairs = booked.values_list("account__debtor", "account__creditor").distinct()
    parties = Organisation.objects.filter(pk__in={pk for pair in pairs for pk in pair} - {owner.pk})
    return {each.pk: f"{each.name[:70]} ({each.code})" for each in parties} | frozen_names(owner)


def _describe(proposal: Proposal) -> list[Fact]:
    period = month_of(date.fromisoformat(proposal.payload["to_on"]))
    url = reverse("billing:trial_balance", query=period._asdict())
    return [
        Fact("Trial balance as on", display.day(period.to_on), url=url),
        *(Fact(*line) for line in in_words(proposal.payload["balances_paise"]).items()),
    ]


def lock_faults(lock: MonthLock) -> Iterator[str]:
    if balances_on(lock.owner, lock.to_on) != lock.balances_paise:
        yield f"{lock.owner.code}'s trial balance for {lock} has changed since it was locked."


LOCK = Step("billing.lock_month", "Locking a month", _describe, _lock, is_internal=True)
