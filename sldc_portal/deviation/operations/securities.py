"""The SLDC records the security that it holds. What a QCA enters waits for the SLDC's approval."""

from datetime import date, datetime, timedelta
from typing import Any

from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.db.models import Sum

from sldc_portal.accounts import audit
from sldc_portal.accounts.models import Organisation
from sldc_portal.accounts.policy import Actor
from sldc_portal.approvals.models import Proposal
from sldc_portal.approvals.operations import propose
from sldc_portal.approvals.steps import Fact, Step
from sldc_portal.billing.models import Payment, Security, SecurityMovement
from sldc_portal.billing.operations.ledger import account_between, lock_ledger
from sldc_portal.billing.operations.payments import Transfer, enter_payment
from sldc_portal.billing.queries import balances
from sldc_portal.billing.state_settings import BillingSettings
from sldc_portal.core import display
from sldc_portal.core.errors import Refused
from sldc_portal.deviation.permissions import GIVE_SECURITY, KEEP_SECURITY
from sldc_portal.deviation.queries import securities
from sldc_portal.engine.blocks import day_of
from sldc_portal.notices.operations import notify
from sldc_portal.registry.facts.rules import settings_on

Kind = SecurityMovement.Kind
WARNING_REPEATS = timedelta(days=7)


@transaction.atomic
def lodge_security(
    *,
    qca: Organisation,
    kind: str,
    reference: str,
    amount_paise: int,
    bank_name: str = "",
    expires_on: date | None = None,
    by: Actor,
    now: datetime,
) -> Security | Proposal:
    _begin(qca, by)
    security = Security(
        qca=qca, kind=kind, reference=reference.strip(), bank_name=bank_name, expires_on=expires_on
    )
    _check_new(security, amount_paise, day_of(now))
    if not by.is_sldc:
        given = {"kind": kind, "reference": security.reference, "bank_name": bank_name}
        return _offer(LODGING, security, given, amount_paise, expires_on, by, now)
    security.save()
    _move(security, Kind.LODGED, amount_paise, by, now)
    return security


@transaction.atomic
def top_up_security(
    *,
    security: Security,
    amount_paise: int = 0,
    expires_on: date | None = None,
    by: Actor,
    now: datetime,
) -> Security | Proposal:
    """Add to it, extend it, or both."""
    _begin(security.qca, by, security)
    is_extended = expires_on not in (None, security.expires_on)
    if amount_paise < 0 or not (amount_paise or is_extended):
        raise Refused("Give an amount to add, a later expiry, or both.")
    if (
        expires_on
        and is_extended
        and expires_on < max(security.expires_on or date.max, day_of(now))
    ):
        raise Refused(
            "An extension ends after the present expiry, and not in the past.", field="expires_on"
        )
    if not is_extended and security.has_expired(day_of(now)):
        raise Refused("It has expired, so give its new expiry too.", field="expires_on")
    if not by.is_sldc:
        return _offer(
            TOP_UP, security, {"security": security.pk}, amount_paise, expires_on, by, now
        )
    if is_extended:
        security.expires_on, security.warned_on = expires_on, None
        security.save(update_fields=["expires_on", "warned_on"])
    _move(security, Kind.TOPPED_UP if amount_paise else Kind.EXTENDED, amount_paise, by, now)
    return security


@transaction.atomic
def draw_security(*, security: Security, amount_paise: int, by: Actor, now: datetime) -> Payment:
    """Pay the QCA's overdue bills from its security."""
    by.require(KEEP_SECURITY)
    _begin(security.qca, by, security)
    today = day_of(now)
    if security.has_expired(today):
        raise Refused(f"{security} has expired, and cannot be drawn.")
    _check_held(security, amount_paise)
    overdue_paise = balances.overdue_paise(account_between(security.qca, by.organisation), today)
    if amount_paise > overdue_paise:
        raise Refused(f"Only {display.rupees(overdue_paise)} is overdue.", field="amount_paise")
    count = SecurityMovement.objects.filter(security__qca=security.qca, kind=Kind.DRAWN).count()
    reference = f"Drawal {count + 1} on {security.reference}"
    transfer = Transfer(security.qca, by.organisation, amount_paise, today, reference)
    payment = enter_payment(transfer, by=by, now=now)
    _move(security, Kind.DRAWN, -amount_paise, by, now, payment)
    return payment


@transaction.atomic
def release_security(
    *, security: Security, amount_paise: int, by: Actor, now: datetime
) -> Security:
    by.require(KEEP_SECURITY)
    _begin(security.qca, by, security)
    _check_held(security, amount_paise)
    _move(security, Kind.RELEASED, -amount_paise, by, now)
    return security


def warn_of_expiry(now: datetime) -> None:
    """Tell both sides weekly as the day nears, and once more when it has passed."""
    today = day_of(now)
    held = Security.objects.annotate(left=Sum("movements__amount_paise")).filter(left__gt=0)
    for security in held.exclude(expires_on=None).select_related("qca__state"):
        expires_on, warned_on = security.expires_on or today, security.warned_on or date.min
        if security.has_expired(today):
            is_time, verb = warned_on <= expires_on, "expired"
        else:
            notice = timedelta(
                days=settings_on(security.qca.state, BillingSettings, today).security_warning_days
            )
            is_time = expires_on <= today + notice and warned_on + WARNING_REPEATS <= today
            verb = "expires"
        if is_time:
            _warn(
                security, f"{security} of {security.qca} {verb} on {display.day(expires_on)}", now
            )


@transaction.atomic
def _warn(security: Security, subject: str, now: datetime) -> None:
    unwarned = Security.objects.filter(pk=security.pk, warned_on=security.warned_on)
    if unwarned.update(warned_on=day_of(now)):
        for organisation in (security.qca, security.qca.state.sldc):
            notify(organisation, subject, url=security.get_absolute_url(), now=now)


def _begin(qca: Organisation, by: Actor, security: Security | None = None) -> None:
    by.require(GIVE_SECURITY, qca.state)
    if not by.is_sldc and by.organisation != qca:
        raise PermissionDenied("You may not act on another QCA's security.")
    lock_ledger(by.state)
    if security:
        security.refresh_from_db(fields=["expires_on", "warned_on"])


def _check_new(security: Security, amount_paise: int, today: date) -> None:
    if not security.qca.is_qca:
        raise Refused("Security is held from QCAs.", field="qca")
    if amount_paise <= 0:
        raise Refused("The amount must be above zero.", field="amount_paise")
    if security.expires_on is None and security.kind != Security.Kind.DEPOSIT:
        raise Refused("Give the last day on which it can be drawn.", field="expires_on")
    if security.has_expired(today):
        raise Refused("This day has passed.", field="expires_on")
    if security.qca.securities.filter(reference__iexact=security.reference).exists():
        raise Refused("This one is on record already: top it up instead.", field="reference")


def _check_held(security: Security, amount_paise: int) -> None:
    held_paise = securities.amount_paise(security)
    if not 0 < amount_paise <= held_paise:
        raise Refused(
            f"The amount must be above zero, and at most the {display.rupees(held_paise)} held.",
            field="amount_paise",
        )


def _move(
    security: Security,
    kind: Kind,
    amount_paise: int,
    by: Actor,
    now: datetime,
    payment: Payment | None = None,
) -> None:
    movement = security.movements.create(
        kind=kind,
        on=day_of(now),
        amount_paise=amount_paise,
        expires_on=security.expires_on,
        payment=payment,
    )
    audit.record(f"security.{kind}", security, by=by, at=now, after=audit.snapshot(movement))
    notify(
        security.qca,
        f"{security} is {kind.label.lower()}",
        body=f"{display.rupees(securities.amount_paise(security))} is now held.",
        url=security.get_absolute_url(),
        now=now,
    )


def _offer(
    step: Step,
    security: Security,
    given: dict[str, Any],
    amount_paise: int,
    expires_on: date | None,
    by: Actor,
    now: datetime,
) -> Proposal:
    payload = {**given, "amount_paise": amount_paise, "expires_on": expires_on}
    title = f"{step.label}: {security}"
    reason = "To be accepted once the SLDC has the instrument or the money."
    return propose(step, title=title, payload=payload, reason=reason, by=by, now=now)


def _offered(proposal: Proposal) -> dict[str, Any]:
    expires_on = proposal.payload["expires_on"]
    return {**proposal.payload, "expires_on": expires_on and date.fromisoformat(expires_on)}


def _describe(proposal: Proposal) -> list[Fact]:
    offered = _offered(proposal)
    return [
        *([Fact("Bank", offered["bank_name"])] if offered.get("bank_name") else []),
        Fact("Amount", display.rupees(offered["amount_paise"])),
        *([Fact("Expires", display.day(offered["expires_on"]))] if offered["expires_on"] else []),
    ]


def _accept_lodging(proposal: Proposal, by: Actor, now: datetime) -> None:
    lodge_security(qca=proposal.organisation, **_offered(proposal), by=by, now=now)


def _accept_top_up(proposal: Proposal, by: Actor, now: datetime) -> None:
    offered = _offered(proposal)
    security = Security.objects.get(pk=offered.pop("security"))
    top_up_security(security=security, **offered, by=by, now=now)


LODGING = Step("billing.lodge_security", "New payment security", _describe, _accept_lodging)
TOP_UP = Step("billing.top_up_security", "Top-up of payment security", _describe, _accept_top_up)
