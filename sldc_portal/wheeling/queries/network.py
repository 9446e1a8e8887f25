"""The records that hold between some generators and their consumers. Not scoped by who asks."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from datetime import date
from functools import cached_property
from typing import TypeVar

from sldc_portal.accounts.models import Organisation, State
from sldc_portal.engine.wheeling.basis import Slot
from sldc_portal.engine.wheeling.losses import End, LossTable, LossUnknown
from sldc_portal.registry.models.dated import Dated, during
from sldc_portal.registry.periods import DAY
from sldc_portal.wheeling.models import Agreement, Consumer, Generator, Loss, Party, TimeSlot

AnyDated = TypeVar("AnyDated", bound=Dated)


def on_day(rows: Iterable[AnyDated], day: date) -> AnyDated | None:
    return next((row for row in rows if row.holds_on(day)), None)


def slots_during(state: State, from_on: date, to_on: date) -> tuple[Slot, ...]:
    rows = TimeSlot.objects.filter(during(from_on, to_on), state=state).select_related("discom")
    return tuple(each.for_engine() for each in rows.order_by("from_block", "pk"))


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
        rows = Agreement.objects.filter(generator__in=generators, from_on__lte=to_on)
        for each in rows.select_related("generator", "consumer__discom").order_by("from_on"):
            self.agreements[each.generator_id].setdefault(each.consumer, []).append(each)

    @cached_property
    def terms(self) -> dict[int, list[Generator | Consumer]]:
        """By party."""
        consumers = {party.pk for own in self.agreements.values() for party in own}
        found = defaultdict(list)
        for model, parties in ((Generator, self.generators), (Consumer, consumers)):
            rows = model.objects.filter(during(self.from_on, self.to_on), party__in=parties)
            for row in rows.select_related("party__discom").order_by("from_on"):
                found[row.party_id].append(row)
        return found

    @cached_property
    def losses(self) -> list[Loss]:
        rows = Loss.objects.filter(during(self.from_on, self.to_on), state=self.state)
        return list(rows.select_related("discom").order_by("pk"))

    @cached_property
    def _loss_table(self) -> LossTable:
        return LossTable(each.for_engine() for each in self.losses)

    def in_force(self, generator: Party, day: date) -> dict[Party, Agreement]:
        """By consumer, in the order of DISCOM and code."""
        own = sorted(
            self.agreements[generator.pk].items(),
            key=lambda pair: (pair[0].discom.code, pair[0].code),
        )
        return {consumer: found for consumer, rows in own if (found := on_day(rows, day))}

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
        terms = on_day(self.terms[generator.pk], day)
        contracted_w = sum(each.capacity_w for each in self.in_force(generator, day).values())
        return min(terms.installed_w, contracted_w) if isinstance(terms, Generator) else 0

    def voltage_v(self, party: Party, day: date) -> int | None:
        terms = on_day(self.terms[party.pk], day)
        return terms.voltage_v if terms else None

    def loss_ppm(self, generator: Party, consumer: Party, day: date) -> int:
        """Raises LossUnknown."""
        ends = []
        for party in (generator, consumer):
            if (voltage_v := self.voltage_v(party, day)) is None:
                raise LossUnknown(f"{party.code} is not on record")
            ends.append(End(party.discom.code, voltage_v))
        return self._loss_table.path_ppm(ends[0], ends[1], day)

    def known_loss_ppm(self, generator: Party, consumer: Party, day: date) -> int | None:
        try:
            return self.loss_ppm(generator, consumer, day)
        except LossUnknown:
            return None
