"""The records that hold between some generators and their consumers. Not scoped by who asks."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from datetime import date
from functools import cached_property
from typing import TypeVar

from sldc_portal.accounts.models import Organisation, State
from sldc_portal.engine.wheeling.basis import Slot
from sldc_portal.engine.wheeling.losses import End, LossTable, LossUnknown
from sldc_portal.engine.wheeling.rule_files import CODE_2006
from sldc_portal.registry.models import TimeSlot
from sldc_portal.registry.models.dated import Dated, during
from sldc_portal.registry.periods import DAY
from sldc_portal.registry.time_of_day import STATE_SLOTS
from sldc_portal.wheeling.models import Agreement, Consumer, Generator, Loss, Party

AnyDated = TypeVar("AnyDated", bound=Dated)


def on_day(rows: Iterable[AnyDated], day: date) -> AnyDated | None:
    return next((row for row in rows if row.holds_on(day)), None)


def slots_during(state: State, from_on: date, to_on: date) -> tuple[Slot, ...]:
    """The DISCOMs', and then the State's in the order in which they claim a block."""
    rows = TimeSlot.objects.filter(during(from_on, to_on), state=state).select_related("discom")
    slots = [each.for_engine() for each in rows.order_by("from_block", "pk")]
    states = (
        it for name in STATE_SLOTS.values() for it in slots if (it.discom, it.name) == ("", name)
    )
    return (*(each for each in slots if each.discom), *states)


def licensees(generator: Party, consumers: Iterable[Party]) -> list[Organisation]:
    """The transmission utility and the consumers' DISCOMs, which get a schedule's copy (4.1)."""
    utilities = Organisation.objects.filter(state=generator.state_id, is_transmission=True)
    return list(dict.fromkeys([*utilities, *(each.discom for each in consumers)]))


class Network:
    def __init__(
        self, state: State, generators: Collection[Party], from_on: date, to_on: date
    ) -> None:
        self.state, self.generators, self.from_on, self.to_on = state, generators, from_on, to_on
        #: By generator and then consumer: those that began by the last day, in order.
        self.agreements: dict[int, dict[Party, list[Agreement]]] = defaultdict(dict)
        rows = list(
            Agreement.objects.filter(generator__in=generators, from_on__lte=to_on).order_by(
                "from_on"
            )
        )
        # Each party is loaded once: a join would make it again for every row that names it.
        consumers = Party.objects.filter(pk__in={each.consumer_id for each in rows})
        self._consumers = consumers.in_bulk()
        discoms = state.organisations.filter(
            pk__in={e.discom_id for e in self._consumers.values()}
        ).in_bulk()
        for party in self._consumers.values():
            party.discom = discoms[party.discom_id]
        self._generators = {each.pk: each for each in generators}
        for each in rows:
            each.generator = self._generators[each.generator_id]
            each.consumer = self._consumers[each.consumer_id]
            self.agreements[each.generator_id].setdefault(each.consumer, []).append(each)
        self._in_force: dict[tuple[int, date], dict[Party, Agreement]] = {}

    def terms_of(self, party: Party) -> list[Generator | Consumer]:
        return (self._generator_terms if party.is_generator else self._consumer_terms)[party.pk]

    @cached_property
    def _generator_terms(self) -> dict[int, list[Generator | Consumer]]:
        return self._terms(Generator, self._generators)

    @cached_property
    def _consumer_terms(self) -> dict[int, list[Generator | Consumer]]:
        return self._terms(Consumer, self._consumers)

    def _terms(
        self, model: type[Generator | Consumer], parties: dict[int, Party]
    ) -> dict[int, list[Generator | Consumer]]:
        found = defaultdict(list)
        rows = model.objects.filter(during(self.from_on, self.to_on), party__in=parties)
        for row in rows.order_by("from_on"):
            row.party = parties[row.party_id]
            found[row.party_id].append(row)
        return found

    @cached_property
    def losses(self) -> list[Loss]:
        rows = Loss.objects.filter(during(self.from_on, self.to_on), state=self.state)
        return list(rows.select_related("discom").order_by("pk"))

    @cached_property
    def _loss_table(self) -> LossTable:
        return LossTable(each.for_engine() for each in self.losses)

    @cached_property
    def _in_order(self) -> dict[int, list[tuple[Party, list[Agreement]]]]:
        return {
            pk: sorted(self.agreements[pk].items(), key=lambda it: (it[0].discom.code, it[0].code))
            for pk in self._generators
        }

    def in_force(self, generator: Party, day: date) -> dict[Party, Agreement]:
        """By consumer, in the order of DISCOM and code."""
        if (key := (generator.pk, day)) not in self._in_force:
            own = self._in_order[generator.pk]
            self._in_force[key] = {e: found for e, rows in own if (found := on_day(rows, day))}
        return self._in_force[key]

    def is_unbroken(self, generator: Party, consumer: Party, from_on: date, to_on: date) -> bool:
        """Whether they had an agreement on each of these days."""
        day = from_on
        for each in self.agreements[generator.pk].get(consumer, []):
            if each.holds_on(day):
                if each.period.last_on >= to_on:
                    return True
                day = each.period.last_on + DAY
        return False

    def limit_w(self, generator: Party, day: date) -> int:
        """The lower of the installed and the contracted capacity (5.1)."""
        terms = on_day(self.terms_of(generator), day)
        contracted_w = sum(each.capacity_w for each in self.in_force(generator, day).values())
        return min(terms.capacity_w or 0, contracted_w) if isinstance(terms, Generator) else 0

    def voltage_v(self, party: Party, day: date) -> int | None:
        terms = on_day(self.terms_of(party), day)
        return terms.voltage_v if terms else None

    def loss_ppm(self, generator: Party, consumer: Party, day: date) -> int:
        """Raises LossUnknown."""
        ends = []
        for party in (generator, consumer):
            if (voltage_v := self.voltage_v(party, day)) is None:
                raise LossUnknown(f"{party.code} is not on record")
            ends.append(End(party.discom.code, voltage_v))
        return self._loss_table.path_ppm(ends[0], ends[1], day, CODE_2006)

    def known_loss_ppm(self, generator: Party, consumer: Party, day: date) -> int | None:
        try:
            return self.loss_ppm(generator, consumer, day)
        except LossUnknown:
            return None
