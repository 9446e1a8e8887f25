"""Submitting a change to the registry.

The keeper's is made at once, unless it reopens a settled period. That one, and any change by a
party, waits for the approval of one of the keeper's officers.
"""

from collections.abc import Mapping
from contextlib import suppress
from copy import deepcopy
from dataclasses import asdict, dataclass, field, replace
from datetime import date, datetime
from typing import Any

from django.core.exceptions import ObjectDoesNotExist, PermissionDenied
from django.db import transaction
from django.db.models import Field, Model
from django.utils import timezone

from sldc_portal.accounts import audit
from sldc_portal.accounts.models import Organisation
from sldc_portal.accounts.policy import Actor
from sldc_portal.approvals.models import Proposal
from sldc_portal.approvals.operations import approve_if_alone, propose
from sldc_portal.approvals.queries import waiting_of
from sldc_portal.approvals.steps import Fact, Step, all_but
from sldc_portal.core import display
from sldc_portal.core.errors import Refused
from sldc_portal.engine.blocks import day_of
from sldc_portal.notices.operations import notify
from sldc_portal.registry.buyers import with_buyer_linked
from sldc_portal.registry.dated.effects import REOPENED, ChangeEffect, try_out
from sldc_portal.registry.facts.stations import qca_on
from sldc_portal.registry.models import (
    Appointment,
    Contract,
    Document,
    MeteringPoint,
    Plant,
    Station,
)
from sldc_portal.registry.operations.documents import Scan, keep_documents
from sldc_portal.registry.operations.kinds import KINDS, NOUNS, ChangeKind
from sldc_portal.registry.operations.reach import try_out_as_qca
from sldc_portal.registry.operations.records import appoint_qca
from sldc_portal.registry.operations.writing import Faulty, lock_registry
from sldc_portal.registry.periods import in_force
from sldc_portal.registry.queries.authority import may_add, parties_to, place_of, speaks_for
from sldc_portal.registry.wording import field_label, field_words

CONTRACT_PAPERS = (Document.Kind.PPA, Document.Kind.AFFIDAVIT)


@dataclass
class _Change:
    kind: ChangeKind
    subject: Any
    #: The arguments of the kind's operation.
    values: Mapping[str, Any]
    author: Organisation
    #: The author's waiting proposals that must be approved before this one can be.
    follows: list[Proposal] = field(default_factory=list)

    @property
    def place(self) -> tuple[Station | None, Plant | None]:
        return place_of(self.subject or self.values.get("plant") or self.values.get("station"))

    @property
    def generator(self) -> Organisation | None:
        return plant.generator if (plant := self.place[1]) else self.values.get("generator")

    def make(self, by: Actor, now: datetime) -> Any:
        # Copies, so that a refusal or a trial leaves the caller's rows as they are on record.
        subject = [deepcopy(self.subject)] if self.subject else []
        return self.kind.operation(*subject, **deepcopy(dict(self.values)), by=by, now=now)

    def present(self) -> dict[str, Any]:
        """What the record has in the fields that this sets."""
        row = self.subject
        if isinstance(row, Plant) and self.kind.dated_by:
            row = in_force(list(row.specification_changes.all()), self.values["from_on"]) or row
        kept = (name for name in self.values if row and self.kind.starts_from(row, name))
        return {name: getattr(row, name) for name in kept}

    def is_authors_affair(self, today: date) -> bool:
        party, (station, _) = self.author, self.place
        if party.keeps_records:
            return True
        if self.subject is None:
            return may_add(party, self.kind.model, self.values, today)
        if self.values.keys() & {"generator", "station"}:
            return False
        if not speaks_for(party, self.subject, today):
            return False
        if not self.kind.dated_by or station is None or self.generator == party:
            return True
        when = self.values[self.kind.dated_by]
        return qca_on(station, day_of(when) if isinstance(when, datetime) else when) == party

    def effect(self, now: datetime) -> ChangeEffect:
        """A plant's capacity and its contracts limit each other, so they may be sent together."""
        try:
            return self._try_out(now)
        except Faulty:
            self.follows = self._waiting_at_its_plant()
            if not self.follows:
                raise
            return self._try_out(now)

    def _try_out(self, now: datetime) -> ChangeEffect:
        officer, (station, _) = Actor.portal(self.author.state.keeper), self.place

        def make() -> None:
            for proposal in self.follows:
                with suppress(Refused):
                    _asked(proposal, now).make(officer, now)
            self.make(officer, now)

        if station is None or self.author.keeps_records or self.author == self.generator:
            return try_out(make, self.author.state, now)
        return try_out_as_qca(make, self.kind, station, self.author, now)

    def _waiting_at_its_plant(self) -> list[Proposal]:
        plant, limiting = self.place[1], {Plant: Contract, Contract: Plant}.get(self.kind.model)
        own = waiting_of(self.author, STEP, plant=plant.pk).order_by("pk") if plant else []
        return [each for each in own if KINDS[each.payload["kind"]].model is limiting]


def _checked(kind: ChangeKind, subject: Any, values: Any, by: Actor, now: datetime) -> _Change:
    """With only the fields that it changes."""
    by.require(kind.permission)
    values = with_buyer_linked(by.state, values) if by.keeps_records else values
    change = _Change(kind, subject, values, by.organisation)
    if not change.is_authors_affair(day_of(now)):
        raise PermissionDenied(
            "Only a plant's generator, or the station's QCA for its own days, may propose this."
        )
    if subject is None:
        change.values = {name: value for name, value in values.items() if value not in (None, "")}
    elif kind.verb != "end":
        present = change.present()
        change.values = {n: v for n, v in values.items() if n not in present or v != present[n]}
    return change


def preview_change(
    kind: ChangeKind, subject: Model | None, values: Mapping[str, Any], *, by: Actor, now: datetime
) -> ChangeEffect:
    change = _checked(kind, subject, values, by, now)
    effect = change.effect(now)
    # A station's settlement is its QCA's affair, and a generator may name any station.
    is_generator = change.generator == by.organisation and not by.keeps_records
    return replace(effect, reopened=None) if is_generator else effect


@transaction.atomic
def submit_change(
    kind: ChangeKind,
    subject: Model | None,
    values: Mapping[str, Any],
    *,
    uploads: Mapping[str, Scan] | None = None,
    reason: str = "",
    by: Actor,
    now: datetime,
) -> Model:
    """Gives the record, or the proposal. `values` are the arguments of the kind's operation."""
    lock_registry(by.state)
    change, uploads = _checked(kind, subject, values, by, now), uploads or {}
    if kind.mends_a_mistake and not reason.strip():
        raise Refused("Give a reason, for the audit trail.", field="reason")
    effect = change.effect(now)
    if not by.keeps_records:
        _require_papers(change, uploads)
        return _propose(change, effect, uploads, reason, by, now)
    if effect.moves_money or change.follows:
        proposal = _propose(change, effect, uploads, reason or kind.label, by, now)
        return approve_if_alone(proposal, by, now)
    row = _make_and_announce(change, by, now)
    if kind.name == "add_station" and by.state.is_qca_kept:
        _represent(row, by, now)
    if reason:
        audit.record("registry.reason_given", row, by=by, at=now, after={kind.name: reason})
    keep_documents(uploads, contract=row if isinstance(row, Contract) else None, by=by, now=now)
    return row


def _represent(station: Any, by: Actor, now: datetime) -> None:
    """A station in a QCA's own books is its own, from the first day that can be settled."""
    first = by.state.rules.first()
    from_on = first.from_on if first else day_of(now)
    appoint_qca(station, qca=by.organisation, from_on=from_on, by=by, now=now)


def _make_and_announce(change: _Change, by: Actor, now: datetime) -> Model:
    """No one's rate, capacity or meter changes without their hearing of it."""
    kind, subject = change.kind, change.subject
    if kind.name == "add_station" and not change.author.keeps_records:
        change.values = {**change.values, "proposed_by": change.author}
    # Found first, since the change can take the record out of a party's sight.
    told = dict.fromkeys(parties_to(subject, now), subject) if subject else {}
    row: Model = change.make(by, now)
    if kind.model is Appointment or kind.verb == "appoint":
        return row  # Its series tells each party of its own days.
    subject_now = subject and kind.model._default_manager.filter(pk=subject.pk).first()
    still = parties_to(subject_now, now) if subject_now else set()
    if kind.verb != "remove":
        told = dict.fromkeys(parties_to(row, now), row) | told
    told.pop(change.author, None)
    deed = {"add": "added", "remove": "struck off"}.get(kind.verb, "changed")
    for party, seen in told.items():
        url = seen.get_absolute_url() if party in still or seen is not subject else ""
        subject_line = f"The record of {NOUNS[kind.model]} {seen} is {deed}"
        notify(party, subject_line, url=url, now=now)
    return row


def _propose(
    change: _Change,
    effect: ChangeEffect,
    uploads: Mapping[str, Scan],
    reason: str,
    by: Actor,
    now: datetime,
) -> Proposal:
    kind, subject, values, plant = change.kind, change.subject, change.values, change.place[1]
    payload = {
        "kind": kind.name,
        "subject": subject.pk if subject else None,
        "plant": plant and plant.pk,
        "values": {name: _stored(value) for name, value in values.items()},
        "before": {name: _stored(value) for name, value in change.present().items()},
    }
    title = f"{kind.label}: {subject or values.get('serial') or values['code']}"
    proposal = propose(STEP, title=title, payload=payload, reason=reason, by=by, now=now)
    keep_documents(uploads, proposal=proposal, by=by, now=now)
    if change.generator not in (None, by.organisation) and not by.keeps_records:
        _forewarn(change, proposal, effect, now)
    return proposal


def _forewarn(change: _Change, proposal: Proposal, effect: ChangeEffect, now: datetime) -> None:
    """A generator hears of a change to its plant while it can still speak to the SLDC."""
    lines = [
        f"{fact.label}: {f'{fact.before} → ' if fact.before else ''}{fact.value}"
        for fact in [*_value_facts(proposal), *_effect_facts(effect, now)]
        if fact.label != REOPENED
    ]
    notify(
        change.generator,  # type: ignore[arg-type]
        f"{proposal.organisation} proposes: {proposal.title}",
        body="\n".join(
            [*lines, "It waits for the SLDC's approval. If it is wrong, tell the SLDC."]
        ),
        url=change.subject.get_absolute_url() if change.subject else "",
        now=now,
    )


def _require_papers(change: _Change, uploads: Mapping[str, Scan]) -> None:
    """Jharkhand's regulations, Appendix I: rates come on affidavit, with a copy of the PPA."""
    contract, values = change.subject, change.values
    if change.kind.model is not Contract:
        return
    is_new_sale = contract is None or "buyer" in values or "buyer_name" in values
    is_captive = values.get("carries_appc", getattr(contract, "carries_appc", False))
    if is_new_sale and not is_captive and Document.Kind.PPA not in uploads:
        raise Refused("Attach a copy of the PPA.", field="ppa")
    is_priced = values.get("rate") is not None or values.get("price_series")
    if is_priced and Document.Kind.AFFIDAVIT not in uploads:
        raise Refused("Attach the affidavit that states this rate.", field="affidavit")


def _stored(value: Any) -> Any:
    return value.pk if isinstance(value, Model) else value


def _field(kind: ChangeKind, name: str) -> "Field[Any, Any]":
    models = (kind.model, Appointment, MeteringPoint)
    return next(each for model in models for each in model._meta.fields if each.name == name)


def _loaded(kind: ChangeKind, name: str, stored: Any) -> Any:
    related: Any = _field(kind, name).related_model
    if related and stored is not None:
        return related.objects.get(pk=stored)
    return _field(kind, name).to_python(stored)


def _asked(proposal: Proposal, now: datetime) -> _Change:
    """The change, if it can still be made as it was proposed."""
    payload, kind = proposal.payload, KINDS[proposal.payload["kind"]]
    try:
        subject = payload["subject"] and kind.model._default_manager.get(pk=payload["subject"])
        values, before = (
            {name: _loaded(kind, name, stored) for name, stored in payload[part].items()}
            for part in ("values", "before")
        )
    except ObjectDoesNotExist:
        raise Refused("A record that this proposal names has been struck off.") from None
    change = _Change(kind, subject, values, proposal.organisation)
    if change.present() != before:
        raise Refused("The record has changed since this was proposed. Reject it, and say so.")
    if not change.is_authors_affair(day_of(now)):
        raise Refused(f"{proposal.organisation} no longer speaks for this record.")
    return change


def _apply(proposal: Proposal, by: Actor, now: datetime) -> None:
    lock_registry(by.state)
    change = _asked(proposal, now)
    effect = change.effect(now)
    if change.follows:
        first = "; ".join(f"proposal {each.pk}, {each}" for each in change.follows)
        raise Refused(f"This rests on another proposal. Approve that first: {first}.")
    proposal.payload["reach"] = list(map(asdict, _effect_facts(effect, now)))
    proposal.save(update_fields=["payload"])
    row = _make_and_announce(change, by, now)
    if isinstance(row, Contract):
        Document.objects.filter(proposal=proposal, kind__in=CONTRACT_PAPERS).update(contract=row)


def _describe(proposal: Proposal) -> list[Fact]:
    effects = [Fact(**fact) for fact in proposal.payload.get("reach", [])]
    if proposal.status == Proposal.Status.WAITING:
        now = timezone.now()
        try:
            change = _asked(proposal, now)
            effects = _effect_facts(change.effect(now), now) + [
                Fact("To be approved first", str(each), url=each.get_absolute_url())
                for each in change.follows
            ]
        except Refused as refusal:
            effects = [Fact("It can no longer be approved", str(refusal))]
    papers = [
        Fact(document.get_kind_display(), str(document), url=document.get_absolute_url())
        for document in Document.objects.filter(proposal=proposal).select_related("file")
    ]
    return [*_value_facts(proposal), *effects, *papers]


def _effect_facts(effect: ChangeEffect, now: datetime) -> list[Fact]:
    if not effect.days or effect.days[0].from_on >= day_of(now):
        return effect.facts()
    back_to = f"Back to {display.day(effect.days[0].from_on)}."
    return [*effect.facts(), Fact("It changes past days", back_to)]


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
    "registry.change",
    "A change to the registry",
    _describe,
    _apply,
    terms=all_but("plant"),
    is_same_from_anyone=True,
    keepers_facts=[REOPENED],
)
