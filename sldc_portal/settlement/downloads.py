"""A statement's files, the same for pages and the API."""

from django.http import Http404, HttpRequest, HttpResponseBase

from sldc_portal.accounts.policy import Actor
from sldc_portal.documents.rendering import download_paper
from sldc_portal.settlement.kinds import KINDS
from sldc_portal.settlement.models import Statement

KINDS_OF_FILE = ("pdf", "provisional-pdf", "xlsx", "csv", "bundle")


def of_statement(
    request: HttpRequest, actor: Actor, statement: Statement, what: str
) -> HttpResponseBase:
    if paper := {"pdf": statement.pdf, "provisional-pdf": statement.provisional_pdf}.get(what):
        return download_paper(paper)
    if reply := KINDS[statement.kind].download(request, actor, statement, what):
        return reply
    raise Http404("This statement has no such file.")
