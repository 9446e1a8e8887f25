"""A generator's or consumer's lasting particulars, with its organisation and its meter."""

from collections.abc import Mapping
from copy import copy
from datetime import date, datetime
from typing import Any

from django.db.models import Min, Q

from sldc_portal.accounts import audit
from sldc_portal.accounts.models import Organisation, PartyKind
from sldc_portal.accounts.operations.organisations import REGISTERED
from sldc_portal.accounts.permissions import REGISTER_ORGANISATION
from sldc_portal.accounts.policy import Actor
from sldc_portal.core.errors import Refused
from sldc_portal.core.forms import EARLIEST_DAY
from sldc_portal.engine.blocks import block_start
from sldc_portal.engine.periods import OpenPeriod, Period
from sldc_portal.engine.terms import Technology
from sldc_portal.engine.wheeling.rule_files import CODE_2006
from sldc_portal.engine.wheeling.terms import Source
from sldc_portal.registry.causes import ChangeCause
from sldc_portal.registry.checks import meter_faults, party_faults, point_faults
from sldc_portal.registry.dated.series import write
from sldc_portal.registry.dated.timeline import differing, term_fields, with_values
from sldc_portal.registry.models import Meter, MeteringPoint, Plant
from sldc_portal.registry.models.dated import during
from sldc_portal.registry.operations.changes import record_at_points
from sldc_portal.registry.operations.writing import action_on, refuse
from sldc_portal.registry.periods import DAY
from sldc_portal.registry.permissions import KEEP_REGISTRY
from sldc_portal.wheeling.models import Generator, Party
from sldc_portal.wheeling.records.draft import PendingWrites
from sldc_portal.wheeling.records.kinds import RecordKind

_NOT_SETTLED_ON = {"name", "address", "plant"}
#: They would change the meaning, or the readers, of accounts that are already worked out.
_FIXED_ONCE_SETTLED = {"organisation", "discom"}


def keep_party(
    kind: RecordKind,
    earlier: Party | None,
    given: Mapping[str, Any],
    draft: PendingWrites,
    *,
    corrects: bool,
    replaces: bool,
) -> tuple[dict[str, Any], bool]:
    """The fields of the party's dated row, and whether the party itself has changed.

    Only a form that `corrects` its record can change its code or empty a field.
    """
    own = dict(given)
    values, serial = {name: own.pop(name) for name in kind.form.of_party}, own.pop("meter_serial")
    if earlier and earlier.is_generator != ("source" in values):
        raise Refused("Another generator or consumer has this code.", field="code")
    if earlier and not corrects:
        values = {name: value for name, value in values.items() if value and name != "code"}
    party = own["party"] = copy(earlier) or Party(state=draft.by.state)
    if plant := values.get("plant", party.plant):
        values = _from_plant(plant, values, own, earlier, serial)
    owner_code, point_code = values.pop("organisation", ""), values.pop("point", "")
    for name, value in values.items():
        setattr(party, name, value)
    if owner_code or not earlier:
        party.organisation = _organisation(owner_code, party, draft)
    if point_code or not earlier:
        party.point = _point(party, point_code, serial, own["voltage_v"], own["from_on"], draft)
    elif party.organisation_id != earlier.organisation_id:
        _require_own(party, party.point)
    is_changed = not earlier or _changed(earlier, party)
    if is_changed:
        _check_unique(party, draft)
    if serial and draft.first(MeteringPoint.objects.all(), id=party.point_id):
        _require_meter(party, serial, draft)
    if not is_changed:
        return own, False
    if earlier and not (corrects or replaces):
        message = f"{party.code} is on record with other particulars. Correct that record first."
        raise Refused(message, field="code")
    _check_particulars(earlier, party)
    if earlier and earlier.code != party.code and party.accounts.exists():
        party.first_code = earlier.billing_code
    draft.put("open_access.party_kept", party, audit.snapshot(earlier) if earlier else None)
    if earlier and _changed(earlier, party) - _NOT_SETTLED_ON:
        draft.note([party], [_all_days(earlier)], ChangeCause.PARTICULARS)
    return own, True


def follow_plant(
    before: Plant | None, after: Plant | None, by: Actor, now: datetime, **_: Any
) -> None:
    """A correction of a plant in the registry reaches its open-access record too."""
    if not (before and after):
        return
    metered = Party.objects.filter(Q(plant=after) | Q(point__plant=after)).first()
    # These refusals name no party, since a QCA may be the one that asks.
    if metered and before.generator_id != after.generator_id:
        message = "The SLDC must first take this plant and its meter off another record."
        raise Refused(message, field="generator")
    if metered and after.retired_on and after.retired_on != before.retired_on:
        later = during(after.retired_on + DAY, None)
        if metered.generator_terms.filter(later).exists():
            raise Refused("The SLDC must first end this plant's open-access record by that day.")
    if earlier := Party.objects.filter(plant=after).first():
        party = with_values(earlier, _particulars_of(after))
        write(earlier, party, by, now)
        if _changed(earlier, party) - _NOT_SETTLED_ON:
            reached = [(party.point_id, _all_days(party))]
            record_at_points(party.state_id, reached, ChangeCause.PARTICULARS, now)


def _particulars_of(plant: Plant) -> dict[str, Any]:
    """The Code knows no hybrid, so such a plant is entered as wind or as solar."""
    own = {name: getattr(plant, name) for name in ("name", "synchronised_on", "commissioned_on")}
    return own if plant.technology == Technology.HYBRID else own | {"source": plant.technology}


def _from_plant(
    plant: Plant, values: dict[str, Any], own: dict[str, Any], earlier: Party | None, serial: str
) -> dict[str, Any]:
    """A plant that is already linked, or a new record, refuses values that differ from its own."""
    taken = _particulars_of(plant) | {"organisation": plant.generator.code}
    typed = {**values, "installed_w": own.pop("installed_w")}
    terms = Generator(party=Party(plant=plant), from_on=own["from_on"], to_on=own["to_on"])
    known = taken | {"installed_w": terms.capacity_w}
    if earlier and earlier.plant_id != plant.pk:
        known = {"organisation": known["organisation"]}
    for name, value in known.items():
        if typed.get(name) and str(typed[name]).casefold() != str(value).casefold():
            message = (
                f"This is taken from plant {plant.code}. Leave it empty, or correct the plant."
            )
            raise Refused(message, field=name)
    values = values | taken
    if (values.get("source") or (earlier and earlier.source)) not in (Source.WIND, Source.SOLAR):
        raise Refused("Say whether this hybrid plant counts as wind or as solar.", field="source")
    if (
        not (earlier or values["point"] or serial)
        and len(points := plant.metering_points.all()) == 1
    ):
        values["point"] = points[0].code
    return values


def _all_days(party: Party) -> OpenPeriod:
    rows = (party.generator_terms, party.consumer_terms, party.accounts)
    first_days = (each.aggregate(first=Min("from_on"))["first"] for each in rows)
    return Period(min(filter(None, first_days), default=EARLIEST_DAY), None)


def _changed(earlier: Party, party: Party) -> set[str]:
    return differing(earlier, party, term_fields(party))


def _check_particulars(earlier: Party | None, party: Party) -> None:
    if earlier and earlier.banks != party.banks:
        message = "A plant cannot begin or cease to bank. Add it under a new code."
        raise Refused(message, field="source")
    is_moved = earlier and _changed(earlier, party) & _FIXED_ONCE_SETTLED
    if is_moved and party.accounts.filter(is_current=True).exists():
        raise Refused(f"{party.code} has been settled, so its organisation and DISCOM are fixed.")
    if party.banks and party.commissioned_on is None:
        raise Refused("Give it: the price of banked energy depends on it.", field="commissioned_on")
    if (party.synchronised_on or date.min) > (party.commissioned_on or date.max):
        message = "A plant is synchronised by its commercial operation."
        raise Refused(message, field="synchronised_on")


def _require_meter(party: Party, serial: str, draft: PendingWrites) -> None:
    if not draft.find(Meter.objects.all(), point=party.point, serial__iexact=serial):
        raise Refused(
            f"{serial} is not a meter of point {party.point.code}. Add or replace the meter on "
            "that point's page, where its time and ratios are given.",
            field="meter_serial",
        )


def _require_own(party: Party, point: MeteringPoint) -> None:
    if _owner_ids(point) != {party.organisation.pk}:
        message = f"Point {point.code} does not measure {party.organisation.code} alone."
        raise Refused(message, field="point")


def _check_unique(party: Party, draft: PendingWrites) -> None:
    def is_taken(**equal: Any) -> bool:
        return any(each.pk != party.pk for each in draft.find(Party.objects.all(), **equal))

    if is_taken(state=party.state, code__iexact=party.code):
        raise Refused("Another generator or consumer has this code.", field="code")
    if is_taken(state=party.state, first_code__iexact=party.code):
        raise Refused("Another generator or consumer was settled under this code.", field="code")
    if party.plant and is_taken(plant=party.plant):
        raise Refused("That plant is already entered for open access.", field="plant")
    if is_taken(point=party.point):
        message = "Another generator or consumer has this metering point."
        raise Refused(message, field="point")
    number = party.service_number
    if number and is_taken(discom=party.discom, service_number__iexact=number):
        raise Refused("Another consumer of this DISCOM has this service number.")


def _organisation(code: str, party: Party, draft: PendingWrites) -> Organisation:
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
        if found.pk != party.organisation_id and not found.is_active:
            raise Refused(f"{found.code} is {found.standing}.", field="organisation")
        return found
    by.require(REGISTER_ORGANISATION)
    new = Organisation(state=by.state, code=code, name=party.name, address=party.address)
    setattr(new, f"is_{capacity.value}", True)
    draft.put(REGISTERED, new)
    return new


def _point(
    party: Party, code: str, serial: str, voltage_v: int, from_on: date, draft: PendingWrites
) -> MeteringPoint:
    by, code = draft.by, code or party.code
    if point := draft.first(MeteringPoint.objects.filter(state=by.state), code__iexact=code):
        _require_own(party, point)
        return point
    if not serial:
        message = "Give a metering point that is on record, or the serial of a new meter."
        raise Refused(message, field="point")
    # The transmission utility reads the entry points on its system, a DISCOM all others (7.3).
    reader: Organisation | None = party.discom
    if party.is_generator and voltage_v > CODE_2006.distribution_up_to_v:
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
