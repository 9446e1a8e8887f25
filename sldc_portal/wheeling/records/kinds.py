"""The kinds of open-access record."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any

from django.db.models import Model, QuerySet

from sldc_portal.accounts.models import Organisation
from sldc_portal.accounts.policy import Actor, Permission
from sldc_portal.engine.blocks import BLOCKS_PER_DAY
from sldc_portal.engine.wheeling.terms import LAST_READING_DAY
from sldc_portal.formats.quantities import FRACTION
from sldc_portal.formats.wheeling_rows import MOST_KW, MOST_RANK
from sldc_portal.registry.checks import Fault
from sldc_portal.wheeling import models
from sldc_portal.wheeling.models import parties
from sldc_portal.wheeling.models.bank import MEASURED_CHOICES
from sldc_portal.wheeling.permissions import KEEP_ORDERS, KEEP_RECORDS, KEEP_SHARES
from sldc_portal.wheeling.queries import visible
from sldc_portal.wheeling.records import checks
from sldc_portal.wheeling.records.draft import Draft
from sldc_portal.wheeling.records.items import Item, discoms, figure, reference


@dataclass(frozen=True)
class RecordKind:
    slug: str
    title: str
    noun: str
    lead: str
    model: type[Model]
    items: tuple[Item, ...]
    #: Rows that agree in these fields cannot hold on one day.
    identity: tuple[str, ...]
    #: The fields that lead to the organisations which see a row. With none, all see it.
    readers: tuple[str, ...] = ()
    faults: Callable[[Any, Draft], Iterable[Fault]] = lambda row, draft: ()
    permission: Permission = KEEP_RECORDS
    #: The party that may file it for days to come, beside the SLDC.
    filed_by: str = ""

    @property
    def is_party(self) -> bool:
        return self.identity == ("party",)

    @property
    def importer(self) -> Permission:
        """All who may keep it, and some more, so check `require_keeper` too."""
        return replace(self.permission, roles=KEEP_RECORDS.roles)

    def may_keep(self, actor: Actor) -> bool:
        return actor.can(KEEP_RECORDS) or actor.can(self.permission)

    def require_keeper(self, actor: Actor) -> None:
        if not self.may_keep(actor):
            actor.require(self.permission)

    def plain(self, row: Any, within: str = "") -> dict[str, Any]:
        """By column, as a user would write them; only those whose attribute begins so."""
        kept = (it for it in self.items if it.attribute and it.attribute.startswith(within))
        return {item.key: item.plain(row) for item in kept}

    def rows(self, actor: Actor) -> QuerySet[Any]:
        through = "party__" if self.is_party else "generator__" * ("generator" in self.identity)
        rows = self.model._default_manager.filter(**{f"{through}state": actor.state})
        paths = [each.attribute.replace(".", "__") for each in self.items if each.among]
        paths += ["party__organisation", "party__point"] * self.is_party
        rows = rows.select_related(*paths) if paths else rows
        first = self.items[0]
        order = first.attribute.replace(".", "__") + "__code" * bool(first.among)
        return visible.to_readers(rows, actor, *self.readers).order_by(order, "pk")


def _rate(key: str, label: str, attribute: str, **rest: Any) -> Item:
    return figure(key, f"{label}, Rs/kWh", attribute, 5, 1000, usual=(-25, 25), **rest)


def _generators_on_portal(actor: Actor) -> QuerySet[Organisation]:
    return Organisation.objects.filter(state=actor.state, is_generator=True)


_KILO_STEP = Decimal("0.001")
_OR_ZERO: dict[str, Any] = {"required": False, "default": 0}
_DATES = (
    Item("from", "From", "from_on", "day", synonyms=["from date", "from_on", "effective from"]),
    Item("to", "To", "to_on", "day", False, "Empty is no end.", ["to date", "to_on"]),
)
_DISCOM = reference("discom", "DISCOM", "discom", discoms)
_VOLTAGE = figure(
    "voltage_kv", "Voltage, kV", "voltage_v", 3, 1200, least=_KILO_STEP, help="LT is 0.415."
)
_ANY_VOLTAGE = replace(_VOLTAGE, required=False)
_CATEGORY = Item("category", "Category", "category", most=40, help="As in the Tariff Order.")
_GENERATOR = reference("generator", "Generator", "generator", visible.generators_dealt_with)
_BANKER = replace(_GENERATOR, among=visible.bankers_dealt_with)
_CONSUMER = reference("consumer", "Consumer", "consumer", visible.consumers_dealt_with)
_LINK_READERS = ("generator__organisation", "consumer__organisation", "consumer__discom")


def _party(noun: str, *own: Item) -> tuple[Item, ...]:
    signs_in = "The code of the organisation that signs in. A new code registers a new one."
    metered = "The code of a point that is on record, such as a plant's. Else give a serial."
    return (
        Item("code", "Code", "party.code", "code", most=20, synonyms=[noun, f"{noun} code"]),
        Item("name", "Name", "party.name", synonyms=[f"{noun} name", f"name of the {noun}"]),
        replace(_DISCOM, attribute="party.discom"),
        _VOLTAGE,
        *own,
        Item("address", "Address", "party.address", "text", False, most=500, is_listed=False),
        Item(
            "organisation", "Organisation", "party.organisation", "code", False, signs_in, most=20
        ),
        Item("metering_point", "Metering point", "party.point", "code", False, metered, most=40),
        Item("meter_serial", "Serial of a new meter", "", "code", False, most=40, is_listed=False),
        *_DATES,
    )


GENERATORS = RecordKind(
    "generators",
    "Generators",
    "generator",
    "Each entry point. When its voltage or capacity changes, add it again with the new date.",
    models.Generator,
    _party(
        "generator",
        Item("technology", "Technology", "party.source", "choice", choices=parties.SOURCE_CHOICES),
        figure(
            *("installed_kw", "Installed, kW", "installed_w", 3, MOST_KW),
            least=1,
            usual=(100, 5_000_000),
            synonyms=["Installed capacity, kW"],
        ),
        Item("synchronised_on", "Synchronised", "party.synchronised_on", "day", False),
        Item("commissioned_on", "Commercial operation", "party.commissioned_on", "day", False),
    ),
    ("party",),
    ("party__organisation", "party__discom"),
    checks.generator_faults,
)
CONSUMERS = RecordKind(
    "consumers",
    "Consumers",
    "consumer",
    "Each exit point. When its category or demand changes, add it again with the new date.",
    models.Consumer,
    _party(
        "consumer",
        Item("service_number", "Service number", "party.service_number", most=40),
        Item("kind", "Kind", "kind", "choice", choices=parties.KIND_CHOICES),
        _CATEGORY,
        figure(
            "contracted_kva", "Contracted demand, kVA", "contracted_va", 3, MOST_KW, required=False
        ),
        Item(
            *("voltage_surcharge", "Bears the voltage surcharge", "has_voltage_surcharge"),
            *("yes_no", False, "Its voltage is below the Tariff Order's for its demand."),
            default=False,
            is_listed=False,
        ),
    ),
    ("party",),
    ("party__organisation", "party__discom"),
    checks.consumer_faults,
)
AGREEMENTS = RecordKind(
    "agreements",
    "Agreements",
    "agreement",
    "The open-access capacity from a generator's entry point to a consumer's exit point.",
    models.Agreement,
    (
        Item("number", "Number", "number", most=60, synonyms=["agreement"]),
        _GENERATOR,
        _CONSUMER,
        figure(
            *("capacity_kw", "Capacity at entry, kW", "capacity_w", 3, MOST_KW),
            least=_KILO_STEP,
            usual=(50, 1_000_000),
        ),
        Item("holder", "Capacity held by", "holder", "choice", choices=parties.HOLDER_CHOICES),
        Item("captive", "Captive", "is_captive", "yes_no", False, default=False),
        figure(
            *("reading_day", "Reading day", "reading_day", 0, LAST_READING_DAY),
            least=1,
            help="The day of the month on which a billing month begins.",
        ),
        *_DATES,
    ),
    ("generator", "consumer"),
    _LINK_READERS,
    checks.agreement_faults,
)
SHARES = RecordKind(
    "percentages",
    "Standing percentages",
    "percentage",
    "Wind, solar and mini-hydel generators file no schedule. What is not allotted here is banked.",
    models.Share,
    (
        _BANKER,
        _CONSUMER,
        figure("share_pct", "Share, %", "share_ppm", 4, 100, synonyms=["percentage"]),
        *_DATES,
    ),
    ("generator", "consumer"),
    _LINK_READERS,
    checks.share_faults,
    KEEP_SHARES,
    filed_by="generator",
)
ORDERS = RecordKind(
    "orders",
    "Standing orders",
    "rank",
    "The order in which a consumer takes its generators' energy, where no schedule gives one.",
    models.ConsumerOrder,
    (
        _CONSUMER,
        _GENERATOR,
        figure("rank", "Rank", "rank", 0, MOST_RANK, least=1, help="The lowest is taken first."),
        *_DATES,
    ),
    ("generator", "consumer"),
    _LINK_READERS[1:],
    checks.link_faults,
    KEEP_ORDERS,
    filed_by="consumer",
)
LOSSES = RecordKind(
    "losses",
    "Losses",
    "loss",
    "From the Tariff Order. The row with no DISCOM and no voltage is the transmission loss.",
    models.Loss,
    (
        replace(_DISCOM, required=False, help="Empty for transmission.", synonyms=["network"]),
        _ANY_VOLTAGE,
        figure("loss_pct", "Loss, %", "loss_ppm", 4, 99, usual=(0, 30), synonyms=["losses"]),
        *_DATES,
    ),
    ("discom", "voltage_v"),
    faults=checks.loss_faults,
)
TARIFFS = RecordKind(
    "tariffs",
    "Tariffs",
    "tariff",
    "From the Tariff Order. A row with no voltage serves the voltages that have none of their own.",
    models.Tariff,
    (
        _DISCOM,
        _CATEGORY,
        _ANY_VOLTAGE,
        _rate("energy_rs_per_kwh", "Energy", "energy_rate"),
        figure(
            "demand_rs_per_kva",
            "Demand, Rs/kVA",
            "demand_paise_per_kva",
            2,
            100_000,
            usual=(0, 2500),
        ),
        Item("time_of_day", "Time-of-day rates", "has_time_of_day", "yes_no", False, default=True),
        _rate(
            "penal_rs_per_kwh",
            "Penal charge",
            "penal_rate",
            help="On an OA Consumer's energy beyond schedule.",
            **_OR_ZERO,
        ),
        figure(
            *("least_power_factor", "Least power factor", "least_power_factor_ppm", 6, 1),
            unit=FRACTION,
            **_OR_ZERO,
        ),
        figure(
            *("low_power_factor_pct", "Low power factor charge, %", "low_power_factor_ppm", 4, 100),
            help="Of the energy rate, on that energy in blocks below the least power factor.",
            **_OR_ZERO,
        ),
        figure(
            *("voltage_surcharge_pct", "Voltage surcharge, %", "voltage_surcharge_ppm", 4, 100),
            help="Of the energy rate, on the excess of an OA Consumer that bears it.",
            **_OR_ZERO,
        ),
        _rate("surcharge_rs_per_kwh", "Surcharge", "surcharge_rate", **_OR_ZERO),
        _rate(
            *("additional_surcharge_rs_per_kwh", "Additional surcharge"),
            "additional_surcharge_rate",
            **_OR_ZERO,
        ),
        *_DATES,
    ),
    ("discom", "category__iexact", "voltage_v"),
)
SLOTS = RecordKind(
    "time-slots",
    "Time of day",
    "slot",
    "Hours that a DISCOM prices apart; 18:00 to 22:00 is blocks 73 to 88. Nothing is drawn from "
    "a bank in peak hours.",
    models.TimeSlot,
    (
        _DISCOM,
        Item("slot", "Slot", "name", most=30, synonyms=["name"]),
        figure("from_block", "From block", "from_block", 0, BLOCKS_PER_DAY, least=1),
        figure("to_block", "To block", "to_block", 0, BLOCKS_PER_DAY, least=1),
        Item("peak", "Peak hours", "is_peak", "yes_no", False, default=False),
        _rate(
            "extra_rs_per_kwh", "Added to the energy rate", "extra_rate", least=-1000, **_OR_ZERO
        ),
        *_DATES,
    ),
    ("discom", "name__iexact", "from_block"),
    faults=checks.slot_faults,
)
POOLED_COSTS = RecordKind(
    "pooled-costs",
    "Pooled costs",
    "pooled cost",
    "The Commission's pooled cost of power purchase, which prices what is bought on 31 January.",
    models.PooledCost,
    (
        figure("year", "Year from April", "year", 0, 2098, least=1980, help="2016 for 2016-17."),
        _rate("rs_per_kwh", "Pooled cost", "rate"),
    ),
    ("state", "year"),
)
OPENING_BALANCES = RecordKind(
    "opening-balances",
    "Opening balances",
    "opening balance",
    "Energy that was banked before the portal kept the account, and the DISCOM that would buy it.",
    models.OpeningBalance,
    (
        _BANKER,
        Item("date", "Date", "on", "day"),
        _DISCOM,
        Item("measured_at", "Measured", "measured", "choice", choices=MEASURED_CHOICES),
        figure("kwh", "Energy, kWh", "wh", 3, 10**10),
    ),
    ("generator", "on", "discom", "measured"),
    ("generator__organisation", "discom"),
    checks.opening_faults,
)
SEATS = RecordKind(
    "committee-seats",
    "Committee",
    "seat",
    "One representative for each class of generators. The transmission utility and the DISCOMs "
    "of an account sit without being named here.",
    models.Seat,
    (
        Item(
            "class",
            "Class",
            "generator_class",
            "choice",
            choices=models.Seat.GeneratorClass.choices,
        ),
        reference("organisation", "Representative", "organisation", _generators_on_portal),
        *_DATES,
    ),
    ("generator_class",),
)

KINDS = {
    kind.slug: kind
    for kind in (
        *(AGREEMENTS, GENERATORS, CONSUMERS, SHARES, ORDERS),
        *(LOSSES, TARIFFS, SLOTS, POOLED_COSTS, OPENING_BALANCES, SEATS),
    )
}
