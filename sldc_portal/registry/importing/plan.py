"""What an import would add, worked out against the records without writing anything."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, count
from typing import Any

from django.core.exceptions import ValidationError
from django.db.models import Model

from sldc_portal.accounts.models import Organisation, PartyKind
from sldc_portal.formats.grids import quoted
from sldc_portal.formats.records import heading_key
from sldc_portal.imports.sent import Sent
from sldc_portal.registry import checks
from sldc_portal.registry.buyers import AMBIGUOUS
from sldc_portal.registry.checks import Fault
from sldc_portal.registry.importing.columns import KEYS
from sldc_portal.registry.importing.doubts import doubts_of
from sldc_portal.registry.importing.entries import Entries, SheetRecord
from sldc_portal.registry.importing.on_record import OnRecord
from sldc_portal.registry.models import Appointment, Contract, Meter, MeteringPoint, Plant, Station
from sldc_portal.registry.models.plants import SPECIFICATION_FIELDS
from sldc_portal.registry.wording import field_words, model_field

#: In the order in which they are saved.
NAMES: dict[type[Model], str] = {
    Organisation: "Organisations",
    Station: "Stations",
    Appointment: "QCA appointments",
    Plant: "Plants",
    Contract: "Contracts",
    MeteringPoint: "Metering points",
    Meter: "Meters",
}
_PARTIES = [
    ("appointment", "qca", PartyKind.QCA),
    ("plant", "generator", PartyKind.GENERATOR),
    ("contract", "buyer", PartyKind.DISCOM),
    ("meter", "read_by", PartyKind.DISCOM),
]
#: What a row says of a party, which is no field of the row's own record.
_OF_PARTIES = ("qca_name", "generator_name", "read_by_name", "buyer_kind")


@dataclass
class Additions:
    #: Unsaved rows.
    new: dict[type[Model], list[Any]] = field(default_factory=lambda: {m: [] for m in NAMES})
    on_record: dict[type[Model], set[int]] = field(
        default_factory=lambda: {m: set() for m in NAMES}
    )


def plan_import(entries: Entries, sent: Sent) -> Additions:
    """Its faults become errors of `sent`."""
    planner = _Planner(sent)
    planner.add_parties(entries)
    for part, add in (
        ("station", planner.add_station),
        ("appointment", planner.add_appointment),
        ("plant", planner.add_plant),
        ("contract", planner.add_contract),
        ("meter", planner.add_meter),
    ):
        # Entries with their first day come first: one without can only repeat such an entry.
        for entry in sorted(
            entries[part].values(), key=lambda e: not {"from_on", "from_at"} & {*e.values}
        ):
            add(entry)
    for rows in (planner.known.parties, planner.known.stations):
        for warning in _namesake_warnings(rows.values()):
            sent.notes.warn(warning)
    return planner.plan


def _namesake_warnings(rows: Iterable[Any]) -> Iterator[str]:
    """A slip in a code would put the same party or station on record twice."""
    first_named: dict[str, Any] = {}
    for row in rows:
        first = first_named.setdefault(heading_key(row.name), row)
        if first is not row and row.name and row.pk is None:
            yield f"{row.code} is new, but has the same name as {first.code}: {row.name}."


class _Planner:
    """A record with a fault is still put in the plan, so that what hangs on it is checked too."""

    def __init__(self, sent: Sent) -> None:
        self.sent, self.state = sent, sent.by.state
        self.plan, self.known = Additions(), OnRecord(self.state)

    def add_parties(self, entries: Entries) -> None:
        mentions: dict[str, list[tuple[SheetRecord, str, PartyKind]]] = defaultdict(list)
        for part, name, capacity in _PARTIES:
            for entry in entries[part].values():
                if code := entry.values.get(name):
                    stated = PartyKind(entry.values.get(f"{name}_kind", capacity))
                    mentions[code.lower()].append((entry, name, stated))
                elif f"{name}_name" in entry.values and name != "buyer":
                    self._report(entry, [Fault(name, f"Give {KEYS[part, name]} beside the name.")])
        for code, places in mentions.items():
            named = [(e, n) for e, n, _ in places if f"{n}_name" in e.values]
            if party := self.known.parties.get(code):
                self.plan.on_record[Organisation].add(party.pk)
            else:
                party = self.known.parties[code] = self._new_party(places, named)
            for entry, name in named:
                if entry.values[f"{name}_name"].casefold() != party.name.casefold():
                    message = f"The code {party.code} stands for {party.name}. Check both."
                    self._report(entry, [Fault(f"{name}_name", message)])

    def _new_party(
        self,
        places: Sequence[tuple[SheetRecord, str, PartyKind]],
        named: Sequence[tuple[SheetRecord, str]],
    ) -> Organisation:
        entry, name = named[0] if named else places[0][:2]
        capacities = self._capacities(places)
        party = Organisation(
            state=self.state,
            code=entry.values[name],
            name=entry.values.get(f"{name}_name", ""),
            **{f"is_{capacity.value}": True for capacity in capacities},
        )
        if not named:
            key = KEYS[entry.part, f"{name}_name"]
            message = f"No organisation has the code {party.code}. To register it, give {key}."
            self._report(entry, [Fault(name, message)])
        else:
            columns = {"code": name, "name": f"{name}_name"}
            self._report(
                entry,
                (Fault(columns[it.field], it.message) for it in _field_faults(party, columns)),
            )
        self.plan.new[Organisation].append(party)
        return party

    def _capacities(self, places: Sequence[tuple[SheetRecord, str, PartyKind]]) -> set[PartyKind]:
        """A capacity is never taken away, so a captive user must not become a DISCOM by default."""
        buying = [(entry, capacity) for entry, name, capacity in places if name == "buyer"]
        stated = {capacity for entry, capacity in buying if "buyer_kind" in entry.values}
        others = {capacity for _, name, capacity in places if name != "buyer"}
        if buying and not stated and others - {PartyKind.DISCOM}:
            message = "This buyer is also a generator or QCA. Give buyer_kind: discom or consumer."
            self._report(buying[0][0], [Fault("buyer", message)])
        return others | (stated or {capacity for _, capacity in buying})

    def add_station(self, entry: SheetRecord) -> None:
        code = entry.values["code"].lower()
        values = {"state": self.state, **entry.values}
        if station := self._new(entry, Station, values, self.known.stations.get(code), ["name"]):
            self.known.stations[code] = station

    def add_appointment(self, entry: SheetRecord) -> None:
        if not (values := self._linked(entry)):
            return
        others = self.known.appointments[values["station"].code.lower()]
        same = _same_row(others, values, "qca", "from_on")
        if appointment := self._new(entry, Appointment, values, same, ["from_on"]):
            self._report(entry, checks.appointment_faults(appointment, others))
            others.append(appointment)

    def add_plant(self, entry: SheetRecord) -> None:
        if not (values := self._linked(entry)):
            return
        code = values["code"].lower()
        needed = ["name", "generator", "technology", "installed_w", "commissioned_on"]
        for change in self.known.changes[code]:
            # The file may give any specification that the plant has had.
            given = [name for name in SPECIFICATION_FIELDS if name in values]
            if all(values[name] == getattr(change, name) for name in given):
                values = {name: value for name, value in values.items() if name not in given}
        values["state"] = self.state
        if plant := self._new(entry, Plant, values, self.known.plants.get(code), needed):
            self._report(entry, checks.plant_faults(plant))
            self.known.plants[code] = plant

    def add_contract(self, entry: SheetRecord) -> None:
        if not (values := self._linked(entry)):
            return
        plant = values["plant"]
        del values["station"]
        if code := values.pop("price_series", None):
            values["price_series"] = self.known.price_series.get(code.lower())
            if values["price_series"] is None:
                message = f"No price series has the code {code}. Add it under Market prices."
                self._report(entry, [Fault("price_series", message)])
        named = self.known.buyers.named(values.get("buyer_name", ""))
        if named and "buyer" not in values:
            if len(named) > 1:
                self._report(entry, [Fault("buyer_name", AMBIGUOUS)])
            values["buyer"] = named[0]
            del values["buyer_name"]
        others, changes = (
            rows[plant.code.lower()] for rows in (self.known.contracts, self.known.changes)
        )
        same = _same_row(others, values, "code", "from_on")
        if contract := self._new(entry, Contract, values, same, ["sale", "capacity_w", "from_on"]):
            faults = list(checks.contract_faults(contract, others))
            others.append(contract)
            self._report(
                entry, faults or checks.capacity_faults("capacity_w", plant, changes, others)
            )

    def add_meter(self, entry: SheetRecord) -> None:
        if not (values := self._linked(entry)):
            return
        namesakes = self.known.meters_by_serial[values["serial"].lower()]
        same = _same_row(namesakes, values, "serial", "from_at")
        if not (point := self._point(entry, values, same.point if same else None)):
            return
        if meter := self._new(entry, Meter, values | {"point": point}, same, ["from_at"]):
            neighbours = self.known.meters_by_point[point.code.lower()]
            self._report(entry, checks.meter_faults(meter, [*namesakes, *neighbours]))
            namesakes.append(meter)
            neighbours.append(meter)

    def _point(
        self, entry: SheetRecord, values: dict[str, Any], on_record: MeteringPoint | None
    ) -> MeteringPoint | None:
        """Takes the point's own fields out of `values`."""
        station, plant = values.pop("station"), values.pop("plant")
        code, read_by = values.pop("point", ""), values.pop("read_by", None)
        here = self.known.points_at[station.code.lower(), plant.code.lower() if plant else ""]
        if not code and len(here) > 1 and on_record not in here:
            self._report(entry, [Fault("point", "There are several points here. Name one.")])
            return None
        usual: Any = on_record if on_record in here else here[0] if here else plant or station
        is_named, code = bool(code), code or (usual.code if here else self._free_code(usual.code))
        point = self.known.points.get(code.lower())
        if point is None:
            point = MeteringPoint(state=self.state, code=code, station=station, plant=plant)
            faults = _field_faults(point, ["code"]) if is_named else []
            self._report(entry, (Fault("point", fault.message) for fault in faults))
            self.known.points[code.lower()] = point
            self.plan.new[MeteringPoint].append(point)
            here.append(point)
        elif point not in here:
            message = f"The metering point {code} is elsewhere. Give another in metering_point."
            self._report(entry, [Fault("point", message)])
            return None
        if point.pk:
            self.plan.on_record[MeteringPoint].add(point.pk)
        elif read_by and point.read_by is None:
            point.read_by = read_by
            self._report(entry, checks.point_faults(point))
        if read_by and point.read_by != read_by:
            self._report(entry, [Fault("read_by", f"Point {code} is not read by this party.")])
        return point

    def _free_code(self, code: str) -> str:
        """A plant may have the code of its station, whose point has then taken it."""
        codes = chain([code], (f"{code}-{number}" for number in count(2)))
        return next(each for each in codes if each.lower() not in self.known.points)

    def _linked(self, entry: SheetRecord) -> dict[str, Any] | None:
        """The entry's values with records for codes; None where one could not be made."""
        values = {n: v for n, v in entry.values.items() if n not in _OF_PARTIES}
        if "buyer" in values:
            values.pop("buyer_name", None)
        known: dict[str, dict[str, Any]] = {name: self.known.parties for _, name, _ in _PARTIES}
        known |= {"station": self.known.stations, "plant": self.known.plants}
        for name, rows in known.items():
            if values.get(name):
                values[name] = rows.get(values[name].lower())
                if values[name] is None:
                    return None
        return values

    def _new(
        self,
        entry: SheetRecord,
        model: Any,
        values: dict[str, Any],
        same: Any,
        needed: Sequence[str],
    ) -> Any:
        """The row to add; None if it is on record already, or cannot be made."""
        if same is not None:
            self._report(entry, _differences(entry, same, values))
            self.plan.on_record[model] |= {same.pk} - {None}
            return None
        missing = [name for name in needed if name not in values]
        if missing and not entry.is_flawed:
            keys = ", ".join(KEYS[entry.part, name] for name in missing)
            self._report(entry, [Fault(missing[0], f"A new {entry.part} needs {keys}.")])
        if missing and model is not Station:
            return None
        row = model(**values)
        self._report(entry, _field_faults(row, values))
        for code, fault in doubts_of(row):
            self.sent.notes.doubt(code, entry.problem(fault.field, fault.message))
        self.plan.new[model].append(row)
        return row

    def _report(self, entry: SheetRecord, faults: Iterable[Fault]) -> None:
        self.sent.refuse(*(entry.problem(fault.field, fault.message) for fault in faults))


def _same_row(rows: Iterable[Any], values: dict[str, Any], named_by: str, begins: str) -> Any:
    def folded(value: Any) -> Any:
        return value.lower() if isinstance(value, str) else value

    for row in rows:
        begins_alike = values.get(begins) in (None, getattr(row, begins))
        if begins_alike and folded(getattr(row, named_by)) == folded(values[named_by]):
            return row
    return None


def _differences(entry: SheetRecord, row: Model, values: dict[str, Any]) -> Iterator[Fault]:
    for name, value in values.items():
        if name not in ("code", "serial") and getattr(row, name) != value:
            held = field_words(model_field(type(row), name), getattr(row, name))
            key = KEYS.get((entry.part, name), f"{name}_code")
            if row.pk:
                mend = "An import only adds: change the record on its own page."
                yield Fault(name, f"{key} is {held} on record. {mend}")
            else:
                yield Fault(name, f"{key} is {held} in another row. Keep one.")


def _field_faults(row: Model, names: Iterable[str]) -> Iterator[Fault]:
    """Relations are left out, because checking each would take a query."""
    checked = set(names)
    try:
        row.clean_fields(
            [f.name for f in row._meta.fields if f.is_relation or f.name not in checked]
        )
    except ValidationError as error:
        for name, messages in error.message_dict.items():
            yield Fault(name, f"{quoted(str(getattr(row, name)))}: {' '.join(messages)}")
