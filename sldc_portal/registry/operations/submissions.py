"""Submitting a change: the SLDC's is made at once, and a party's when the SLDC approves it."""

from collections.abc import Mapping
from copy import deepcopy
from dataclasses import asdict
from datetime import date, datetime
from functools import partial
from typing import Any

from django.core.exceptions import ObjectDoesNotExist, PermissionDenied
from django.db import transaction
from django.db.models import Field, Model
from django.utils import timezone

from sldc_portal.accounts import audit
from sldc_portal.accounts.models import Organisation
from sldc_portal.accounts.policy import Actor
from sldc_portal.approvals.models import Proposal
from sldc_portal.approvals.operations import propose
from sldc_portal.approvals.steps import Fact, Step
from sldc_portal.core import display
from sldc_portal.core.errors import Refused
from sldc_portal.engine.blocks import day_of
from sldc_portal.notices.operations import notify
from sldc_portal.registry.facts.stations import qca_on
from sldc_portal.registry.models import (
    Appointment,
    Contract,
    Document,
    MeteringPoint,
    Plant,
    SpecificationChange,
    Station,
)
from sldc_portal.registry.operations.amendments import specification_on
from sldc_portal.registry.operations.documents import Upload, keep_documents
from sldc_portal.registry.operations.kinds import KINDS, NOUNS, ChangeKind
from sldc_portal.registry.operations.reach import place_changed, try_out
from sldc_portal.registry.operations.writing import lock_registry
from sldc_portal.registry.periods import Period
from sldc_portal.registry.queries.authority import may_add, place_of, speaks_for
from sldc_portal.registry.queries.parties import parties_to
from sldc_portal.registry.wording import field_label, field_words

CONTRACT_PAPERS = (Document.Kind.PPA, Document.Kind.AFFIDAVIT)


@transaction.atomic
def submit_change(
    kind: ChangeKind,
    subject: Model | None,
    values: Mapping[str, Any],
    *,
    uploads: Mapping[str, Upload] | None = None,
    reason: str = "",
    by: Actor,
    now: datetime,
) -> Model:
    """Gives the record, or the proposal. `values` are the arguments of the kind's operation."""
    by.require(kind.permission)
    uploads = uploads or {}
    if not by.is_sldc:
        return _propose(kind, subject, values, uploads, reason, by, now)
    if kind.mends_a_mistake and not reason.strip():
        raise Refused("Give a reason, for the audit trail.", field="reason")
    row = _make_and_announce(kind, subject, values, by.organisation, by, now)
    if reason:
        audit.record("registry.reason_given", row, by=by, at=now, after={kind.name: reason})
    keep_documents(uploads, contract=row if isinstance(row, Contract) else None, by=by, now=now)
    return row


def _make(
    kind: ChangeKind, subject: Model | None, values: Mapping[str, Any], by: Actor, now: datetime
) -> Model:
    # A copy, so that a refusal leaves the caller's row as it is on record.
    named = {NOUNS[kind.model]: deepcopy(subject)} if kind.has_subject else {}
    row: Model = kind.operation(**named, **values, by=by, now=now)
    return row


def _make_and_announce(
    kind: ChangeKind,
    subject: Any,
    values: Mapping[str, Any],
    author: Organisation,
    by: Actor,
    now: datetime,
) -> Model:
    """No one's rate, capacity or meter changes without their hearing of it."""
    if kind.model in (Station, Appointment):
        return _make(kind, subject, values, by, now)
    # Found first, since the change can take the record out of a party's sight.
    told = dict.fromkeys(parties_to(subject, now), subject) if subject else {}
    row = _make(kind, subject, values, by, now)
    is_gone = kind.verb == "remove"
    if not is_gone:
        told = dict.fromkeys(parties_to(row, now), row) | told
    told.pop(author, None)
    deed = {"add": "added", "remove": "struck off"}.get(kind.verb, "changed")
    for party, seen in told.items():
        subject_line = f"The record of {NOUNS[kind.model]} {seen} is {deed}"
        notify(party, subject_line, url="" if is_gone else seen.get_absolute_url(), now=now)
    return row


def _propose(
    kind: ChangeKind,
    subject: Model | None,
    values: Mapping[str, Any],
    uploads: Mapping[str, Upload],
    reason: str,
    by: Actor,
    now: datetime,
) -> Proposal:
    if not _is_its_affair(by.organisation, kind, subject, values, day_of(now)):
        raise PermissionDenied(
            "Only a plant's generator, or the station's QCA for its own days, may propose this."
        )
    present = _present_values(kind, subject, values)
    if subject is None:
        values = {name: value for name, value in values.items() if value not in (None, "")}
    else:
        values = {n: v for n, v in values.items() if n not in present or v != present[n]}
    reached = _try_out(kind, subject, values, by.organisation, now)
    if kind.model is Contract:
        _require_papers(subject, values, uploads)
    payload = {
        "kind": kind.name,
        "subject": subject.pk if subject else None,
        "values": {name: _stored(value) for name, value in values.items()},
        "before": {name: _stored(present[name]) for name in values if name in present},
    }
    named = subject or values.get("serial") or values["code"]
    proposal = propose(
        STEP, title=f"{kind.label}: {named}", payload=payload, reason=reason, by=by, now=now
    )
    keep_documents(uploads, proposal=proposal, by=by, now=now)
    _, generator = place_changed(subject, values)
    if generator and generator != by.organisation:
        _forewarn(generator, proposal, subject, _reach_facts(reached, day_of(now)), now)
    return proposal


def _try_out(
    kind: ChangeKind,
    subject: Model | None,
    values: Mapping[str, Any],
    party: Organisation,
    now: datetime,
) -> list[Period]:
    """So that a party hears of a fault at once, and the approver of the days that it reaches."""
    make = partial(_make, kind, subject, values, Actor.portal(party.state.sldc), now)
    return try_out(make, kind, subject, values, party, day_of(now))


def _forewarn(
    generator: Organisation, proposal: Proposal, subject: Any, reach: list[Fact], now: datetime
) -> None:
    """A generator hears of a change to its plant while it can still speak to the SLDC."""
    lines = [
        f"{fact.label}: {f'{fact.before} → ' if fact.before else ''}{fact.value}"
        for fact in [*_value_facts(proposal), *reach]
    ]
    notify(
        generator,
        f"{proposal.organisation} proposes: {proposal.title}",
        body="\n".join(
            [*lines, "It waits for the SLDC's approval. If it is wrong, tell the SLDC."]
        ),
        url=subject.get_absolute_url() if subject else "",
        now=now,
    )


def _is_its_affair(
    party: Organisation,
    kind: ChangeKind,
    subject: Model | None,
    values: Mapping[str, Any],
    today: date,
) -> bool:
    if subject is None:
        return may_add(party, kind.model, values, today)
    if "generator" in values or not speaks_for(party, subject, today):
        return False
    station, plant = place_of(subject)
    if not kind.dated_by or station is None or (plant and plant.generator == party):
        return True
    when = values[kind.dated_by]
    return qca_on(station, day_of(when) if isinstance(when, datetime) else when) == party


def _require_papers(
    contract: Model | None, values: Mapping[str, Any], uploads: Mapping[str, Upload]
) -> None:
    """Jharkhand's regulations, Appendix I: rates come on affidavit, with a copy of the PPA."""
    is_new_sale = contract is None or "buyer" in values or "buyer_name" in values
    is_captive = values.get("carries_appc", getattr(contract, "carries_appc", False))
    if is_new_sale and not is_captive and Document.Kind.PPA not in uploads:
        raise Refused("Attach a copy of the PPA.", field="ppa")
    if values.get("rate") is not None and Document.Kind.AFFIDAVIT not in uploads:
        raise Refused("Attach the affidavit that states this rate.", field="affidavit")


def _present_values(
    kind: ChangeKind, subject: Model | None, values: Mapping[str, Any]
) -> dict[str, Any]:
    if subject is None:
        return {}
    if isinstance(subject, Plant) and kind.dated_by:
        subject = specification_on(subject, values[kind.dated_by])
    return {name: getattr(subject, name) for name in values if name != kind.dated_by}


def _stored(value: Any) -> Any:
    return value.pk if isinstance(value, Model) else value


def _field(kind: ChangeKind, name: str) -> "Field[Any, Any]":
    models = (kind.model, SpecificationChange, MeteringPoint)
    return next(field for model in models for field in model._meta.fields if field.name == name)


def _loaded(kind: ChangeKind, name: str, stored: Any) -> Any:
    field = _field(kind, name)
    related: Any = field.related_model
    if related and stored is not None:
        return related.objects.get(pk=stored)
    return field.to_python(stored)


def _asked(proposal: Proposal, now: datetime) -> tuple[ChangeKind, Model | None, dict[str, Any]]:
    """The change, if it can still be made as it was proposed."""
    payload, kind = proposal.payload, KINDS[proposal.payload["kind"]]
    try:
        subject = (
            kind.model._default_manager.get(pk=payload["subject"]) if kind.has_subject else None
        )
        values, before = (
            {name: _loaded(kind, name, stored) for name, stored in payload[part].items()}
            for part in ("values", "before")
        )
    except ObjectDoesNotExist:
        raise Refused("A record that this proposal names has been struck off.") from None
    if _present_values(kind, subject, values) != before:
        raise Refused("The record has changed since this was proposed. Reject it, and say so.")
    if not _is_its_affair(proposal.organisation, kind, subject, values, day_of(now)):
        raise Refused(f"{proposal.organisation} no longer speaks for this record.")
    return kind, subject, values


def _apply(proposal: Proposal, by: Actor, now: datetime) -> None:
    lock_registry(by.state)
    kind, subject, values = _asked(proposal, now)
    reached = _try_out(kind, subject, values, proposal.organisation, now)
    proposal.payload["reach"] = list(map(asdict, _reach_facts(reached, day_of(now))))
    proposal.save(update_fields=["payload"])
    row = _make_and_announce(kind, subject, values, proposal.organisation, by, now)
    if isinstance(row, Contract):
        Document.objects.filter(proposal=proposal, kind__in=CONTRACT_PAPERS).update(contract=row)


def _describe(proposal: Proposal) -> list[Fact]:
    reach = [Fact(**fact) for fact in proposal.payload.get("reach", [])]
    if proposal.status == Proposal.Status.WAITING:
        now = timezone.now()
        try:
            reached = _try_out(*_asked(proposal, now), proposal.organisation, now)
            reach = _reach_facts(reached, day_of(now))
        except Refused as refusal:
            reach = [Fact("It can no longer be approved", str(refusal))]
    papers = [
        Fact(document.get_kind_display(), str(document), url=document.get_absolute_url())
        for document in Document.objects.filter(proposal=proposal).select_related("file")
    ]
    return [*_value_facts(proposal), *reach, *papers]


def _reach_facts(reached: list[Period], today: date) -> list[Fact]:
    if not reached:
        return []
    facts = [Fact("Days that it changes", "; ".join(map(str, reached)))]
    if reached[0].from_on < today:
        back_to = display.day(reached[0].from_on)
        warning = f"Back to {back_to}. Those that are settled will be flagged for revision."
        facts.append(Fact("It changes past days", warning))
    return facts


def _value_facts(proposal: Proposal) -> list[Fact]:
    payload, kind = proposal.payload, KINDS[proposal.payload["kind"]]
    facts = []
    subject: Any = kind.model._default_manager.filter(pk=payload["subject"]).first()
    if subject:
        label = str(kind.model._meta.verbose_name).capitalize()
        facts.append(Fact(label, str(subject), url=subject.get_absolute_url()))
    # PostgreSQL does not keep the order of a JSON object's keys.
    for name in sorted(payload["values"], key=lambda name: _field(kind, name).creation_counter):
        value = _words(kind, name, payload["values"][name])
        before = _words(kind, name, payload["before"][name]) if name in payload["before"] else ""
        facts.append(Fact(field_label(_field(kind, name)), value, before))
    return facts


def _words(kind: ChangeKind, name: str, stored: Any) -> str:
    try:
        value = _loaded(kind, name, stored)
    except ObjectDoesNotExist:
        return "Struck off"
    if isinstance(value, Model) and not getattr(value, "is_discom", False):
        # The code alone: typing a stranger's code must not reveal its name.
        return str(value.code)  # type: ignore[attr-defined]
    return field_words(_field(kind, name), value)


STEP = Step(
    "registry.change", "A change to the registry", _describe, _apply, is_same_from_anyone=True
)
