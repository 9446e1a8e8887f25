"""A statement's files, the same for pages and the API."""

from django.http import FileResponse, Http404

from sldc_portal.core import files
from sldc_portal.documents.rendering import file_of
from sldc_portal.settlement import exports
from sldc_portal.settlement.models import Statement
from sldc_portal.settlement.models.runs import DEVIATION
from sldc_portal.settlement.queries.statements import days_of

KINDS_OF_FILE = ("pdf", "provisional-pdf", "xlsx", "csv", "bundle")


def of_statement(statement: Statement, what: str) -> FileResponse:
    papers = {"pdf": statement.pdf, "provisional-pdf": statement.provisional_pdf}
    if paper := papers.get(what):
        return files.download_stored(file_of(paper))
    if statement.kind == DEVIATION and days_of(statement).exists():
        if what in files.SHEET_FORMATS:
            sheets = exports.statement_sheets(statement)
            return files.download_sheets(f"Block detail {statement}", what, *sheets)
        if what == "bundle":
            return files.download(f"Basis {statement}.zip", exports.bundle(statement))
    raise Http404("This statement has no such file.")
