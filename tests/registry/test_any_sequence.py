"""Any changes to dated records, struck off in reverse, leave each day's facts as they began."""

import random
from datetime import timedelta
from decimal import Decimal
from functools import partial

import pytest

from sldc_portal.core.errors import Refused
from sldc_portal.engine.blocks import block_start
from sldc_portal.engine.periods import Period
from sldc_portal.registry.models import Appointment, Contract, InputChange, Meter, Plant
from sldc_portal.registry.models.plants import SPECIFICATION_FIELDS
from sldc_portal.registry.operations import records
from sldc_portal.registry.operations.transfers import strike_off_plant, transfer_plant
from sldc_portal.registry.periods import in_force
from tests.registry.helpers import july
from tests.world import MW

DAYS = [july(1) + timedelta(days=offset) for offset in range(-1, 33)]


def facts_by_day(world):
    """Read from the plain rows, as any query would."""
    appointments = list(Appointment.objects.all())
    plants = list(Plant.objects.prefetch_related("specification_changes"))
    contracts, meters = list(Contract.objects.all()), list(Meter.objects.select_related("point"))

    def specification(plant, day):
        row = in_force(list(plant.specification_changes.all()), day) or plant
        return [getattr(row, name) for name in SPECIFICATION_FIELDS]

    def facts(day):
        noon = block_start(day, 49)
        yield from (("QCA", it.station_id, it.qca_id) for it in appointments if it.holds_on(day))
        for it in (each for each in plants if each.period.holds_on(day)):
            yield "owner", it.code, it.station_id, it.generator_id
            yield "specification", it.code, *specification(it, day)
        for it in (each for each in contracts if each.holds_on(day)):
            yield "contract", it.plant_id, it.code, it.buyer_id, it.capacity_w, it.rate
        for it in (each for each in meters if each.edges[0] <= noon < each.edges[1]):
            yield "meter", it.point.code, it.serial, it.role, it.ct_ratio, it.pt_ratio

    return {day: sorted(facts(day), key=repr) for day in DAYS}


class Clerk:
    """Each method makes one change, and gives the act that takes it back."""

    def __init__(self, world, seed):
        self.world, self.acting, self.random = world, world.acting(), random.Random(seed)
        self.number = 0

    def begin(self):
        self.number += 1
        self.day = self.random.choice(DAYS[1:-2])
        self.last = self.random.choice([None, self.day + timedelta(self.random.randrange(12))])
        lineage = Plant.objects.filter(state=self.world.state, code__startswith="A")
        self.plant = next(each for each in lineage if each.period.holds_on(self.day))

    def one_of(self, **values):
        name = self.random.choice(sorted(values))
        return {name: values[name]}

    def holding(self, rows):
        if not (found := [row for row in rows if row.period.holds_on(self.day)]):
            raise Refused("There is nothing to change.")
        return self.random.choice(found)

    def struck_off(self, rows, **lookup):
        """By its first day, since an ending that is taken back gives a row a new id."""
        return lambda: records.strike_off_record(rows.get(**lookup), **self.acting)

    def appoint(self):
        qca = self.world.organisations[self.random.choice(["qca", "rival_qca"])]
        station = self.world.stations["PS1"]
        records.appoint_qca(station, qca=qca, from_on=self.day, to_on=self.last, **self.acting)
        return self.struck_off(station.appointments, from_on=self.day)

    def respecify(self):
        plant, day = self.plant, self.day
        if day == plant.transferred_on or plant.specification_changes.filter(from_on=day).exists():
            raise Refused("That would be a correction.")
        values = self.one_of(installed_w=(70 + self.number) * MW, turbine_make=f"M{self.number}")
        records.change_record(plant, from_on=day, to_on=self.last, **values, **self.acting)
        return partial(records.strike_off_specification, plant, from_on=day, **self.acting)

    def change_terms(self):
        contract = self.holding(self.plant.contracts.all())
        values = self.one_of(rate=self.number, capacity_w=contract.capacity_w - self.number)
        records.change_record(contract, from_on=self.day, to_on=self.last, **values, **self.acting)
        return self.struck_off(self.plant.contracts, code=contract.code, from_on=self.day)

    def correct_rate(self):
        contract, rows = self.holding(self.plant.contracts.all()), self.plant.contracts
        if contract.layer and contract.layer.get("resumes"):
            raise Refused("Its rate may be another change's, which only striking off gives back.")
        lookup, rate = {"code": contract.code, "from_on": contract.from_on}, contract.rate
        records.correct_record(contract, rate=1000 + self.number, **self.acting)
        return lambda: records.correct_record(rows.get(**lookup), rate=rate, **self.acting)

    def sell_more(self):
        terms = {"capacity_w": 1000, "from_on": self.day, "to_on": self.last}
        contract = self.world.add_contract(self.plant, code=f"N{self.number}", **terms)
        return self.struck_off(self.plant.contracts, code=contract.code)

    def end_contract(self):
        contract = self.holding(self.plant.contracts.all())
        rows = self.plant.contracts.filter(code=contract.code)
        to_on = rows.last().to_on
        records.end_record(contract, to_on=self.last, **self.acting)
        return lambda: records.end_record(rows.first(), to_on=to_on, **self.acting)

    def replace_meter(self):
        meters = Meter.objects.filter(point__plant=self.plant)
        from_at = block_start(self.day, self.random.choice([1, 30, 70]))
        values = self.one_of(serial=f"S{self.number}", ct_ratio=Decimal(1 + self.number))
        records.change_record(self.holding(meters.all()), from_at=from_at, **values, **self.acting)
        return self.struck_off(meters, from_at=from_at)

    def transfer(self):
        parties = [self.world.organisations[each] for each in ("neighbour", "rival_generator")]
        new = self.one_of(generator=self.random.choice(parties), station=self.world.stations["PS2"])
        successor = transfer_plant(
            self.plant, from_on=self.day, code=f"A{self.number}", **new, **self.acting
        )
        return partial(strike_off_plant, successor, **self.acting)

    ACTS = (
        *(appoint, respecify, change_terms, replace_meter) * 2,
        *(correct_rate, sell_more, end_contract, transfer),
    )


def figures(facts):
    """Without what no settlement reads: a specification counts by its capacity alone."""
    return [each[:3] if each[0] == "specification" else each for each in facts]


def assert_logged(before, after, latest):
    logged = InputChange.objects.filter(pk__gt=latest).values_list("from_on", "to_on")
    periods = [Period(*each) for each in logged]
    changed = [day for day in DAYS if figures(before[day]) != figures(after[day])]
    assert [day for day in changed if not any(it.holds_on(day) for it in periods)] == []


@pytest.mark.parametrize(
    "seed", [pytest.param(seed, marks=[pytest.mark.full] * (seed > 2)) for seed in range(30)]
)
def test_striking_off_in_reverse_restores_every_day_and_each_step_is_logged(world, seed):
    clerk, done, facts = Clerk(world, seed), [], facts_by_day(world)
    while len(done) < 14:
        clerk.begin()
        act, latest = clerk.random.choice(Clerk.ACTS), InputChange.objects.latest("pk").pk
        try:
            done.append((facts, act(clerk), f"{act.__name__} {clerk.day} {clerk.last}"))
        except Refused:
            assert facts_by_day(world) == facts
            continue
        before, facts = facts, facts_by_day(world)
        assert_logged(before, facts, latest)
    while done:
        story, latest = [name for *_, name in done], InputChange.objects.latest("pk").pk
        expected, take_back, _ = done.pop()
        take_back()
        before, facts = facts, facts_by_day(world)
        assert facts == expected, story
        assert_logged(before, facts, latest)
