"""What is particular to each kind of registry record: its checks, and whose inputs it changes."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from datetime import date, datetime
from itertools import pairwise
from typing import Any

from django.db.models import Model, Q

from sldc_portal.accounts.policy import Actor
from sldc_portal.core import display
from sldc_portal.engine.periods import OpenPeriod, Period
from sldc_portal.notices.operations import notify
from sldc_portal.registry import checks
from sldc_portal.registry.causes import ChangeCause
from sldc_portal.registry.checks import Fault
from sldc_portal.registry.dated.series import Series, write
from sldc_portal.registry.dated.timeline import Edit, Rewrite, Unchanged, with_values
from sldc_portal.registry.facts.groups import days_allowing_groups
from sldc_portal.registry.facts.rules import Rulebook
from sldc_portal.registry.facts.stations import qca_on
from sldc_portal.registry.models import (
    Appointment,
    Contract,
    Document,
    GroupMembership,
    Meter,
    MeteringPoint,
    Plant,
    SpecificationChange,
    Station,
)
from sldc_portal.registry.models.dated import during
from sldc_portal.registry.models.plants import SPECIFICATION_FIELDS
from sldc_portal.registry.operations.changes import record_change, record_meter_change
from sldc_portal.registry.operations.rules import pass_on_own_tables
from sldc_portal.registry.operations.writing import record_days
from sldc_portal.registry.periods import DAY

_MACHINES = tuple(name for name in SPECIFICATION_FIELDS if name != "installed_w")


def values_of(row: Model, names: Iterable[str]) -> dict[str, Any]:
    return {name: getattr(row, name) for name in names}


class Stations(Series):
    def faults(self, row: Station) -> Iterator[Fault]:
        held: list[Any] = [*row.plants.all(), *row.appointments.all()] if row.pk else []
        for each in held:
            yield from checks.retirement_faults("retired_on", each, row)

    def correct(self, row: Station, values: Mapping[str, Any], by: Actor, now: datetime) -> Any:
        station = super().correct(row, values, by, now)
        _rename_point(row.metering_points.filter(plant=None), row.code, station.code, by, now)
        return station

    def before_deleting(self, row: Station, rewrite: Rewrite, by: Actor, now: datetime) -> None:
        while membership := row.group_memberships.first():
            SERIES[GroupMembership].strike_off(membership, by, now)
        while appointment := row.appointments.first():
            SERIES[Appointment].strike_off(appointment, by, now)
        for point in row.metering_points.filter(meters=None):
            write(point, None, by, now)


class Appointments(Series):
    """A day's history and debts stay with that day's QCA."""

    identity, record_by, shown = ("station",), ("qca_id",), ("qca",)

    def title(self, row: Appointment) -> str:
        return f"QCA of station {row.station.code}"

    def faults(self, row: Appointment) -> Iterator[Fault]:
        return checks.appointment_faults(row, ())

    def log(self, row: Appointment, periods: list[OpenPeriod], now: datetime) -> None:
        record_days(row.station_id, periods, ChangeCause.APPOINTMENT, now)
        # The station may have left a group, or come back to one.
        for membership in row.station.group_memberships.all():
            reached = filter(None, map(membership.period.shared_with, periods))
            _log_for_group(membership, membership.code, reached, now)

    def save(self, rewrite: Rewrite, by: Actor, now: datetime) -> Any:
        row = super().save(rewrite, by, now)
        if rewrite.periods:
            self._announce(row.station, rewrite, now)
        return row

    def _announce(self, station: Station, rewrite: Rewrite, now: datetime) -> None:
        """Each QCA hears of its own days, and each generator of its plants' QCAs."""
        url, about = station.get_absolute_url(), f"the QCA of station {station.code}"
        for qca in {row.qca for edit in rewrite.edits for row in edit if row} - {
            station.state.kept_by
        }:
            if own := "; ".join(str(days) for days, row in rewrite.after if row.qca == qca):
                notify(qca, f"Your days as {about} are now: {own}", url=url, now=now)
            else:
                notify(qca, f"Your appointment as {about} is struck off", url="", now=now)
        plants = list(station.plants.exclude(retired_on__lt=rewrite.periods[0].from_on))
        for generator in {plant.generator for plant in plants} - {station.state.kept_by}:
            days = [plant.period for plant in plants if plant.generator == generator]
            lines = [
                f"{row.qca}: {period}"
                for period, row in rewrite.after
                if any(map(period.shared_with, days))
            ]
            body = "\n".join(lines) or "It has no QCA."
            notify(generator, f"There is a change in {about}", body=body, url=url, now=now)


class GroupMemberships(Series):
    """Each QCA of a station has a timeline of its own, so none learns of another's groups."""

    identity, record_by, shown = ("station", "qca"), ("code",), ("code",)

    def title(self, row: GroupMembership) -> str:
        return f"Group of station {row.station.code}"

    def faults(self, row: GroupMembership) -> Iterator[Fault]:
        day, state = display.day(row.from_on), row.station.state
        others = GroupMembership.objects.filter(qca__state=state).exclude(qca=row.qca)
        if others.filter(code=row.code).exists():
            yield Fault("code", "Another QCA has a group with this code. Choose another.")
        if row.pk:
            return  # Whatever its days have become, it counts only on those that it may.
        if qca_on(row.station, row.from_on) != row.qca:
            yield Fault("from_on", f"{row.qca.code} is not the QCA of {row.station.code} on {day}.")
        if not any(it.holds_on(row.from_on) for it in days_allowing_groups(Rulebook.of(state))):
            yield Fault("from_on", f"The State's rules for {day} do not allow groups.")

    def save(self, revision: Rewrite, by: Actor, now: datetime) -> Any:
        row = super().save(revision, by, now)
        own = [each.period for each in row.station.appointments.filter(qca=row.qca)]
        for days, each in (*revision.before, *revision.after):
            changed = filter(None, map(days.shared_with, revision.periods))
            reached = [it for one in changed for held in own if (it := one.shared_with(held))]
            _log_for_group(row, each.code, reached, now)
        return row


class Plants(Series):
    shown = ("code", "generator", "station")
    not_settled_on = (
        *("name", "location", "latitude", "longitude"),
        *("synchronised_on", "retired_on"),
    )

    def faults(self, row: Plant) -> Iterator[Fault]:
        yield from checks.plant_faults(row)
        if row.pk:
            yield from _capacity_faults("retired_on", row)
            first = row.specification_changes.first()
            if first and first.from_on < row.in_service_from_on:
                message = f"{first} begins before the plant is in service. Strike that off first."
                yield Fault("", message, first.from_on)
            successor = getattr(row, "successor", None)
            if successor and successor.period.shared_with(row.period):
                yield Fault("retired_on", "It was transferred, so its later days are not its own.")

    def log(self, row: Plant, periods: list[OpenPeriod], now: datetime) -> None:
        record_days(row.station_id, periods, ChangeCause.PLANT, now)

    def correct(self, row: Plant, values: Mapping[str, Any], by: Actor, now: datetime) -> Any:
        if values.get("code", row.code) != row.code:
            values = {**values, "former_codes": [*row.former_codes, [now.isoformat(), row.code]]}
        plant = super().correct(row, values, by, now)
        changed = {name for name in values if getattr(row, name) != getattr(plant, name)}
        if not changed.issubset(self.not_settled_on):
            self.log(plant, _days_sold_early(plant), now)
        if "station" in changed:
            self.log(row, [*_days_sold_early(row), row.period], now)
            for point in plant.metering_points.all():
                write(point, with_values(point, {"station": plant.station}), by, now)
        if "code" in changed:
            pass_on_own_tables(row.code, [plant.code], date.min, by=by, now=now)
            _rename_point(plant.metering_points.all(), row.code, plant.code, by, now)
        return plant

    def before_deleting(self, row: Plant, rewrite: Rewrite, by: Actor, now: datetime) -> None:
        for each in (*row.specification_changes.all(), *row.metering_points.filter(meters=None)):
            write(each, None, by, now)
        # Another plant may take its code.
        pass_on_own_tables(row.code, [], date.min, by=by, now=now)


class Specifications(Series):
    """A plant's first specification is in the plant's own row, and stands here as a change."""

    identity, shown, not_settled_on = ("plant",), ("installed_w",), _MACHINES

    def title(self, row: SpecificationChange) -> str:
        return f"Specification of plant {row.plant.code}"

    def of_plant(self, plant: Plant) -> list[SpecificationChange]:
        changes = list(plant.specification_changes.all())
        from_on = min([plant.in_service_from_on, *(each.from_on - DAY for each in changes)])
        own = values_of(plant, SPECIFICATION_FIELDS)
        rows = [SpecificationChange(pk=0, plant=plant, from_on=from_on, **own), *changes]
        for row, following in pairwise(rows):
            row.to_on, layer = following.from_on - DAY, row.layer or {}
            if not (layer.get("resumes") or layer.get("is_temporary")):
                row.layer = {"stop": date.max.isoformat(), **layer}
        return rows

    def rows_like(self, row: SpecificationChange) -> list[Any]:
        return self.of_plant(row.plant)

    def faults(self, row: Any) -> Iterator[Fault]:
        plant = Plant.objects.get(pk=getattr(row, "plant_id", row.pk))
        yield from checks.specification_faults(row, plant.technology)
        yield from _capacity_faults("installed_w", plant)

    def log(self, row: SpecificationChange, periods: list[OpenPeriod], now: datetime) -> None:
        plant = row.plant
        if periods[0].holds_on(plant.in_service_from_on):
            periods = [*_days_sold_early(plant), *periods]
        in_service = map(Period(date.min, plant.retired_on).shared_with, periods)
        record_days(plant.station_id, filter(None, in_service), ChangeCause.PLANT, now)

    def save(self, rewrite: Rewrite, by: Actor, now: datetime) -> Any:
        plant = rewrite.row.plant
        first = values_of(rewrite.after[0][1], SPECIFICATION_FIELDS)
        edits = [edit for edit in rewrite.edits if not edit.before or edit.before.pk]
        edits.append(Edit(plant, with_values(plant, first)))
        super().save(rewrite._replace(edits=edits), by, now)
        return edits[-1].after


class Contracts(Series):
    identity, displaces = ("plant", "code__iexact"), False
    shown = ("capacity_w", "rate", "price_series")

    def title(self, row: Contract) -> str:
        return f"Contract {row.code} of plant {row.plant.code}"

    def faults(self, row: Contract) -> Iterator[Fault]:
        others = list(row.plant.contracts.exclude(pk=row.pk))
        yield from checks.contract_faults(row, others)
        changes = list(row.plant.specification_changes.all())
        yield from checks.capacity_faults("capacity_w", row.plant, changes, [*others, row])

    def log(self, row: Contract, periods: list[OpenPeriod], now: datetime) -> None:
        record_days(row.plant.station_id, periods, ChangeCause.CONTRACT, now)

    def correct(self, row: Contract, values: Mapping[str, Any], by: Actor, now: datetime) -> Any:
        terms = {name: value for name, value in values.items() if name != "code"}
        if (code := values.get("code", row.code)) == row.code:
            return super().correct(row, terms, by, now)
        row = self.save(self.timeline(row).rename(row, code=code), by, now)
        with suppress(Unchanged):
            return super().correct(row, terms, by, now)
        return row

    def before_deleting(self, row: Contract, rewrite: Rewrite, by: Actor, now: datetime) -> None:
        """Where the same terms go on in another row, their papers go with them."""
        terms = ("buyer_id", "buyer_name", "rate", "price_series_id")
        for _, kept in rewrite.after:
            if kept.pk and values_of(kept, terms) == values_of(row, terms):
                row.documents.update(contract=kept)


class Points(Series):
    def faults(self, row: MeteringPoint) -> Iterator[Fault]:
        return checks.point_faults(row)


class Meters(Series):
    identity, record_by, displaces = ("point", "role"), ("serial",), False
    shown = ("serial",)

    def title(self, row: Meter) -> str:
        return f"{row.get_role_display()} meter on point {row.point.code}"

    def words(self, row: Meter, name: str) -> str:
        """A meter changes within a day, so the time is given too."""
        begins = f"; {super().words(row, 'from_at')}" if name == "serial" else ""
        ends = f"; {super().words(row, 'to_at')}" if begins and row.to_at else ""
        return super().words(row, name) + begins + ends

    def faults(self, row: Meter) -> Iterator[Fault]:
        rivals = Q(point=row.point) | Q(serial__iexact=row.serial, point__state=row.point.state_id)
        others = Meter.objects.filter(rivals).exclude(pk=row.pk).select_related("point")
        return checks.meter_faults(row, others)

    def log(self, row: Meter, periods: list[OpenPeriod], now: datetime) -> None:
        record_meter_change(row.point, periods, now)

    def save(self, rewrite: Rewrite, by: Actor, now: datetime) -> Any:
        """The days between two meters need readings, so an act can reach days of no meter."""
        meters = Meter.objects.filter(point=rewrite.row.point)
        before = list(meters)
        row = super().save(rewrite, by, now)
        gaps = Meter.days_moved(before, meters.all())
        for logged in rewrite.periods:
            gaps = [rest for gap in gaps for rest in gap.without(logged)]
        if gaps:
            self.log(rewrite.row, gaps, now)
        return row

    def change(self, row: Meter, values: Mapping[str, Any], by: Actor, now: datetime) -> Any:
        """A new CT or PT is a change. Another meter is a new record, with ratios of its own."""
        new = with_values(row, {**values, "pk": None, "layer": None})
        new._state.adding = True
        if new.role != row.role:
            self.end(row, new.from_at, by, now)
        elif new.serial == row.serial:
            return super().change(row, values, by, now)
        return self.save(self.timeline(new).add(new), by, now)


def _log_for_group(
    row: GroupMembership, code: str, periods: Iterable[OpenPeriod], now: datetime
) -> None:
    """For the row's station, and each other that is in that group on some of those days."""
    group = GroupMembership.objects.filter(qca=row.qca, code=code)
    for days in periods:
        members = {row.station_id, *group.filter(during(*days)).values_list("station", flat=True)}
        record_change(members, **days._asdict(), cause=ChangeCause.GROUP, now=now)


def _capacity_faults(field: str, plant: Plant) -> Iterator[Fault]:
    changes, contracts = plant.specification_changes.all(), plant.contracts.all()
    return checks.capacity_faults(field, plant, list(changes), list(contracts))


def _days_sold_early(plant: Plant) -> list[OpenPeriod]:
    """A contract can begin before its plant is in service, and those days read the plant too."""
    until = plant.in_service_from_on - DAY
    first = plant.contracts.filter(during(date.min, until)).order_by("from_on").first()
    return [Period(first.from_on, until)] if first else []


def _rename_point(points: Any, old_code: str, code: str, by: Actor, now: datetime) -> None:
    """A point that was named after its place follows it, if the code is free."""
    taken = MeteringPoint.objects.filter(state=by.state, code__iexact=code)
    if (point := points.filter(code=old_code).first()) and not taken.exists():
        write(point, with_values(point, {"code": code}), by, now)


SPECIFICATIONS = Specifications()
SERIES: dict[type[Model], Series] = {
    Station: Stations(),
    Appointment: Appointments(),
    GroupMembership: GroupMemberships(),
    Plant: Plants(),
    SpecificationChange: SPECIFICATIONS,
    Contract: Contracts(),
    MeteringPoint: Points(),
    Meter: Meters(),
    Document: Series(),
}
