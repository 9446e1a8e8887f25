"""The committee that examines and signs an account (7.2)."""

from dataclasses import dataclass

from sldc_portal.accounts.models import Organisation
from sldc_portal.registry.models.dated import during
from sldc_portal.settlement.models import Run
from sldc_portal.wheeling.models import Account, Seat, Signature

UTILITY, DISCOM = "Transmission utility", "DISCOM"


@dataclass(frozen=True)
class CommitteeMember:
    organisation: Organisation
    seat: str
    signature: Signature | None


def members(run: Run) -> list[CommitteeMember]:
    organisations = Organisation.objects.filter(state=run.state_id)
    in_account = Account.objects.filter(part__run=run).values("discom")
    seats = dict.fromkeys(organisations.filter(is_transmission=True), UTILITY)
    seats |= dict.fromkeys(organisations.filter(pk__in=in_account), DISCOM)
    named = Seat.objects.filter(during(run.to_on, run.to_on), state=run.state_id)
    for each in named.select_related("organisation").order_by("pk"):
        seats.setdefault(each.organisation, each.get_generator_class_display())
    signed = {each.organisation_id: each for each in run.signatures.select_related("organisation")}
    for signature in signed.values():
        seats.setdefault(signature.organisation, "Member when it signed")
    return [CommitteeMember(member, seat, signed.get(member.pk)) for member, seat in seats.items()]


def obstacles(run: Run) -> list[str]:
    committee = members(run)
    seats, found = {member.seat for member in committee}, []
    if UTILITY not in seats:
        found.append(
            "The committee needs the transmission utility. Register it as an organisation."
        )
    if not seats - {UTILITY, DISCOM}:
        found.append("The committee needs a representative of the generators. Name one in Records.")
    if waiting := [member.organisation.code for member in committee if not member.signature]:
        found.append(f"The committee has yet to sign: {', '.join(waiting)}.")
    return found
