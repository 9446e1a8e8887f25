"""A statement's files, the same for pages and the API."""

from django.http import Http404, HttpRequest, HttpResponseBase

from sldc_portal.accounts.policy import Actor
from sldc_portal.core import files, turns
from sldc_portal.documents.models import IssuedPdf
from sldc_portal.documents.rendering import file_of
from sldc_portal.settlement.kinds import KINDS
from sldc_portal.settlement.models import Statement

KINDS_OF_FILE = ("pdf", "provisional-pdf", "xlsx", "csv", "bundle")


def of_statement(
    request: HttpRequest, actor: Actor, statement: Statement, what: str
) -> HttpResponseBase:
    if paper := {"pdf": statement.pdf, "provisional-pdf": statement.provisional_pdf}.get(what):
        return of_paper(paper)
    if reply := KINDS[statement.kind].download(request, actor, statement, what):
        return reply
    raise Http404("This statement has no such file.")


def of_paper(paper: IssuedPdf | None) -> HttpResponseBase:
    if paper is None:
        raise Http404
    if paper.file:
        return files.download_stored(paper.file)
    with turns.a_turn():
        return files.download_stored(file_of(paper))
