"""A generator's or consumer's lasting particulars, with its organisation and its meter."""

from collections.abc import Mapping
from copy import copy
from datetime import date
from typing import Any

from sldc_portal.accounts import audit
from sldc_portal.accounts.models import Organisation, PartyKind
from sldc_portal.accounts.operations.organisations import REGISTERED
from sldc_portal.accounts.permissions import REGISTER_ORGANISATION
from sldc_portal.core.errors import Refused
from sldc_portal.core.forms import EARLIEST_DAY
from sldc_portal.engine.blocks import block_start
from sldc_portal.engine.wheeling.terms import DISTRIBUTION_UP_TO_V, Source
from sldc_portal.registry.causes import ChangeCause
from sldc_portal.registry.checks import meter_faults, party_faults, point_faults
from sldc_portal.registry.models import Meter, MeteringPoint
from sldc_portal.registry.operations.writing import action_on, refuse
from sldc_portal.registry.periods import Period
from sldc_portal.registry.permissions import KEEP_REGISTRY
from sldc_portal.wheeling.models import Party
from sldc_portal.wheeling.records.draft import Draft

_NOT_SETTLED_ON = {"name", "address"}
#: They would change the meaning, or the readers, of accounts that are already worked out.
_FIXED_ONCE_SETTLED = {"organisation_id", "discom_id"}


def keep_party(
    party: Party | None,
    values: Mapping[str, Any],
    *,
    serial: str,
    voltage_v: int,
    from_on: date,
    may_correct: bool,
    draft: Draft,
) -> tuple[Party, bool]:
    """The party, and whether this changed it. Its organisation and point are given as codes."""
    values, state = dict(values), draft.by.state
    code, owner_code, point_code = values["code"], values.pop("organisation"), values.pop("point")
    is_generator, may_clear = "source" in values, party is not None
    if party and party.code.lower() != code.lower():
        raise Refused("A code cannot be changed.", field="code")
    party = copy(party or draft.first(Party.objects.filter(state=state), code__iexact=code))
    if party and party.is_generator != is_generator:
        raise Refused("Another generator or consumer has this code.", field="code")
    if party and is_generator and party.banks != Source(values["source"]).banks:
        message = "A plant cannot begin or cease to bank. Add it under a new code."
        raise Refused(message, field="technology")
    before = audit.snapshot(party) if party else {}
    party = party or Party(state=state, code=code)
    for name, value in values.items():
        if name != "code" and (may_clear or value):
            setattr(party, name, value)
    if owner_code or not before:
        party.organisation = _organisation(owner_code, party, draft)
    if point_code or not before:
        party.point = _point(party, point_code, serial, voltage_v, from_on, draft)
    after = audit.snapshot(party)
    changed = {name for name in after if before.get(name) != after[name]}
    if before and changed and not may_correct:
        message = f"{party.code} is on record with other particulars. Correct that record first."
        raise Refused(message, field="code")
    if before and changed & _FIXED_ONCE_SETTLED and party.accounts.filter(is_current=True).exists():
        raise Refused(f"{party.code} has been settled, so its organisation and DISCOM are fixed.")
    if changed:
        _check_unique(party, draft)
        draft.put("open_access.party_kept", party, before)
    if before and changed - _NOT_SETTLED_ON:
        draft.note([party], [Period(EARLIEST_DAY)], ChangeCause.PARTICULARS)
    return party, bool(changed)


def _check_unique(party: Party, draft: Draft) -> None:
    def is_taken(**equal: Any) -> bool:
        return any(each.pk != party.pk for each in draft.find(Party.objects.all(), **equal))

    if is_taken(point=party.point):
        message = "Another generator or consumer has this metering point."
        raise Refused(message, field="metering_point")
    number = party.service_number
    if number and is_taken(discom=party.discom, service_number__iexact=number):
        raise Refused("Another consumer of this DISCOM has this service number.")


def _organisation(code: str, party: Party, draft: Draft) -> Organisation:
    """With no code, a new one under the party's own. One on record is never taken unasked."""
    capacity = PartyKind.GENERATOR if party.is_generator else PartyKind.CONSUMER
    is_named, code = bool(code), code or party.code
    by = draft.by
    if found := draft.first(by.state.organisations.all(), code__iexact=code):
        if not is_named:
            raise Refused(
                f"{found.code} is already the code of {found.name}. If that is its owner, give "
                f"{found.code} as the organisation. Otherwise give a new code there.",
                field="organisation",
            )
        refuse(party_faults("organisation", found, by.state.pk, capacity))
        return found
    by.require(REGISTER_ORGANISATION)
    new = Organisation(state=by.state, code=code, name=party.name, address=party.address)
    setattr(new, f"is_{capacity.value}", True)
    draft.put(REGISTERED, new)
    return new


def _point(
    party: Party, code: str, serial: str, voltage_v: int, from_on: date, draft: Draft
) -> MeteringPoint:
    by, code = draft.by, code or party.code
    if point := draft.first(MeteringPoint.objects.filter(state=by.state), code__iexact=code):
        if _owner_ids(point) != {party.organisation.pk}:
            message = f"Point {point.code} does not measure {party.organisation.code} alone."
            raise Refused(message, field="metering_point")
        return point
    if not serial:
        message = "Give a metering point that is on record, or the serial of a new meter."
        raise Refused(message, field="metering_point")
    # The transmission utility reads the entry points on its system, a DISCOM all others (7.3).
    reader: Organisation | None = party.discom
    if party.is_generator and voltage_v > DISTRIBUTION_UP_TO_V:
        reader = by.state.organisations.filter(is_transmission=True).first()
    by.require(KEEP_REGISTRY)
    point = MeteringPoint(state=by.state, code=code, consumer=party.organisation, read_by=reader)
    refuse(point_faults(point))
    draft.put(action_on(point, "added"), point)
    meter = Meter(point=point, serial=serial, from_at=block_start(from_on, 1))
    meters = Meter.objects.filter(point__state=by.state)
    refuse(meter_faults(meter, draft.find(meters, serial__iexact=serial)))
    draft.put(action_on(meter, "added"), meter)
    return point


def _owner_ids(point: MeteringPoint) -> set[int | None]:
    if point.plant:
        return {point.plant.generator_id}
    if point.station:
        return set(point.station.plants.values_list("generator", flat=True))
    return {point.consumer_id}
