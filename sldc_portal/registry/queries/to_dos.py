from collections.abc import Iterator
from datetime import date, datetime, timedelta
from typing import Any

from django.urls import reverse

from sldc_portal.accounts.policy import Actor
from sldc_portal.accounts.to_dos import ToDo, Urgency
from sldc_portal.approvals.applications import EDITABLE, OPEN, ApplicationStatus
from sldc_portal.core import display
from sldc_portal.engine.blocks import day_of
from sldc_portal.engine.wording import listed
from sldc_portal.registry.buyers import Buyers
from sldc_portal.registry.models import Appointment, Consent, Contract
from sldc_portal.registry.models.dated import during
from sldc_portal.registry.periods import DAY
from sldc_portal.registry.permissions import (
    APPLY_FOR_STATION,
    DECIDE_APPLICATION,
    GIVE_CONSENT,
    KEEP_REGISTRY,
)
from sldc_portal.registry.queries.adoptions import rules_standing
from sldc_portal.registry.queries.applications import applications
from sldc_portal.registry.queries.rules import last_day

LAPSE_NOTICE = timedelta(days=60)
#: Older days that no adoption covers are named on the Rules page alone.
STILL_BILLED = timedelta(days=366)
Status = ApplicationStatus


def count_to_decide(actor: Actor) -> int:
    if not actor.can(DECIDE_APPLICATION):
        return 0
    return applications(actor).filter(status=Status.SUBMITTED).count()


def registry_to_dos(actor: Actor, now: datetime) -> Iterator[ToDo]:
    if actor.can(KEEP_REGISTRY):
        yield from _rules_to_dos(actor, day_of(now))
        yield from _station_to_dos(actor, day_of(now))
        yield from _buyer_to_dos(actor)
    if waiting := count_to_decide(actor):
        text = f"{display.count_of(waiting, 'application')} for a station to decide."
        yield ToDo(
            Urgency.DUE, text, "Review", f"{reverse('registry:applications')}?status=submitted"
        )
    if actor.can(APPLY_FOR_STATION):
        yield from _applicant_to_dos(actor)
    if actor.can(GIVE_CONSENT):
        for each in applications(actor).filter(
            status__in=OPEN,
            consents__generator=actor.organisation,
            consents__status=Consent.Status.ASKED,
        ):
            text = f"{each.qca} asks for your consent to be the QCA of station {each.station.code}."
            yield ToDo(Urgency.DUE, text, "Answer", each.get_absolute_url())


def _rules_to_dos(actor: Actor, today: date) -> Iterator[ToDo]:
    versions, url = list(actor.state.rules.all()), reverse("registry:rules")
    if not versions:
        yield ToDo(Urgency.WRONG, "The State has no rule set.", "Choose one", url)
        return
    standing = rules_standing(actor.state, today - STILL_BILLED, max(today, versions[0].from_on))
    if standing.gaps:
        text = f"{standing.gaps[-1]} No bill goes out for those days."
        yield ToDo(Urgency.WRONG, text, "Adopt it", standing.mend_url)
    ends_on = last_day(versions[-1])
    if ends_on and ends_on <= today + LAPSE_NOTICE:
        # A lapse that has come is among the gaps above, and one that is adopted needs nothing.
        if versions[-1].rule_set.lapses_on and (
            ends_on < today or not rules_standing(actor.state, ends_on + DAY, ends_on + DAY).gaps
        ):
            return
        urgency, verb = (Urgency.WRONG, "ended") if ends_on < today else (Urgency.DUE, "lapses")
        text = (
            f"The rule set {versions[-1].rule_set.title} {verb} after {display.day(ends_on)}. "
            "Record its extension, or the rule set that follows it."
        )
        yield ToDo(urgency, text, "Open the rules", url)


def _station_to_dos(actor: Actor, today: date) -> Iterator[ToDo]:
    stations, url = actor.state.stations.all(), reverse("registry:stations")
    if not stations.exists():
        yield ToDo(Urgency.DUE, "No station is on record.", "Add or import stations", url)
    selling = Contract.objects.filter(during(today, today)).values("plant__station")
    represented = Appointment.objects.filter(during(today, today)).values("station")
    if orphans := list(stations.filter(pk__in=selling).exclude(pk__in=represented)):
        text = f"No QCA represents station {listed([each.code for each in orphans])} today."
        yield ToDo(Urgency.WRONG, text, "Appoint one", orphans[0].get_absolute_url())


def _buyer_to_dos(actor: Actor) -> Iterator[ToDo]:
    """A buyer may be registered after a contract has named it."""
    unlinked = Contract.objects.filter(plant__state=actor.state, buyer=None)
    if not (names := set(unlinked.values_list("buyer_name", flat=True))):
        return
    spelled: Any = actor.state.organisations.order_by().values_list(
        "name", "code", "is_discom", "is_consumer", named=True
    )
    on_portal = filter(Buyers(spelled).named, names)
    if first := unlinked.filter(buyer_name__in=list(on_portal)).select_related("plant").first():
        text = (
            f"{first.buyer_name} is on the portal, but cannot see contract {first}, "
            "which gives only its name."
        )
        url = reverse("registry:correct_contract", args=[first.pk])
        yield ToDo(Urgency.WRONG, text, "Link it", url)


def _applicant_to_dos(actor: Actor) -> Iterator[ToDo]:
    own = applications(actor).filter(qca=actor.organisation, status__in=OPEN)
    if not own and not actor.organisation.appointments.exists():
        yield ToDo(Urgency.DUE, "You represent no station.", "Apply", reverse("registry:apply"))
    for each in own:
        if each.status in EDITABLE:
            state = "was returned" if each.status == Status.RETURNED else "is still a draft"
            text = f"Your application for station {each.station.code} {state}."
            yield ToDo(Urgency.DUE, text, "Open it", each.get_absolute_url())
