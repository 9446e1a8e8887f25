"""Merging a party that was registered twice: proposed by one SLDC officer, approved by another.

The duplicate's dated records move. What was issued, filed or paid in its name cannot change, so it
stays with the duplicate, which is closed, and which its people can still open to read and to pay.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict
from datetime import datetime
from typing import Any

from django.db import IntegrityError, transaction
from django.db.models import Q, QuerySet
from django.utils.text import capfirst

from sldc_portal.accounts.models import Duty, Membership, Organisation, Role, Standing
from sldc_portal.accounts.operations.organisations import (
    add_member,
    before_merger,
    share_people_with_duplicates,
)
from sldc_portal.accounts.operations.people import lock_state
from sldc_portal.accounts.policy import Actor
from sldc_portal.approvals.models import Proposal
from sldc_portal.approvals.operations import propose
from sldc_portal.approvals.steps import Fact, Step
from sldc_portal.core.errors import Refused
from sldc_portal.core.guards import AppendOnly
from sldc_portal.notices.operations import notify
from sldc_portal.onboarding import particulars, queries
from sldc_portal.onboarding.operations.organisations import additions, save_changes
from sldc_portal.onboarding.permissions import PROPOSE_MERGER

#: A party's own papers and drafts are counted for the SLDC, and not named.
UNNAMED = ("document", "stationapplication", "consent")


def effects(duplicate: Organisation, into: Organisation) -> list[Fact]:
    """What a merger would do now. It refuses one that cannot be made."""
    if (
        duplicate == into
        or duplicate.state_id != into.state_id
        or duplicate.is_sldc
        or into.is_sldc
        or duplicate.keeps_records
    ):
        raise Refused("Choose two different parties of one State.", field="into")
    if duplicate.merged_into_id or into.standing == Standing.DEREGISTERED:
        raise Refused("One of the two has been merged already, or the one to keep is deregistered.")
    for rows, field in _references(duplicate):
        if _binds(rows, field) and rows.exists():
            raise Refused(
                f"{duplicate} has a DISCOM's open-access records or a share in the pool, which "
                "cannot move. Keep it, and merge the other into it."
            )
    facts = [
        Fact(label, f"{each} ({each.code}), {each.standing}", url=each.get_absolute_url())
        for label, each in [("Closes for good", duplicate), ("Is kept", into)]
    ]
    for name, value in additions(into, duplicate).items():
        label = particulars.LABELS.get(name) or f"Also acts as {name.removeprefix('is_')}"
        facts.append(Fact(label, "Yes" if value is True else value))
    for rows, _ in _movable(duplicate):
        meta = rows.model._meta
        names = rows.count() if meta.model_name in UNNAMED else "\n".join(map(str, rows))
        facts.append(Fact(f"{capfirst(meta.verbose_name_plural)} that move", str(names)))
    joining = duplicate.memberships.exclude(user__memberships__organisation=into).count()
    facts.append(Fact(f"People who join {into.code}, with their roles and tokens", str(joining)))
    if _has_statements(duplicate):
        stays = (
            f"Its statements, bills, payments and securities stay with {duplicate.code}, which the "
            "people of both can open. Its settled periods will need a revision, which restates "
            f"them for {into.code}. If only {duplicate.code} has been settled, keep it instead."
        )
        facts.append(Fact("What is already issued", stays))
    return facts


@transaction.atomic
def propose_merger(
    *, duplicate: Organisation, into: Organisation, reason: str, by: Actor, now: datetime
) -> Proposal:
    by.require(PROPOSE_MERGER, duplicate.state)
    shown = [asdict(fact) for fact in effects(duplicate, into)]
    payload = {"duplicate": duplicate.pk, "into": into.pk, "effects": shown}
    title = f"Merge {duplicate} ({duplicate.code}) into {into} ({into.code})"
    return propose(MERGER, title=title, payload=payload, reason=reason, by=by, now=now)


def _references(party: Organisation) -> Iterator[tuple[QuerySet[Any], str]]:
    """The rows of each model that name the party, and the field by which they do."""
    relations: Any = Organisation._meta.get_fields(include_hidden=True)
    for each in relations:
        if each.auto_created and not each.concrete:
            rows = each.related_model._base_manager.filter(**{each.field.name: party})
            yield rows.order_by("pk"), each.field.name


def _binds(rows: QuerySet[Any], field: str) -> bool:
    """Two DISCOMs' tariffs and banks, or two shares in the pool, cannot be made one."""
    return field == "discom" or rows.model._meta.label == "pool.Entity"


def _movable(party: Organisation) -> Iterator[tuple[QuerySet[Any], str]]:
    for rows, field in _references(party):
        is_record = rows.model._meta.app_label in ("registry", "wheeling")
        if is_record and not issubclass(rows.model, AppendOnly) and rows.exists():
            yield rows, field


def _has_statements(party: Organisation) -> bool:
    issuing = ("settlement", "billing")
    return any(it.model._meta.app_label in issuing and it.exists() for it, _ in _references(party))


def _apply(proposal: Proposal, by: Actor, now: datetime) -> None:
    lock_state(by.state)
    parties = by.state.organisations.select_for_update(no_key=True)
    duplicate, into = (parties.get(pk=proposal.payload[key]) for key in ("duplicate", "into"))
    if [asdict(fact) for fact in effects(duplicate, into)] != proposal.payload["effects"]:
        raise Refused("These organisations have changed since this was proposed. Reject it.")
    if Membership.objects.filter(organisation__in=[duplicate, into], user__in=by.account_ids):
        raise Refused("You belong to one of the two, so another officer must approve this.")
    about = Q(kind=queries.PARTICULARS_STEP, payload__organisation=duplicate.pk)
    waiting = Proposal.objects.filter(about | Q(organisation=duplicate), status="waiting")
    if titles := [each.title for each in waiting]:
        raise Refused(f"First decide what waits for {duplicate}.", details=titles)
    before_merger.send(Organisation, duplicate=duplicate, into=into, now=now)
    _move_records(duplicate, into)
    for member in duplicate.memberships.exclude(user__memberships__organisation=into):
        role, duty = Role(member.role), Duty(member.duty)
        joined = add_member(
            user=member.user, organisation=into, role=role, duty=duty, by=by, now=now
        )
        member.tokens.update(membership=joined)
    save_changes(into, additions(into, duplicate), by=by, now=now)
    closed = {
        "merged_into_id": into.pk,
        "standing": Standing.DEREGISTERED,
        "standing_reason": f"Merged into {into} ({into.code}).",
        "standing_changed_at": now,
    }
    save_changes(duplicate, closed, by=by, now=now, action="organisation.merged")
    duplicate.duplicates.update(merged_into=into)
    duplicate.invitations.all().delete()
    share_people_with_duplicates(into)
    subject, url = f"Done by the SLDC: {proposal.title}", into.get_absolute_url()
    notify(into, subject, body=proposal.reason, url=url, now=now, roles=list(Role))


def _move_records(duplicate: Organisation, into: Organisation) -> None:
    for rows, field in _movable(duplicate):
        for pk in list(rows.values_list("pk", flat=True)):
            # Where the other has the same consent or application already, this one stays behind.
            with suppress(IntegrityError), transaction.atomic():
                rows.filter(pk=pk).update(**{field: into})


MERGER = Step(
    "onboarding.merger",
    "Merger of two organisations",
    lambda proposal: [Fact(**each) for each in proposal.payload["effects"]],
    _apply,
    terms=lambda payload: payload["duplicate"],
)
