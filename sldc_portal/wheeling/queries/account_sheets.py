"""An account as tables of exact figures: the same on its page, its PDF and its worksheet."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict
from decimal import Decimal
from typing import Any

from sldc_portal.core import display
from sldc_portal.engine import units
from sldc_portal.engine.blocks import block_label
from sldc_portal.engine.wheeling.bank import Movement
from sldc_portal.engine.wheeling.charges import HEAD_WORDS, Head
from sldc_portal.engine.wheeling.results import ConsumerMonth, GeneratorMonth, PathMonth
from sldc_portal.engine.wheeling.terms import kilo, kva, purchase_due_on
from sldc_portal.formats.writer import Cell, Sheet
from sldc_portal.wheeling.models import Account
from sldc_portal.wheeling.models.parties import KIND_CHOICES, SOURCE_CHOICES
from sldc_portal.wheeling.queries.account_notes import notes_of

#: The columns of the Code's Appendix 2: those of each path, then those of the exit point.
_PATH_HEADINGS = (
    *("Scheduled at entry", "Scheduled at exit", "Actual at entry", "Actual at exit"),
    *("Taken", "Unused"),
)
_EXIT_HEADINGS = (
    *("Scheduled at exit", "Recorded consumption", "Accountable to generator", "From the bank"),
    *("Accountable to DISCOM", "Deviation at exit"),
)


def kwh(wh: int | None) -> Decimal | None:
    return None if wh is None else units.kwh_from_wh(wh)


def rupees(paise: int | None) -> Decimal | None:
    return None if paise is None else units.rupees_from_paise(paise)


def rate(rate_units: int | None) -> Decimal | None:
    """With two decimals, or as many as it has."""
    if rate_units is None:
        return None
    exact = units.rs_per_kwh_from_rate(rate_units)
    return round(exact, 2) if round(exact, 2) == exact else exact.normalize()


def shown(cell: Cell) -> str:
    if isinstance(cell, Decimal):
        return display.grouped(cell, max(0, -int(cell.as_tuple().exponent)))
    return display.DASH if cell is None else str(cell)


def printed(sheet: Sheet) -> dict[str, Any]:
    """For a template: each cell as text, with whether it is a figure."""
    rows = list(sheet.rows)
    is_figure = [
        not any(isinstance(row[n], str) and row[n] for row in rows)
        for n in range(len(sheet.headings))
    ]
    return {
        "name": sheet.name,
        "headings": list(zip(sheet.headings, is_figure, strict=True)),
        "rows": [list(zip(map(shown, row), is_figure, strict=True)) for row in rows],
    }


def account_page(account: Account) -> dict[str, Any]:
    return {
        "account": account,
        "facts": facts(account),
        "notes": notes_of(account),
        "sheets": [printed(sheet) for sheet in sheets(account)],
    }


def kind_of(account: Account) -> str:
    return dict(KIND_CHOICES)[account.particulars["kind"]]


def facts(account: Account) -> list[tuple[str, str]]:
    own = account.particulars
    point = f"{kilo(own['voltage_v'])} kV, in {own['discom']}"
    name = f"{own['name']} ({own['code']})"
    if account.is_generator:
        policy = ", under the policy of 2015" * own["is_policy_plant"]
        return [
            ("Generator", name),
            ("Technology", dict(SOURCE_CHOICES)[own["technology"]] + policy),
            ("Entry", point),
        ]
    return [
        (kind_of(account), name),
        ("Service number", own["service_number"]),
        ("Category", own["category"]),
        ("Exit", point),
    ]


def sheets(account: Account) -> list[Sheet]:
    found = (_of_generator if account.is_generator else _of_consumer)(
        account.month, account.particulars
    )
    return [sheet for sheet in found if sheet.rows]


def _paths(whose: str, paths: dict[str, PathMonth]) -> Sheet:
    figures = {
        name: (
            *(path.scheduled_entry_wh, path.scheduled_wh, path.delivered_entry_wh),
            *(path.arrived_wh, path.taken_wh, path.unused_wh),
        )
        for name, path in paths.items()
    }
    rows: list[list[Cell]] = [[name, *map(kwh, own)] for name, own in figures.items()]
    if len(rows) > 1:
        rows.append(["Total", *(kwh(sum(each)) for each in zip(*figures.values(), strict=True))])
    return Sheet("Energy wheeled, kWh", [whose, *_PATH_HEADINGS], rows)


def _exits(figures: Mapping[str, Sequence[int | None]]) -> Sheet:
    rows: list[list[Cell]] = [[name, *map(kwh, own)] for name, own in figures.items()]
    return Sheet("At the exit point, kWh", ["Consumer", *_EXIT_HEADINGS], rows)


def _lines(name: str, *lines: tuple[str, Cell]) -> Sheet:
    return Sheet(name, ["Item", "Figure"], lines)


def _charges(name: str, whose: str, lines: Sequence[dict[str, Any]]) -> Sheet:
    rows: list[list[Cell]] = []
    for line in lines:
        is_demand, slot = line["head"] == Head.DEMAND, f", {line['slot']}" * bool(line["slot"])
        quantity = kva(line["quantity"]) if is_demand else kwh(line["quantity"])
        rows.append(
            [
                *(line[whose], HEAD_WORDS[Head(line["head"])] + slot),
                *(
                    quantity,
                    "kVA" if is_demand else "kWh",
                    rate(line["rate"]),
                    rupees(line["paise"]),
                ),
            ]
        )
    return Sheet(
        name, [whose.capitalize(), "Charge", "Quantity", "Unit", "Rate, Rs", "Amount, Rs"], rows
    )


def _of_consumer(month: ConsumerMonth, own: dict[str, Any]) -> Iterator[Sheet]:
    names = {code: f"{other['name']} ({code})" for code, other in own["others"].items()}
    yield _paths("Generator", {names[path.generator]: path for path in month.paths})
    at_exit = (
        *(month.scheduled_wh, month.recorded_wh, month.from_generators_wh, month.from_bank_wh),
        *(month.from_discom_wh, month.deviation_wh),
    )
    yield _exits({own["code"]: at_exit})
    yield Sheet(
        "By time of day, kWh",
        ["Slot", "Recorded", "Open access", "Shortfall", "Beyond schedule"],
        [
            [
                e.slot,
                *map(kwh, (e.recorded_wh, e.open_access_wh, e.shortfall_wh, e.beyond_schedule_wh)),
            ]
            for e in month.slots
        ],
    )
    peak = month.peak
    when = f", {display.day(peak.on)} at {block_label(peak.block)}" * bool(peak.demand_va)
    demand: list[tuple[str, Cell]] = [
        (f"Largest demand on the DISCOM{when}, kVA", kva(peak.demand_va))
    ]
    if own["contracted_va"] is not None:
        demand.append(("Contracted demand, kVA", kilo(own["contracted_va"])))
    if month.solar_vah:
        demand.append(("Solar energy consumed, kVAh", kwh(month.solar_vah)))
        demand.append(
            ("Demand credit: that over the month's hours, kVA", kva(month.demand_credit_va))
        )
    yield _lines("Demand", *demand)
    lines = [asdict(line) | {"paise": line.paise} for line in month.charges]
    yield _charges("Charges payable to the DISCOM", "payer", lines)


def _of_generator(month: GeneratorMonth, own: dict[str, Any]) -> Iterator[Sheet]:
    paths, exits = {}, {}
    for path in month.paths:
        other = own["others"][path.consumer]
        name = f"{other['name']} ({path.consumer}), {other['discom']}"
        paths[name] = path
        exits[name] = (
            *(path.scheduled_wh, other["recorded_wh"], path.taken_wh, path.drawn_wh),
            *(other["from_discom_wh"], other["deviation_wh"]),
        )
    yield _paths("Consumer", paths)
    yield _exits(exits)
    banks = own["banks"]
    yield _lines(
        "Where the energy went, kWh",
        ("Injected", kwh(month.injected_wh)),
        *[("Debited from the bank", kwh(month.debited_wh))] * banks,
        ("Of that, supplied to consumers", kwh(month.supplied_wh)),
        ("Lost in wheeling", kwh(month.losses_wh)),
        *[("Banking charge, 2 %", kwh(month.banking_charge_wh))] * banks,
        ("Left unused, and banked", kwh(month.banked_wh))
        if banks
        else ("Left unused: inadvertent and unpaid", kwh(month.inadvertent_wh)),
        (
            "Allotted to no consumer" if banks else "Above schedule, and not accounted for",
            kwh(month.unallocated_wh),
        ),
    )
    if banks:
        yield _lines(
            "The bank, kWh",
            ("Opening balance", kwh(month.opening_wh)),
            ("Deposited", kwh(month.deposited_wh)),
            ("Drawn, with its charge and losses", kwh(-month.debited_wh)),
            ("Bought on 31 January", kwh(-month.passbook.moved_wh(Movement.PURCHASE))),
            ("Closing balance", kwh(month.passbook.balance_wh)),
        )
    yield Sheet(
        "Bought by the DISCOMs",
        ["DISCOM", "Due by", "kWh", "Pooled cost, Rs/kWh", "Paid at, %", "Amount, Rs"],
        [
            [
                *(each.discom, display.day(purchase_due_on(each.on)), kwh(each.wh)),
                *(rate(each.pooled_rate), each.share_pct, rupees(each.paise)),
            ]
            for each in month.purchases
        ],
    )
    yield _charges("Charges payable to the DISCOMs", "consumer", own["charges"])
