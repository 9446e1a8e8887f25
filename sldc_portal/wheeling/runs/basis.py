"""Gathering a group's month from the records."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from datetime import date
from functools import cache, partial
from itertools import chain
from typing import Any

import numpy as np

from sldc_portal.engine.blocks import BLOCKS_PER_DAY
from sldc_portal.engine.periods import OpenPeriod, Period
from sldc_portal.engine.series import Series
from sldc_portal.engine.wheeling.basis import Basis, Dated, Lot, Path
from sldc_portal.engine.wheeling.holds import Held
from sldc_portal.engine.wheeling.rule_files import CODE_2006
from sldc_portal.engine.wheeling.rules import WheelingRules
from sldc_portal.engine.wheeling.terms import CODE_ID, UNRANKED, Apportion, reading_day_of
from sldc_portal.engine.wording import runs
from sldc_portal.registry import periods
from sldc_portal.registry.facts.rules import settings_on
from sldc_portal.registry.models.dated import Dated as DatedRecord
from sldc_portal.registry.models.dated import during
from sldc_portal.registry.periods import DAY
from sldc_portal.settlement.models import Run
from sldc_portal.wheeling.models import (
    Agreement,
    Consumer,
    DrawalLine,
    Generator,
    Party,
    PurchaseRate,
    Share,
    Tariff,
)
from sldc_portal.wheeling.queries.bank import lots_for_month, pooled_rates
from sldc_portal.wheeling.queries.network import on_day, slots_during
from sldc_portal.wheeling.queries.rule_sets import rules_for_month
from sldc_portal.wheeling.queries.schedules import ScheduleBook
from sldc_portal.wheeling.queries.settled_days import in_other_months
from sldc_portal.wheeling.runs.readings import read_parties
from sldc_portal.wheeling.state_settings import OpenAccessSettings


class MonthRecords:
    """What some groups' month is gathered from. Each table is read once for them all."""

    def __init__(self, run: Run, party_ids: Collection[int]) -> None:
        self.run, self.period = run, Period(run.from_on, run.to_on)
        state, in_month = run.state, during(run.from_on, run.to_on)
        rows = Party.objects.filter(pk__in=party_ids).select_related("point")
        self.parties = list(rows.prefetch_related("discom"))
        generators = [party for party in self.parties if party.is_generator]
        self.schedules = ScheduleBook(state, generators, *self.period)
        self.readings = read_parties(self.parties, self.period)
        tariffs = Tariff.objects.filter(in_month, state=state).select_related("discom")
        self.tariffs = tuple(each.for_engine() for each in tariffs.order_by("pk"))
        self.slots = slots_during(state, *self.period)
        self.apportion = Apportion(settings_on(state, OpenAccessSettings, run.from_on).apportion)
        self.pooled_rates = pooled_rates(state)
        rates = PurchaseRate.objects.filter(during(run.to_on, run.to_on), state=state)
        self.purchase_rates = list(rates.order_by("rules"))
        self.in_other_months = list(in_other_months(party_ids, *self.period))
        self.rules = cache(partial(rules_for_month, state, from_on=run.from_on, to_on=run.to_on))
        #: By the ids of generator and consumer.
        self.shares: dict[tuple[int, int], list[Share]] = defaultdict(list)
        for share in Share.objects.filter(in_month, generator__in=generators):
            self.shares[share.generator_id, share.consumer_id].append(share)
        self.drawals: dict[tuple[int, int], list[DrawalLine]] = defaultdict(list)
        for line in DrawalLine.objects.filter(
            in_month, schedule__generator__in=generators, schedule__is_current=True
        ).select_related("schedule"):
            self.drawals[line.schedule.generator_id, line.consumer_id].append(line)


class GroupMonth:
    def __init__(self, records: MonthRecords, party_ids: Collection[int]) -> None:
        run, own_ids = records.run, set(party_ids)
        self._records, self.run, self.period = records, run, records.period
        self.parties = {party.code: party for party in records.parties if party.pk in own_ids}
        self.generators = [party for party in self.parties.values() if party.is_generator]
        self.network = records.schedules
        self.readings = records.readings.of(self.parties)
        #: For each generator and consumer, the rows of the days on which they have an agreement.
        self.links: dict[tuple[Party, Party], list[int]] = {}
        self._agreements: dict[tuple[Party, Party], list[Agreement]] = {}
        reading_day = reading_day_of(*self.period)
        for generator in self.generators:
            for consumer, every in self.network.agreements[generator.pk].items():
                own = [
                    each
                    for each in every
                    if each.reading_day == reading_day and each.period.last_on >= run.from_on
                ]
                self._agreements[generator, consumer] = own
                if days := sorted({row for each in own for row in self._rows_of(each)}):
                    self.links[generator, consumer] = days
        self._rules_ids = self._agreed_rules()
        self.purchase_rates = {
            each.rules: each
            for each in records.purchase_rates
            if each.rules in self._rules_ids.values()
        }
        self.basis = self._basis()

    def _rows_of(self, record: DatedRecord | DrawalLine) -> range:
        """Those of the month's days on which it holds."""
        first_on = max(record.from_on, self.run.from_on)
        last_on = min(record.to_on or date.max, self.run.to_on)
        return range(self.period.row(first_on), self.period.row(last_on) + 1)

    def _agreed_rules(self) -> dict[str, str]:
        """By party. A bank that has no agreement in the month is kept by the Code."""
        found: dict[str, str] = {}
        for each in chain(*self._agreements.values()):
            for code in (each.generator.code, each.consumer.code):
                if found.setdefault(code, each.rules) != each.rules:
                    raise Held([f"{code} has agreements under {found[code]} and {each.rules}."])
        return dict.fromkeys(self.parties, CODE_ID) | found

    def _rule_sets(self) -> Iterator[WheelingRules]:
        for rules_id in sorted(set(self._rules_ids.values())):
            if not (rules := self._records.rules(rules_id)):
                raise Held([f"The rule set {rules_id} is not on record for this month."])
            yield rules

    def _basis(self) -> Basis:
        records, (from_on, to_on) = self._records, self.period
        active = defaultdict(set)
        for ends, rows in self.links.items():
            for party in ends:
                active[party.code].update(rows)
        dated = {code: list(self._dated(p, active[code])) for code, p in self.parties.items()}
        nets = set(self._rules_ids.values()) != {CODE_ID}
        basis = Basis(
            from_on,
            to_on,
            generators=tuple(row for each in self.generators for row in dated.pop(each.code)),
            consumers=tuple(row for rows in dated.values() for row in rows),
            paths=(*self._scheduled_paths(), *self._standing_paths()),
            losses=tuple(each.for_engine() for each in self.network.losses),
            energy_wh=self.readings.energy_wh,
            apparent_vah=self.readings.apparent_vah,
            apportion=records.apportion,
            agreements=tuple(each.for_engine() for each in chain(*self._agreements.values())),
            tariffs=records.tariffs,
            slots=tuple(it for it in records.slots if it.discom or nets),
            pooled_rates=records.pooled_rates,
            rule_sets=tuple(self._rule_sets()),
            left_rates=tuple(each.for_engine() for each in self.purchase_rates.values()),
        )
        self.days = days_by_party(basis)
        lots = {
            each.code: () if self.is_vacated(each) else self._lots(each)
            for each in self.generators
            if each.banks
        }
        return replace(basis, lots=lots)

    def _lots(self, generator: Party) -> tuple[Lot, ...]:
        from_on, days = self.run.from_on, self.days[generator.code]
        return lots_for_month(
            generator, from_on, self.run.to_on, days[0].from_on if days else from_on
        )

    def is_vacated(self, party: Party) -> bool:
        """A bank with no day stays in the month, unless a month of another reading day has it."""
        if self.days[party.code]:
            return False
        return not party.banks or any(self.network.in_force(party, day) for day in self.period.days)

    def terms_of(self, party: Party) -> list[Generator | Consumer]:
        """Those of the month; for a party that had none in it, its latest."""
        model = Generator if party.is_generator else Consumer
        own = self.network.terms_of(party)
        return own or [model.objects.filter(party=party).latest("from_on")]

    def _dated(self, party: Party, active: set[int]) -> Iterator[Any]:
        """The party's terms, cut to the days on which it is in the account."""
        days, is_out = self.period.days, True
        for terms in self.terms_of(party):
            row: Any = replace(terms.for_engine(), rules=self._rules_ids[party.code])
            own = [
                place
                for place, day in enumerate(days)
                if row.holds_on(day)
                and (
                    place in active
                    or (
                        party.banks
                        and row.banks_all_on(day, CODE_2006)
                        and self._is_free(party, day)
                    )
                )
            ]
            for first, last in runs(own):
                is_out = False
                yield replace(row, from_on=days[first], to_on=days[last])
        if is_out:
            yield replace(row, from_on=None, to_on=days[0] - DAY)

    def _is_free(self, generator: Party, day: date) -> bool:
        """A day before commercial operation goes with its agreement, or stays where it is."""
        taken = (each for each in self._records.in_other_months if each.party_id == generator.pk)
        return not (
            self.network.in_force(generator, day) or any(e.period.holds_on(day) for e in taken)
        )

    def _by_day(self, blocks: int = 1, fill: int = 0) -> Series:
        return np.full((len(self.period.days), blocks), fill, dtype=np.int64)

    def _scheduled_paths(self) -> Iterator[Path]:
        for generator in (each for each in self.generators if not each.banks):
            arrays = {
                consumer: (
                    self._by_day(1, UNRANKED),
                    self._by_day(1, UNRANKED),
                    self._by_day(BLOCKS_PER_DAY),
                )
                for own, consumer in self.links
                if own == generator
            }
            for row, day in enumerate(self.period.days):
                for line in self.network.final(generator, day).lines:
                    if row in self.links.get((generator, line.consumer), ()):
                        generator_rank, consumer_rank, entry_w = arrays[line.consumer]
                        generator_rank[row] = line.generator_rank or UNRANKED
                        consumer_rank[row] = line.consumer_rank or UNRANKED
                        entry_w[row] = line.entry_w
            self.network.forget_lines(generator)
            for consumer, (generator_rank, consumer_rank, entry_w) in arrays.items():
                yield Path(generator.code, consumer.code, generator_rank, consumer_rank, entry_w)

    def _standing_paths(self) -> Iterator[Path]:
        days, shares = self.period.days, self._records.shares
        for (generator, consumer), rows in self.links.items():
            if not generator.banks:
                continue
            own, own_days = shares[generator.pk, consumer.pk], [days[row] for row in rows]
            share_ppm, rank = self._by_day(), self._by_day(1, UNRANKED)
            share_ppm[rows, 0] = [it.share_ppm if (it := on_day(own, e)) else 0 for e in own_days]
            rank[rows, 0] = [
                self.network.consumer_rank(generator, consumer, day) or UNRANKED for day in own_days
            ]
            yield Path(
                *(generator.code, consumer.code, self._by_day(1, UNRANKED), rank),
                share_ppm=share_ppm,
                drawal_w=self._drawal_w(generator, consumer),
            )

    def _drawal_w(self, generator: Party, consumer: Party) -> Series | None:
        """Held to the capacity of each day's agreement."""
        lines = self._records.drawals[generator.pk, consumer.pk]
        if not lines or self._rules_ids[generator.code] != CODE_ID:
            return None
        asked_w, most_w = self._by_day(BLOCKS_PER_DAY), self._by_day()
        for line in lines:
            asked_w[self._rows_of(line), line.from_block - 1 : line.to_block] = line.exit_w
        for each in self._agreements[generator, consumer]:
            most_w[self._rows_of(each)] = each.capacity_w
        drawal_w = np.minimum(asked_w, most_w)
        return drawal_w if drawal_w.any() else None

    def unscheduled_days(self, generator: Party) -> list[date]:
        """The days before its first schedule, on which nothing was wheeled."""
        rows = {row for (own, _), rows in self.links.items() if own == generator for row in rows}
        first_on = self.network.first_standing_on(generator) or date.max
        return [self.period.days[row] for row in sorted(rows) if self.period.days[row] < first_on]


def days_by_party(basis: Basis) -> dict[str, list[OpenPeriod]]:
    """The days on which each party is in the account, by its code."""
    month = Period(basis.from_on, basis.to_on)
    rows: dict[str, list[Dated]] = {code: [*own] for code, own in basis.generator_rows.items()}
    rows |= {code: [*own] for code, own in basis.consumer_rows.items()}
    for agreement in basis.agreements:
        for code in rows.keys() & {agreement.generator, agreement.consumer}:
            rows[code].append(agreement)
    return {
        code: periods.merged(
            shared
            for each in own
            if (shared := month.shared_with(Period(each.from_on or date.min, each.to_on)))
        )
        for code, own in rows.items()
    }


def as_stored(days: Sequence[OpenPeriod]) -> list[list[str]]:
    return [[each.from_on.isoformat(), each.last_on.isoformat()] for each in days]
