from collections.abc import Iterator, Sequence
from itertools import chain
from pathlib import Path
from typing import Any

from babel.numbers import format_decimal
from django.core.management.base import BaseCommand, CommandError, CommandParser

from sldc_portal.engine import units
from sldc_portal.engine.calculator import CannotPrice, calculate
from sldc_portal.engine.rules import RuleSetError, load_rule_set, shipped_rule_sets
from sldc_portal.engine.sheets import Calculation, PricedBlock, Totals, totals_of
from sldc_portal.engine.terms import Sale, Technology, Vintage
from sldc_portal.engine.wording import SALE_WORDS, day_words, table_words
from sldc_portal.formats.bundle.files import read_file
from sldc_portal.formats.dates import DATE_ORDERS
from sldc_portal.formats.errors import Doubtful, FileRefused, Problem, Unclear
from sldc_portal.formats.numbers import parse_number
from sldc_portal.formats.options import STAMPS, UNITS, ReadOptions
from sldc_portal.formats.priced_columns import unlikely_rate
from sldc_portal.formats.priced_sheet import read_priced_sheet, result_sheet
from sldc_portal.formats.writer import write_csv

_ANSWERS = {
    "unit": f"of columns whose headings state none: {', '.join(UNITS)}",
    "date": "of a sheet that has no dates",
    "date_order": f"where the dates leave it open: {', '.join(DATE_ORDERS)}",
    "stamp": f"what a time marks of its block, where that is open: {', '.join(STAMPS)}",
    "column": "the heading to read, of two that could serve",
    "accept": "the codes of the doubts in spite of which to go on, with commas",
}


class Command(BaseCommand):
    help = "Price sheets of date, block, schedule, AvC and actual. Needs no database."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        ids = ", ".join(rules.id for rules in shipped_rule_sets())
        add = parser.add_argument
        add("files", metavar="FILE", nargs="+", type=Path, help="CSV, a workbook, or a ZIP of them")
        add("--rules", metavar="ID", required=True, help=f"one of: {ids}")
        for key, choices in {"technology": Technology, "sale": Sale, "vintage": Vintage}.items():
            add(
                _flag(key),
                choices=list(map(str, choices)),
                help="needed where it changes the charge and no column gives it",
            )
        add("--rate", metavar="RS_PER_KWH", help="the contract's rate, where the sheet has none")
        add("--csv", action="store_true", help="print each block, not the summary")
        for key, text in _ANSWERS.items():
            add(_flag(key), help=text)

    def handle(self, *args: Any, **options: Any) -> None:
        try:
            rules, rate = load_rule_set(options["rules"]), _rate(options["rate"])
            answers = ReadOptions.from_answers({key: options[key] for key in _ANSWERS})
            if why := unlikely_rate(rate or 0):
                Doubtful.raise_unless_accepted({"rate": [Problem(why)]}, answers.accept)
            files = [read_priced_sheet(read_file(p), str(p), answers) for p in options["files"]]
            calculation = calculate(
                [sheet for file in files for sheet in file.sheets],
                rules,
                technology=options["technology"] and Technology(options["technology"]),
                sale=options["sale"] and Sale(options["sale"]),
                vintage=options["vintage"] and Vintage(options["vintage"]),
                rate=rate,
            )
        except Unclear as unclear:
            raise CommandError(f"{unclear} Give {_flag(unclear.questions[0].key)}.") from unclear
        except CannotPrice as lack:
            flags = " and ".join(map(_flag, lack.options))
            raise CommandError(f"{lack} Give {flags}.") from lack
        except (FileRefused, RuleSetError) as refusal:
            raise CommandError(str(refusal)) from refusal
        notes = dict.fromkeys(chain(calculation.notes, *(file.warnings for file in files)))
        if options["csv"]:
            lines = write_csv(result_sheet(calculation)).decode("utf-8-sig").splitlines()
        else:
            lines = [*_summary(calculation), *_comparison(calculation)]
        self.stdout.write("\n".join(lines))
        for note in notes:
            (self.stderr if options["csv"] else self.stdout).write(f"Note: {note}")


def _flag(key: str) -> str:
    return "--" + key.replace("_", "-")


def _rate(text: str | None) -> int | None:
    if text is None:
        return None
    rupees = parse_number(str(text))
    if rupees is None or not 0 <= rupees <= units.MAX_RS_PER_KWH:
        raise CommandError(
            f"--rate is rupees a kWh, from 0 to {units.MAX_RS_PER_KWH}, such as 3.25."
        )
    return units.rate_from_rs_per_kwh(rupees)


def _summary(calculation: Calculation) -> Iterator[str]:
    sale = f": {SALE_WORDS[calculation.sale]} sale" if calculation.sale else ""
    yield calculation.rules.title + sale
    for table in calculation.tables:
        yield f"{table.title} ({table.reference}). {table_words(table)}"
    yield ""
    days = [(day_words(day), totals) for day, totals in calculation.totals_by_day.items()]
    yield from _aligned(
        ("Date", "Schedule kWh", "Actual kWh", "Deviation kWh", "Payable Rs", "Receivable Rs"),
        [(name, *_figures(totals)) for name, totals in (*days, ("Total", calculation.totals))],
    )
    yield ""


def _figures(totals: Totals) -> list[str]:
    energies = (totals.schedule_wh, totals.actual_wh, totals.deviation_wh)
    return [*map(_kwh, energies), _rupees(totals.payable_paise), _rupees(totals.receivable_paise)]


def _comparison(calculation: Calculation) -> Iterator[str]:
    compared, differing, totals = calculation.compared, calculation.differing, calculation.totals
    yield from calculation.not_compared
    if not compared:
        return
    equal = sum(block.difference_paise == 0 for block in compared)
    yield (
        f"Published: payable Rs {_rupees(totals.published_payable_paise)}, "
        f"receivable Rs {_rupees(totals.published_receivable_paise)}."
    )
    yield (
        f"Blocks compared: {len(compared)}. Equal: {equal}. "
        f"One paisa apart: {len(compared) - equal - len(differing)}. Differing: {len(differing)}."
    )
    if differing:
        yield ""
        headings = ("Seller", "Date", "Block", "AvC MW", "Deviation kWh")
        amounts = ("Payable Rs", "Published", "Receivable Rs", "Published")
        yield from _aligned((*headings, *amounts), [_difference(block) for block in differing])
    yield ""


def _difference(block: PricedBlock) -> list[str]:
    given = block.given
    return [
        *(block.sheet.name, day_words(given.on), str(given.block)),
        *(f"{units.mw_from_wh(given.avc_wh).normalize():f}", _kwh(block.deviation_wh)),
        *map(_rupees, totals_of([block]).beside_published),
    ]


def _kwh(wh: int) -> str:
    return format_decimal(units.kwh_from_wh(wh), "#,##,##0.000", locale="en_IN")


def _rupees(paise: int | None) -> str:
    if paise is None:
        return "-"
    return format_decimal(units.rupees_from_paise(paise), "#,##,##0.00", locale="en_IN")


def _aligned(headings: Sequence[str], rows: Sequence[Sequence[str]]) -> Iterator[str]:
    first, *widths = (max(map(len, column)) for column in zip(headings, *rows, strict=True))
    for name, *cells in (headings, *rows):
        yield "  ".join([name.ljust(first), *map(str.rjust, cells, widths)])
