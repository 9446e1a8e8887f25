"""A year's account as its page, PDF, workbook and API give it."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from sldc_portal.core import display
from sldc_portal.core.charts import Chart, rupee_bars
from sldc_portal.documents.layouts import layout
from sldc_portal.documents.models import IssuedPdf
from sldc_portal.documents.standing import Verdict, standing_of
from sldc_portal.engine import units
from sldc_portal.formats.writer import Cell, Sheet
from sldc_portal.pool import lines
from sldc_portal.pool.lines import AccountLine
from sldc_portal.pool.models import AnnualAccount
from sldc_portal.pool.queries.annual import (
    MONTH_FIGURES,
    Year,
    YearAccount,
    closed_year,
    period_of,
)
from sldc_portal.pool.state_settings import PoolStage

MONTH_HEADINGS = (
    "Boundary charge (D), Rs",
    "Renewables' share (D4), Rs",
    "Others' net charges (D1), Rs",
    "Renewables' net charges (R1), Rs",
    "Deficit, Rs",
)
METHOD = (
    "In Stage 1, each month's boundary charge is shared by the size of each class's net "
    "deviation in that month.",
    "The claim is on the whole year's deficit, so a month's surplus (shown below zero) lessens it.",
    "Charges belong to the year of their days. Bills, receipts and payments belong to the year "
    "of their dates.",
    "A closed year is never changed: a later revision is an adjustment in the next year to close.",
)
_SHOWN: dict[str, Callable[[int], str]] = {
    "paise": display.amount,
    "wh": display.mwh,
    "count": display.grouped,
}
_EXACT: dict[str, Callable[[int], Decimal]] = {
    "paise": units.rupees_from_paise,
    "wh": units.mwh_from_wh,
    "count": Decimal,
}
_UNITS = {"paise": "Rs", "wh": "MWh", "count": "certificates"}


@dataclass(frozen=True)
class AccountRow:
    line: AccountLine
    #: The year's own, the adjustment and their sum; or a balance alone.
    values: tuple[int, ...]

    @property
    def shown(self) -> list[str]:
        return [_SHOWN[self.line.unit](value) for value in self.values]

    @property
    def exact(self) -> list[Decimal]:
        return [_EXACT[self.line.unit](value) for value in self.values]

    @property
    def own(self) -> Decimal:
        return self.exact[0]

    @property
    def adjustment(self) -> Decimal:
        return self.exact[1]

    @property
    def total(self) -> Decimal:
        return self.exact[-1]

    @property
    def unit(self) -> str:
        return _UNITS[self.line.unit]


def rows_of(account: YearAccount, section: tuple[AccountLine, ...]) -> list[AccountRow]:
    pairs = ((it, account.figures.get(it.key, 0), account.adjustment(it.key)) for it in section)
    return [
        AccountRow(line, (own, adjustment, own + adjustment))
        for line, own, adjustment in pairs
        if own or adjustment or not line.is_optional
    ]


def balance_rows(account: YearAccount) -> list[AccountRow]:
    return [AccountRow(line, (account.balances[line.key],)) for line in lines.BALANCES]


def adjustment_rows(account: YearAccount) -> list[tuple[str, AccountRow]]:
    return [
        (label, AccountRow(line, (changes[line.key],)))
        for label, changes in sorted(account.adjustments.items())
        for section in lines.SECTIONS.values()
        for line in section
        if line.key in changes
    ]


def _months(account: YearAccount) -> list[tuple[date, str, list[int | None]]]:
    return [
        (
            date.fromisoformat(f"{each['month']}-01"),
            PoolStage(each["stage"]).label,
            [each[name] for name in MONTH_FIGURES],
        )
        for each in account.months
    ]


def face(year: Year) -> dict[str, Any]:
    account = year.account
    *sections, claim = [
        {"title": title, "rows": rows_of(account, section), "is_money": section[0].unit == "paise"}
        for title, section in lines.SECTIONS.items()
    ]
    months = _months(account)
    deficits = rupee_bars("Deficit", (figures[-1] for *_, figures in months))
    return {
        "account": account,
        "closed": year.closed,
        "period": display.period(*period_of(account.year)),
        "sections": sections,
        "claim_section": claim,
        "balances": balance_rows(account),
        "adjustments": adjustment_rows(account),
        "month_headings": MONTH_HEADINGS,
        "months": months,
        "chart": Chart("Deficit by month", "Rs", [f"{it[0]:%b %Y}" for it in months], [deficits]),
        "claim_size_paise": abs(account.claim_paise),
        "method": METHOD,
    }


@layout("pool.annual_account", "pool/annual_account_pdf.html")
def annual_account(paper: IssuedPdf) -> Mapping[str, Any]:
    closed = AnnualAccount.objects.get(pk=paper.subject_id)
    return {**face(closed_year(closed)), "issuer": closed.issuer_copy}


def standing(year: Year) -> Verdict | None:
    """None for an open year."""
    return standing_of(year.closed.pdf) if year.closed and year.closed.pdf else None


def file_stem(year: Year) -> str:
    return f"State pool {year.account.label}{'' if year.closed else ' (draft)'}"


def _account_cells(account: YearAccount) -> Iterator[list[Cell]]:
    for title, section in lines.SECTIONS.items():
        for row in rows_of(account, section):
            yield [title, row.line.label, row.unit, *row.exact]
    for row in balance_rows(account):
        yield ["Balances", row.line.label, row.unit, None, None, row.total]


def sheets(year: Year) -> list[Sheet]:
    account, closed = year.account, year.closed
    columns = ("Line", "Unit", account.label, "Adjustments to closed years", "Total")
    about: list[tuple[str, Cell]] = [("Year", account.label)]
    if closed:
        about += [
            ("Issued by", closed.issuer_copy["name"]),
            ("Number", closed.number),
            ("Prepared by", closed.prepared_by),
            ("Approved by", closed.approved_by),
            ("Approved at", closed.approved_at),
        ]
    else:
        about += [("Status", "Draft, not approved"), *(("To do", it) for it in year.obstacles)]
    return [
        Sheet("Account", ("Section", *columns), _account_cells(account)),
        Sheet(
            "Claim",
            columns,
            [(row.line.label, row.unit, *row.exact) for row in rows_of(account, lines.CLAIM)],
        ),
        Sheet(
            "Months",
            ("Month", "Stage", *MONTH_HEADINGS),
            [
                (on, stage, *map(units.rupees_if_known, figures))
                for on, stage, figures in _months(account)
            ],
        ),
        Sheet(
            "Adjustments",
            ("Closed year", "Line", "Unit", "Change"),
            [(it, row.line.label, row.unit, *row.exact) for it, row in adjustment_rows(account)],
        ),
        Sheet(
            "About", ("Item", "Text"), about + [("Note", it) for it in (*account.notes, *METHOD)]
        ),
    ]
