"""Making a run's results current, and issuing statements where the figures have changed."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date, datetime

from django.db.models import QuerySet
from django.urls import reverse

from sldc_portal.accounts.models import Organisation
from sldc_portal.accounts.policy import Actor
from sldc_portal.notices.operations import notify
from sldc_portal.registry.models import Appointment
from sldc_portal.registry.models.dated import during
from sldc_portal.settlement.models import (
    AccountDay,
    Purpose,
    Run,
    RunPart,
    Statement,
    StatementEntry,
)
from sldc_portal.settlement.operations.statements import issue_statement
from sldc_portal.settlement.queries.objections import awaiting_version
from sldc_portal.settlement.queries.statements import totals

#: One station's results for one QCA, by sale and day.
Days = dict[tuple[str, date], AccountDay]


@dataclass
class _Draft:
    """A statement to be issued."""

    parts: list[RunPart] = field(default_factory=list)
    amended_ids: set[int] = field(default_factory=set)


def publish(run: Run, by: Actor, now: datetime) -> list[Statement]:
    parts = {part.station_id: part for part in run.parts.filter(status=RunPart.Status.SETTLED)}
    fresh = AccountDay.objects.filter(part__run=run)
    standing = AccountDay.objects.filter(
        is_current=True, station__in=parts, on__range=(run.from_on, run.to_on)
    )
    if run.purpose == Purpose.SUMMARY:
        standing = standing.none()
    new, old = _by_station_and_qca(fresh), _by_station_and_qca(standing)
    earlier = _same_period_statements(run)
    objected = set(awaiting_version(run).values_list("part__station", "statement__party"))
    if run.purpose != Purpose.SUMMARY:
        standing.update(is_current=False)
        fresh.update(is_current=True)

    drafts: dict[tuple[int, Statement | None], _Draft] = defaultdict(_Draft)
    for key in sorted(new.keys() | old.keys() | {key for key in earlier if key[0] in parts}):
        (station_id, qca_id), previous = key, earlier.get(key)
        changed = _changed(old[key], new[key])
        if _is_restated(run, parts[station_id], qca_id, previous, bool(changed), key in objected):
            draft = drafts[qca_id, previous]
            draft.parts.append(parts[station_id])
            draft.amended_ids |= {
                old[key][on].stated_in_id or 0 for on in changed & old[key].keys()
            }
        elif run.purpose != Purpose.SUMMARY:
            _carry_on(old[key], new[key], parts[station_id])
    _tell_of_held_stations(run, now)
    return [
        _issue(run, qca_id, previous, draft, by, now)
        for (qca_id, previous), draft in drafts.items()
    ]


def _by_station_and_qca(days: QuerySet[AccountDay]) -> dict[tuple[int, int], Days]:
    grouped: dict[tuple[int, int], Days] = defaultdict(dict)
    for day in days.defer(*AccountDay.BLOCK_FIELDS):
        grouped[day.station_id, day.qca_id][day.sale, day.on] = day
    return grouped


def _same_period_statements(run: Run) -> dict[tuple[int, int], Statement]:
    """By station and QCA, the statement of which this run would make the next version."""
    entries = StatementEntry.objects.filter(
        statement__state=run.state,
        statement__kind=run.kind,
        statement__purpose=run.purpose,
        statement__from_on=run.from_on,
        statement__to_on=run.to_on,
        statement__next_version=None,
    ).select_related("statement", "part")
    return {(it.part.station_id or 0, it.statement.party_id): it.statement for it in entries}


def _changed(old: Days, new: Days) -> set[tuple[str, date]]:
    same = {key for key in old.keys() & new.keys() if old[key].digest == new[key].digest}
    return (old.keys() | new.keys()) - same


def _is_restated(
    run: Run,
    part: RunPart,
    qca_id: int,
    previous: Statement | None,
    has_changed: bool,
    is_objected_to: bool,
) -> bool:
    if run.purpose == Purpose.SETTLEMENT:
        return has_changed or is_objected_to
    # A summary or a true-up is always issued once, and again only if it would read differently.
    if previous is None or (run.purpose == Purpose.TRUE_UP and (has_changed or is_objected_to)):
        return True
    days = AccountDay.objects.filter(station=part.station_id or 0, qca=qca_id)
    stated, fresh = days.filter(part__entries__statement=previous), days.filter(part=part)
    return _figures(stated) != _figures(fresh)


def _figures(days: QuerySet[AccountDay]) -> set[tuple[str, date, str]]:
    return set(days.values_list("sale", "on", "digest"))


def _carry_on(old: Days, new: Days, part: RunPart) -> None:
    """The account is as it was stated, so its statements stand. Its de-pooling may be new."""
    stated_in: dict[int | None, list[tuple[str, date]]] = defaultdict(list)
    for key in new:
        stated_in[old[key].stated_in_id].append(key)
    for statement_id, keys in stated_in.items():
        AccountDay.objects.filter(pk__in=[new[key].pk for key in keys]).update(
            stated_in=statement_id
        )
        if any(old[key].depooling_digest != new[key].depooling_digest for key in keys):
            _follow_with_depooling(statement_id, part)


def _follow_with_depooling(statement_id: int | None, part: RunPart) -> None:
    entry = StatementEntry.objects.select_related("statement").get(
        statement=statement_id, part__station=part.station_id
    )
    statement = entry.statement
    days = AccountDay.objects.filter(
        qca=statement.party_id, on__range=(statement.from_on, statement.to_on)
    )
    if part.is_depooled and _figures(days.filter(part=part)) == _figures(
        days.filter(part=entry.part_id)
    ):
        entry.depooling_part, entry.depooling_version = part, entry.depooling_version + 1
        entry.save(update_fields=["depooling_part", "depooling_version"])


def _issue(
    run: Run, qca_id: int, previous: Statement | None, draft: _Draft, by: Actor, now: datetime
) -> Statement:
    entries = list(_entries(draft.parts, previous))
    days = AccountDay.objects.filter(qca=qca_id)
    sums = totals(days.filter(part__in=[entry.part_id for entry in entries]))
    statement = issue_statement(
        run=run,
        party=Organisation.objects.get(pk=qca_id),
        entries=entries,
        payable_paise=sums["payable_paise"],
        receivable_paise=sums["receivable_paise"],
        waived_paise=sums["waived_paise"] or 0,
        previous=previous,
        amends=[it for it in Statement.objects.filter(pk__in=draft.amended_ids) if it != previous],
        by=by,
        now=now,
    )
    if run.purpose != Purpose.SUMMARY:
        days.filter(part__in=draft.parts).update(stated_in=statement)
        if previous:
            previous.stated_days.filter(is_current=True).update(stated_in=statement)
    return statement


def _entries(parts: list[RunPart], previous: Statement | None) -> Iterable[StatementEntry]:
    """A version gives every station of the one before, whether or not it was worked out again."""
    before = previous.entries.select_related("part") if previous else []
    kept = {entry.part.station_id: entry for entry in before}
    for part in parts:
        replaced = kept.pop(part.station_id, None)
        version = (replaced.depooling_version if replaced else 0) + part.is_depooled
        yield StatementEntry(part=part, depooling_part=part, depooling_version=version)
    for entry in kept.values():
        yield StatementEntry(
            part_id=entry.part_id,
            depooling_part_id=entry.depooling_part_id,
            depooling_version=entry.depooling_version,
        )


def _tell_of_held_stations(run: Run, now: datetime) -> None:
    held = run.parts.filter(status=RunPart.Status.HELD).values("station")
    codes: dict[Organisation, set[str]] = defaultdict(set)
    appointments = Appointment.objects.filter(during(run.from_on, run.to_on), station__in=held)
    for appointment in appointments.select_related("qca", "station"):
        codes[appointment.qca].add(appointment.station.code)
    for qca, stations in codes.items():
        notify(
            qca,
            f"Held in the settlement of {run.period}: {', '.join(sorted(stations))}",
            body="Something that the settlement needs is missing. They will follow on their own.",
            url=reverse("settlement:statements"),
            now=now,
        )
