"""A generator whose particulars are lacking holds up its own bills, and no one's statement."""

from collections.abc import Sequence
from datetime import datetime

from sldc_portal.accounts.policy import Actor
from sldc_portal.billing.drafts import Draft
from sldc_portal.billing.operations.bills import issue_bill
from sldc_portal.billing.queries.fitness import hindrances
from sldc_portal.notices.operations import notify
from sldc_portal.wheeling.models import Party


def why_held(generator: Party, drafts: Sequence[Draft]) -> list[str]:
    """Only what `issue_held_bills` will find again can wait: a stated or overdrawn sum."""
    if not any((it.statement or it.is_note) and it.amount_paise > 0 for it in drafts):
        return []
    return hindrances(drafts, Actor.portal(generator.state.sldc))


def issue_or_hold(generator: Party, drafts: Sequence[Draft], now: datetime, *, tell: bool) -> None:
    sldc = generator.state.sldc
    if not (causes := why_held(generator, drafts)):
        for draft in drafts:
            issue_bill(draft, by=Actor.portal(sldc), now=now)
    elif tell:
        subject = f"The invoice of {generator.code} for its energy cannot be issued yet"
        body = f"{' '.join(causes)} It is issued within an hour of that being put right."
        told = {generator.organisation, sldc}
        if not any(it.statement for it in drafts):
            subject = f"The note for energy that {generator.code} overdrew cannot be issued yet"
            told |= {it.issuer for it in drafts}
        for party in told:
            own = generator.organisation if party == sldc else party
            notify(party, subject, body=body, url=own.get_absolute_url(), now=now)
