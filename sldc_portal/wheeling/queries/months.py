"""A run as its committee sees it."""

from typing import Any

from django.db.models import Q, Sum

from sldc_portal.accounts.policy import Actor
from sldc_portal.settlement.models import Run, RunPart
from sldc_portal.wheeling.models import Account, Group, Party
from sldc_portal.wheeling.permissions import RECORD_SIGNATURE, SEE_BILLING_FILE, SIGN_ACCOUNT
from sldc_portal.wheeling.queries import committee, visible
from sldc_portal.wheeling.queries.billing_file import billing_file_url
from sldc_portal.wheeling.runs import staleness


def totals(run: Run) -> dict[str, int | None]:
    at_exit = Q(party__source="")
    return Account.objects.filter(part__run=run).aggregate(
        injected_wh=Sum("metered_wh", filter=~at_exit),
        recorded_wh=Sum("metered_wh", filter=at_exit),
        taken_wh=Sum("wheeled_wh", filter=at_exit),
    )


def groups(run: Run) -> list[tuple[RunPart, list[str], int]]:
    """Each part, held ones first, with its generators' codes and its number of consumers."""
    generators = dict(
        Party.objects.filter(state=run.state_id).exclude(source="").values_list("pk", "code")
    )
    found = []
    for group in (
        Group.objects.filter(part__run=run).select_related("part").order_by("part__status", "pk")
    ):
        codes = sorted(generators[pk] for pk in group.party_ids if pk in generators)
        found.append((group.part, codes, len(group.party_ids) - len(codes)))
    return found


def month_page(actor: Actor, run: Run) -> dict[str, Any]:
    members, is_trial = committee.members(run), run.status == Run.Status.TRIAL
    is_void = is_trial and bool(staleness.why_not_signed(run))
    unsigned = [e.organisation for e in members if not e.signature and is_trial and not is_void]
    to_revise, sees_all = staleness.parts_to_revise(run), visible.sees_all(actor)
    is_approved = run.status == Run.Status.APPROVED
    return {
        "run": run,
        "totals": totals(run),
        "members": members,
        "groups": groups(run) if sees_all else [],
        "is_void": is_void,
        "held": run.parts.filter(status=RunPart.Status.HELD).count(),
        "needs_revision": bool(to_revise),
        "to_revise": to_revise if sees_all else [],
        "unpriced": Account.objects.filter(
            Q(payable_paise=None) | Q(receivable_paise=None), part__run=run
        ).count(),
        "can_sign": actor.can(SIGN_ACCOUNT) and actor.organisation in unsigned,
        "can_record": actor.can(RECORD_SIGNATURE) and bool(unsigned),
        "has_bundle": actor.is_sldc and run.parts.filter(status=RunPart.Status.SETTLED).exists(),
        "billing_file_url": is_approved
        and actor.can(SEE_BILLING_FILE)
        and billing_file_url(run.from_on),
    }
