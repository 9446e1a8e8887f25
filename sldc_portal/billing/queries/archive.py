"""One ZIP of all the documents of a period that an actor may see."""

import io
import zipfile
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from functools import partial
from itertools import islice

from django.db.models import Q

from sldc_portal.accounts.policy import Actor
from sldc_portal.billing.models import EnergyAccount
from sldc_portal.billing.queries import energy_accounts, visible
from sldc_portal.billing.queries.energy import LiveEnergy
from sldc_portal.core import display, files
from sldc_portal.core.errors import Refused
from sldc_portal.documents.models import IssuedPdf
from sldc_portal.documents.rendering import file_of
from sldc_portal.engine.periods import Period, month_of
from sldc_portal.formats.writer import Sheet, write_csv, write_xlsx
from sldc_portal.settlement.queries.statements import statements

MOST_FILES = 2000


@dataclass(frozen=True)
class Item:
    folder: str
    name: str
    period: Period
    content: Callable[[], bytes]
    paper: IssuedPdf | None = None

    @property
    def path(self) -> str:
        return f"{self.folder}/{files.safe_file_name(self.name)}"

    @property
    def check_code(self) -> str:
        return self.paper.code if self.paper else ""

    @property
    def is_superseded(self) -> bool:
        return self.paper is not None and self.paper.superseded_by_id is not None


Source = Callable[[Actor, Period], Iterable[Item]]

_sources: list[Source] = []

#: A higher app adds its own documents in `AppConfig.ready()`.
register = _sources.append


def pdf_item(folder: str, paper: IssuedPdf, from_on: date, to_on: date) -> Item:
    name = f"{paper.title} {paper.number}.pdf"
    return Item(
        folder, name, Period(from_on, to_on), lambda: files.content_of(file_of(paper)), paper
    )


def items(actor: Actor, period: Period) -> list[Item]:
    """Every document that has a day in the period."""
    every = (item for source in [_own, *_sources] for item in source(actor, period))
    found = list(islice(every, MOST_FILES + 1))
    if len(found) > MOST_FILES:
        raise Refused(
            f"The period has more than {display.grouped(MOST_FILES)} documents. "
            "Choose a shorter one."
        )
    return found


def last_month(today: date) -> Period:
    return month_of(today.replace(day=1) - timedelta(days=1))


def zip_name(period: Period) -> str:
    return f"Documents, {display.period(*period)}.zip"


def zip_of(actor: Actor, period: Period) -> bytes:
    found = items(actor, period)
    index = Sheet(
        "Index",
        ["file", "from_date", "to_date", "check_code", "superseded"],
        ([item.path, *item.period, item.check_code, item.is_superseded] for item in found),
    )
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("index.csv", write_csv(index))
        for item in found:
            archive.writestr(item.path, item.content())
    return output.getvalue()


def _own(actor: Actor, period: Period) -> Iterator[Item]:
    touches = Q(from_on__lte=period.to_on, to_on__gte=period.from_on)
    for statement in (
        statements(actor).filter(touches).select_related("final_pdf", "provisional_pdf")
    ):
        if statement.pdf:
            yield pdf_item("Statements", statement.pdf, statement.from_on, statement.to_on)
    for folder, rows in {
        "Invoices and notes": visible.bills(actor, period.to_on),
        "Statements to generators": visible.generator_statements(actor),
        "Statements of account": visible.account_statements(actor),
        "Energy": visible.energy_accounts(actor),
    }.items():
        for document in rows.filter(touches).order_by("pk"):
            if document.pdf:
                yield pdf_item(folder, document.pdf, document.from_on, document.to_on)
    for account in visible.energy_accounts(actor).filter(touches):
        name, days = f"Energy account {account}.xlsx", Period(account.from_on, account.to_on)
        yield Item("Energy", name, days, partial(_workbook, account))
    live = LiveEnergy(actor, period)
    if not actor.is_sldc and live.daily_wh():
        name = f"Energy to pay for, {display.period(*period)}.xlsx"
        yield Item("Energy", name, period, lambda: write_xlsx(live.sheets("contract")))


def _workbook(account: EnergyAccount) -> bytes:
    return write_xlsx(energy_accounts.sheets_of(account, "contract"))
