"""A QCA's layouts, its stations' days as they would go out, and what it has sent."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property
from itertools import groupby
from typing import Any, NamedTuple

from django.db.models import Count, QuerySet, TextChoices

from sldc_portal.accounts.models import Organisation
from sldc_portal.accounts.policy import Actor
from sldc_portal.core.seen import Facts, Seen, fingerprint
from sldc_portal.engine.terms import Sale
from sldc_portal.engine.wording import SALE_WORDS, blocks_words, listed
from sldc_portal.formats.outward.fields import ContractPart, OutwardAccount
from sldc_portal.formats.outward.layouts import SHIPPED, OutwardLayout
from sldc_portal.formats.outward.writing import asked_of
from sldc_portal.imports.kinds import digest
from sldc_portal.registry.models import Station
from sldc_portal.scheduling.models import Filing, Sending, SentStation, StationAnswers, TaughtLayout
from sldc_portal.scheduling.queries.implemented import binding_filings
from sldc_portal.scheduling.queries.shares import ContractSchedule, contract_schedules
from sldc_portal.scheduling.queries.station_days import StationDay
from sldc_portal.scheduling.queries.visible import own_days


class NamedLayout(NamedTuple):
    code: str
    name: str
    layout: OutwardLayout
    #: None for one that is shipped.
    taught: TaughtLayout | None = None


def taught_layouts(actor: Actor) -> QuerySet[TaughtLayout]:
    return TaughtLayout.objects.filter(organisation=actor.organisation)


def layouts(actor: Actor) -> dict[str, NamedLayout]:
    """By code. The one that was last sent comes first."""
    found = [
        *(
            NamedLayout(it.code, it.name, OutwardLayout.from_json(it.definition), it)
            for it in taught_layouts(actor)
        ),
        *(NamedLayout(code, *shipped) for code, shipped in SHIPPED.items()),
    ]
    sent = Sending.objects.filter(organisation=actor.organisation, withdrawn_at=None)
    last = sent.values_list("layout", flat=True).first()
    return {each.code: each for each in sorted(found, key=lambda each: each.code != last)}


def sendings(actor: Actor) -> QuerySet[Sending]:
    rows = Sending.objects.filter(organisation=actor.organisation)
    return rows.select_related("file", "sent_by").annotate(station_count=Count("stations"))


def answers_by_station(actor: Actor, **lookup: Any) -> dict[int, StationAnswers]:
    rows = StationAnswers.objects.filter(organisation=actor.organisation, **lookup)
    return {row.station_id: row for row in rows.order_by("pk")}


def answers_seen(actor: Actor, station: Station) -> Seen[Station]:
    def describe(row: Station) -> Mapping[str, str]:
        own = answers_by_station(actor, station=row).get(row.pk)
        return own.answers if own else {}

    return Seen(station, describe)


def layout_seen(layout: TaughtLayout) -> Seen[TaughtLayout]:
    return Seen(layout, lambda row: {"Name": row.name, "Layout": fingerprint(row.definition)})


class OutwardStatus(TextChoices):
    NO_SCHEDULE = "no_schedule", "No whole schedule"
    NOT_SENT = "not_sent", "Not sent"
    REVISED = "revised", "Revised since"
    SENT = "sent", "Sent"


@dataclass(frozen=True)
class OutwardDay:
    day: StationDay
    accounts: Sequence[OutwardAccount]
    version: int | None
    revision: int
    #: What its schedule lacks, or "".
    gap: str
    last_sent: SentStation | None

    @cached_property
    def figures_sha256(self) -> str:
        return digest(
            series
            for each in self.accounts
            for series in (each.avc_wh, *(contract.schedule_wh for contract in each.contracts))
        )

    @property
    def status(self) -> OutwardStatus:
        if self.gap:
            return OutwardStatus.NO_SCHEDULE
        if not self.last_sent:
            return OutwardStatus.NOT_SENT
        is_same = self.last_sent.figures_sha256 == self.figures_sha256
        return OutwardStatus.SENT if is_same else OutwardStatus.REVISED

    @property
    def sent_at(self) -> datetime | None:
        return self.last_sent.sending.sent_at if self.last_sent else None

    @property
    def is_owed(self) -> bool:
        return self.status in (OutwardStatus.NOT_SENT, OutwardStatus.REVISED)

    @property
    def tone(self) -> str:
        return {"sent": "green", "revised": "orange", "not_sent": "yellow"}.get(self.status, "red")

    def unanswered(self, layout: OutwardLayout) -> list[str]:
        return [it for it in asked_of(layout, self.accounts) if it not in self.accounts[0].answers]


def versions_seen(days: Sequence[OutwardDay]) -> Facts:
    return {f"The version of {each.day}": str(each.version or "none") for each in days}


def outward_days(actor: Actor, on: date, **station_lookup: Any) -> list[OutwardDay]:
    """The schedule in force, before curtailment, of each station that has a contract."""
    days = [day for day in own_days(actor, [on], **station_lookup) if day.sold]
    stations = [day.station.pk for day in days]
    # Read before the figures, so that a version is never newer than the figures that it names.
    filings = list(
        binding_filings()
        .filter(station__in=stations, on=on)
        .order_by("version")
        .values_list("station", "version", "kind")
    )
    versions = {station: version for station, version, _ in filings}
    revisions = Counter(station for station, _, kind in filings if kind == Filing.Kind.REVISION)
    shares = defaultdict(list)
    for each in contract_schedules(days):
        shares[each.day.station.pk].append(each)
    owners = Organisation.objects.filter(pk__in={it.generator_id for d in days for it in d.sold})
    names, answers = dict(owners.values_list("pk", "name")), answers_by_station(actor)
    sent = SentStation.objects.filter(
        sending__organisation=actor.organisation, sending__on=on, sending__withdrawn_at=None
    )
    last_sent = {each.station_id: each for each in sent.select_related("sending").order_by("pk")}
    return [
        OutwardDay(
            day,
            list(
                _accounts(
                    shares[pk], revisions[pk], names, answers[pk].answers if pk in answers else {}
                )
            ),
            versions.get(pk),
            revisions[pk],
            _gap(shares[pk]),
            last_sent.get(pk),
        )
        for day, pk in zip(days, stations, strict=True)
    ]


def since_sent(actor: Actor, sending: Sending) -> list[tuple[SentStation, OutwardDay | None]]:
    """Each station of it, with its day as it now stands if that is still the actor's."""
    days = {each.day.station.pk: each for each in outward_days(actor, sending.on)}
    sent = sending.stations.select_related("station").order_by("station__code")
    return [(each, days.get(each.station_id)) for each in sent]


def _accounts(
    shares: list[ContractSchedule],
    revision: int,
    generators: Mapping[int, str],
    answers: Mapping[str, str],
) -> Iterator[OutwardAccount]:
    for account, own in groupby(shares, key=lambda each: each.account):
        day, sale = account.day, account.sold[0].sale
        contracts = [
            ContractPart(
                name=f"contract {each.sold.code} of plant {each.sold.plant_code}",
                generator=generators[each.sold.generator_id],
                buyer=each.sold.sold_to,
                technology=each.sold.technology,
                capacity_w=each.sold.capacity_w,
                schedule_wh=each.filed.schedule_wh,
            )
            for each in sorted(own, key=lambda each: (each.sold.plant_code, each.sold.code))
        ]
        yield OutwardAccount(
            station=day.station.name,
            station_code=day.station.code,
            qca=day.qca.name if day.qca else "",
            sale=sale,
            on=day.on,
            revision=revision,
            capacity_w=sum(each.capacity_w for each in contracts),
            schedule_wh=account.filed.schedule_wh,
            avc_wh=account.filed.avc_wh,
            contracts=contracts,
            answers=answers,
        )


def _gap(shares: list[ContractSchedule]) -> str:
    filed = {Sale(each.sold.sale): each.account.filed for each in shares}
    gaps = [
        f"no {SALE_WORDS[sale]} schedule"
        + (f" in {blocks_words(~blocks.complete)}" if blocks.complete.any() else "")
        for sale, blocks in filed.items()
        if not blocks.complete.all()
    ]
    return f"{shares[0].day.station.code} has {listed(gaps)}." if gaps else ""
