"""A plant that is sold, or connected to another station, goes on as a new record.

Results, bills and who may see them all hang on a plant's record, so the old one keeps its days.
"""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import date, datetime
from typing import Any

from django.db import transaction
from django.db.models import ProtectedError
from django.dispatch import Signal

from sldc_portal.accounts.models import Organisation
from sldc_portal.accounts.policy import Actor
from sldc_portal.core.errors import Refused
from sldc_portal.engine.blocks import block_start
from sldc_portal.registry.dated.series import write
from sldc_portal.registry.dated.timeline import Unchanged, term_fields, unsaved, with_values
from sldc_portal.registry.models import Contract, Document, Meter, MeteringPoint, Plant, Station
from sldc_portal.registry.models.plants import SPECIFICATION_FIELDS
from sldc_portal.registry.operations.records import add_record, free_point_code, strike_off_record
from sldc_portal.registry.operations.rules import pass_on_own_tables
from sldc_portal.registry.operations.series import SERIES, SPECIFICATIONS, values_of
from sldc_portal.registry.operations.writing import begin, refuse
from sldc_portal.registry.periods import DAY, in_force

KEPT = ("technology", "location", "latitude", "longitude", "synchronised_on", "commissioned_on")

#: Sent when meters go to another point, by a transfer or its undoing, so that their readings can
#: follow. `meters` gives, for each row as it was, its record's first row at the new point.
plant_transferred = Signal()


@transaction.atomic
def transfer_plant(
    plant: Plant,
    *,
    from_on: date,
    code: str,
    name: str = "",
    generator: Organisation | None = None,
    station: Station | None = None,
    by: Actor,
    now: datetime,
) -> Plant:
    """Retire the plant the day before, and carry on all that it has under `code`."""
    begin(by, plant)
    generator, station = generator or plant.generator, station or plant.station
    if (generator, station) == (plant.generator, plant.station):
        raise Refused("Give another generator or another station.")
    if not plant.in_service_from_on < from_on <= plant.period.last_on:
        raise Refused(
            f"It is in service {plant.period}. Give a later day within that.", field="from_on"
        )
    if hasattr(plant, "successor"):
        raise Refused(f"It goes on as {plant.successor.code}. Strike that record off first.")
    specifications = SPECIFICATIONS.of_plant(plant)
    successor = add_record(
        Plant,
        station=station,
        generator=generator,
        code=code,
        name=name or plant.name,
        predecessor=plant,
        transferred_on=from_on,
        **values_of(plant, (*KEPT, "retired_on")),
        **values_of(in_force(specifications, from_on) or plant, SPECIFICATION_FIELDS),
        by=by,
        now=now,
    )
    for each in specifications:
        if each.from_on > from_on:
            values = values_of(each, ("from_on", *SPECIFICATION_FIELDS))
            with suppress(Unchanged):
                SPECIFICATIONS.change(SPECIFICATIONS.of_plant(successor)[0], values, by, now)
    for run in _runs(plant.contracts.all(), from_on):
        _hand_over(run, from_on, {"plant": successor}, by, now)
    meters: dict[Meter, Meter] = {}
    from_at = block_start(from_on, 1)
    for point in plant.metering_points.all():
        if runs := _runs(point.meters.all(), from_at):
            place = {"station": station, "plant": successor, "read_by": point.read_by}
            new = add_record(
                MeteringPoint, code=free_point_code(successor), **place, by=by, now=now
            )
            for run in runs:
                meters |= dict.fromkeys(run, _hand_over(run, from_at, {"point": new}, by, now))
    SERIES[Plant].correct(plant, {"retired_on": from_on - DAY}, by, now)
    pass_on_own_tables(plant.code, [plant.code, code], from_on, by=by, now=now)
    plant_transferred.send(Plant, meters=meters, by=by, now=now)
    return successor


@transaction.atomic
def strike_off_plant(successor: Plant, *, by: Actor, now: datetime) -> Any:
    """For a record that a transfer made, this undoes the transfer."""
    begin(by, successor)
    if (plant := successor.predecessor) is None:
        return strike_off_record(successor, by=by, now=now)
    from_on = successor.in_service_from_on
    Plant.objects.filter(pk=successor.pk).update(predecessor=None)
    plant.refresh_from_db()
    plant = SERIES[Plant].correct(plant, {"retired_on": successor.retired_on}, by, now)
    for run in _runs(successor.contracts.all(), from_on):
        _hand_back(run, from_on, {"plant": plant}, plant.contracts.all(), by, now)
    from_at, earlier = block_start(from_on, 1), Meter.objects.filter(point__plant=plant)
    for point in successor.metering_points.all():
        had_them = earlier.filter(serial__in=point.meters.values("serial"))
        if old := had_them.last() or earlier.last():
            meters: dict[Meter, Meter] = {}
            for run in _runs(point.meters.all(), from_at):
                _hand_back(run, from_at, {"point": old.point}, earlier.all(), by, now)
                meters |= dict.fromkeys(run, with_values(run[0], {"point": old.point}))
            plant_transferred.send(Plant, meters=meters, by=by, now=now)
        if _are_in_use([point]):
            write(point, with_values(point, {"plant": plant, "station": plant.station}), by, now)
    refuse(SERIES[Plant].faults(plant))
    strike_off_record(successor, by=by, now=now)
    return plant


def _runs(rows: Iterable[Any], edge: Any) -> list[list[Any]]:
    """The rows of each record that holds at the edge or after it. The latest record is first."""
    runs: list[list[Any]] = []
    for row in sorted(rows, key=lambda each: each.edges):
        if run := next((each for each in runs if _goes_on_in(each[-1], row)), None):
            run.append(row)
        else:
            runs.append([row])
    return [run for run in reversed(runs) if run[-1].edges[1] > edge]


def _goes_on_in(row: Any, later: Any) -> bool:
    names = ("code",) if isinstance(row, Contract) else ("serial", "role")
    return row.edges[1] == later.edges[0] and values_of(row, names) == values_of(later, names)


def _hand_over(run: list[Any], edge: Any, owner: dict[str, Any], by: Actor, now: datetime) -> Any:
    """End a record at the edge, and carry it on for the new owner. Gives its first row there."""
    series, (first, last) = SERIES[type(run[0])], run[0].EDGE_FIELDS
    later = [row for row in run if row.edges[0] >= edge]
    if later == run or _are_in_use(later):
        _move(later, {**owner, "layer": None} if later != run else owner, by, now)
        run, arrived = run[: -len(later)], with_values(later[0], owner)
    if not run:
        return arrived
    papers, ended = _papers_of(run), with_values(run[0], {"edges": (run[0].edges[0], edge)})
    with suppress(Unchanged):
        series.end(run[0], getattr(ended, last), by, now)
    if run[-1].edges[1] == edge:
        return arrived
    present, *later = (row for row in run if row.edges[1] > edge)
    carried_on = with_values(present, {**owner, "edges": (edge, run[-1].edges[1]), "layer": None})
    rows = [series.add(unsaved(carried_on), by, now)]
    for each in later:
        terms = values_of(each, (first, *(field.name for field in term_fields(each))))
        with suppress(Unchanged):
            rows.append(series.change(rows[-1], {**terms, **owner}, by, now))
    _copy_papers(papers, rows)
    return rows[0]


def _hand_back(
    run: list[Any], edge: Any, owner: dict[str, Any], earlier: Any, by: Actor, now: datetime
) -> None:
    series = SERIES[type(run[0])]
    ended = next((row for row in earlier if _goes_on_in(row, run[0])), None)
    if run[0].edges[0] > edge or ended is None or _are_in_use(run):
        _move(run, owner, by, now)
        return
    papers = _papers_of(run)
    for row in reversed(run):
        write(row, None, by, now)
    series.log(run[0], [run[0].period_of(edge, run[-1].edges[1])], now)
    revision = series.timeline(ended).end(ended, getattr(run[-1], ended.EDGE_FIELDS[1]))
    series.save(revision, by, now)
    _copy_papers(papers, [row for _, row in revision.after])


@transaction.atomic
def _are_in_use(rows: Iterable[Any]) -> bool:
    """Whether something that is kept for good, such as a reading, names one of them."""
    try:
        for row in rows:
            type(row).objects.filter(pk=row.pk).delete()
    except ProtectedError:
        return True
    finally:
        transaction.set_rollback(True)
    return False


def _move(run: list[Any], owner: dict[str, Any], by: Actor, now: datetime) -> None:
    """The rows change hands whole, with their papers or readings."""
    for row in run:
        moved = with_values(row, owner)
        write(row, moved, by, now)
        for each in (row, moved):
            SERIES[type(row)].log(each, [row.period], now)


def _papers_of(run: Sequence[Any]) -> list[Document]:
    contracts = [row for row in run if isinstance(row, Contract)]
    return list(Document.objects.filter(contract__in=contracts).select_related("contract"))


def _copy_papers(papers: list[Any], rows: Iterable[Any]) -> None:
    """A PPA goes with its buyer, and an affidavit with its rate. No other terms are revealed."""
    for paper in papers:
        terms = ["buyer_id", "buyer_name", *["rate"] * (paper.kind != Document.Kind.PPA)]
        alike = [it for it in rows if values_of(it, terms) == values_of(paper.contract, terms)]
        if alike and not Document.objects.filter(contract__in=alike, file=paper.file_id).exists():
            unsaved(with_values(paper, {"contract": alike[0], "proposal": None})).save()
