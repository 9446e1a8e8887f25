"""Open access's files, the same for pages and the API. A job makes those that are large."""

from collections.abc import Mapping
from dataclasses import dataclass

from django.http import Http404, HttpRequest, HttpResponseBase

from sldc_portal.accounts.policy import Actor
from sldc_portal.core import files, turns
from sldc_portal.core.errors import Refused, TooLong
from sldc_portal.documents.models import IssuedPdf
from sldc_portal.documents.rendering import file_of
from sldc_portal.formats.writer import write_csv, write_xlsx
from sldc_portal.jobs.reports import Report, ask_for_file
from sldc_portal.settlement.models import Run, RunPart
from sldc_portal.wheeling.models import Account
from sldc_portal.wheeling.queries import billing_file, visible
from sldc_portal.wheeling.queries.blocks import PartyBlocks, bundle_of
from sldc_portal.wheeling.tables import BillingFileFilter

#: Each takes about a second.
MOST_ACCOUNTS_IN_A_BUNDLE, MOST_PATHS_IN_A_WORKSHEET, MOST_SERVICES = 30, 3, 500


@dataclass(frozen=True)
class OfRow:
    pk: int


@dataclass(frozen=True)
class BillingFileAsked:
    filters: dict[str, str]
    file_format: str


def of_paper(paper: IssuedPdf) -> HttpResponseBase:
    if paper.file:
        return files.download_stored(paper.file)
    with turns.a_turn():
        return files.download_stored(file_of(paper))


def of_month(request: HttpRequest, actor: Actor, run: Run) -> HttpResponseBase:
    if not (settled := run.parts.filter(status=RunPart.Status.SETTLED).count()):
        raise Http404
    name = f"Open access {run.from_on} run {run.pk}.zip"
    return ask_for_file(request, actor, BUNDLE, OfRow(run.pk), name, version=settled)


def of_account(request: HttpRequest, actor: Actor, account: Account) -> HttpResponseBase:
    name = f"Worksheet {account}.xlsx"
    return ask_for_file(request, actor, WORKSHEET, OfRow(account.pk), name, version=account.pk)


def of_services(
    request: HttpRequest, actor: Actor, query: Mapping[str, object], stem: str, file_format: str
) -> HttpResponseBase:
    filters = {name: str(query[name]) for name in BillingFileFilter.base_filters if name in query}
    asked = BillingFileAsked(filters, file_format)
    return ask_for_file(request, actor, BILLING_FILE, asked, f"{stem}.{file_format}")


def _bundle(actor: Actor, asked: OfRow, at_once: bool) -> bytes:
    run = visible.months(actor).get(pk=asked.pk)
    if at_once and Account.objects.filter(part__run=run).count() > MOST_ACCOUNTS_IN_A_BUNDLE:
        raise TooLong
    return bundle_of(run)


def _worksheet(actor: Actor, asked: OfRow, at_once: bool) -> bytes:
    account = visible.accounts(actor).get(pk=asked.pk)
    if at_once and len(account.month.paths) > MOST_PATHS_IN_A_WORKSHEET:
        raise TooLong
    return write_xlsx(PartyBlocks(account).worksheet())


def _billing_file(actor: Actor, asked: BillingFileAsked, at_once: bool) -> bytes:
    filters = BillingFileFilter(asked.filters, billing_file.billed_accounts(actor))
    if not filters.is_valid():
        raise Refused(f"These filters cannot be applied: {', '.join(filters.errors)}.")
    if at_once and filters.qs.count() > MOST_SERVICES:
        raise TooLong
    sheets = billing_file.workbook(actor, filters.qs)
    return write_csv(sheets[0]) if asked.file_format == "csv" else write_xlsx(sheets)


BUNDLE = Report("wheeling.bundle", "Basis bundle", OfRow, bytes, _bundle)
WORKSHEET = Report("wheeling.worksheet", "Worksheet", OfRow, bytes, _worksheet)
BILLING_FILE = Report(
    "wheeling.billing_file", "Billing file", BillingFileAsked, bytes, _billing_file
)
