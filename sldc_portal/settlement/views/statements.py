from functools import partial

from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.utils import timezone
from django.views.decorators.http import require_POST

from sldc_portal.accounts.access import requires
from sldc_portal.accounts.policy import Actor
from sldc_portal.core import display
from sldc_portal.core.pages import confirm_page, list_page, today
from sldc_portal.core.seen import Seen
from sldc_portal.settlement import downloads
from sldc_portal.settlement.kinds import KINDS, statement_panels
from sldc_portal.settlement.models import Statement
from sldc_portal.settlement.operations.finalising import accept_statement, why_not_final
from sldc_portal.settlement.operations.objections import why_closed
from sldc_portal.settlement.permissions import ACCEPT_STATEMENT, OBJECT, START_RUN, VIEW_STATEMENTS
from sldc_portal.settlement.queries import objections, statements
from sldc_portal.settlement.standing import standing_label, standing_of_statement
from sldc_portal.settlement.tables import StatementFilter, StatementTable


@requires(VIEW_STATEMENTS)
def statement_list(request: HttpRequest, actor: Actor) -> HttpResponseBase:
    return list_page(
        request,
        statements.statements(actor),
        partial(StatementTable, exclude=[] if actor.is_sldc else ["party"]),
        StatementFilter,
        title="Statements",
        lead="Payable is what the party owes; receivable is what it is owed.",
        empty="A statement appears here when the settlement of a period is approved.",
    )


@requires(VIEW_STATEMENTS)
def statement_detail(request: HttpRequest, actor: Actor, pk: int) -> HttpResponse:
    statement = get_object_or_404(statements.statements(actor), pk=pk)
    kind, is_party = KINDS[statement.kind], statement.party == actor.organisation
    versions = list(statements.versions_of(statement))
    standing = standing_of_statement(statement)
    context = {
        "title": f"{kind.statement_title}: {statement.period}",
        "statement": statement,
        "kind": kind,
        "files": kind.file_labels(statement),
        "rerun_url": kind.rerun_url(statement),
        "versions": versions,
        "others": [*(each for each in versions if each != statement), *statement.amends.all()],
        "amended_by": statement.amended_by.all(),
        "objections": objections.against(statement).select_related("part", "statement"),
        "standing": standing,
        "panels": [
            *statement_panels(actor, statement),
            kind.statement_panel(actor, statement),
        ],
        "can_start_run": actor.can(START_RUN),
        "can_object": is_party and actor.can(OBJECT) and not why_closed(statement, today()),
        "can_accept": is_party and actor.can(ACCEPT_STATEMENT) and not why_not_final(statement),
    }
    return render(request, "settlement/statement.html", context)


@requires(VIEW_STATEMENTS)
def download(request: HttpRequest, actor: Actor, pk: int, what: str) -> HttpResponseBase:
    statement = get_object_or_404(statements.statements(actor), pk=pk)
    return downloads.of_statement(request, actor, statement, what)


@require_POST
@requires(ACCEPT_STATEMENT)
def accept(request: HttpRequest, actor: Actor, pk: int) -> HttpResponse:
    statement = get_object_or_404(statements.statements(actor), pk=pk)

    def make_final() -> str:
        accept_statement(statement=statement, by=actor, now=timezone.now())
        return "You have accepted the statement, and it is final."

    return confirm_page(
        request,
        make_final,
        seen=Seen(statement.state, lambda _: _as_accepted(pk)),
        title=f"Accept statement {statement} as final",
        button="Accept as final",
        effects=[
            "The statement becomes final at once, and this cannot be undone.",
            "You can no longer object to it.",
        ],
        then=statement,
    )


def _as_accepted(pk: int) -> dict[str, object]:
    statement = Statement.objects.get(pk=pk)
    return {
        "Period": statement.period,
        "Status": statement.get_status_display(),
        "Standing": standing_label(statement, standing_of_statement(statement)),
        "Payable": display.rupees(statement.payable_paise),
        "Receivable": display.rupees(statement.receivable_paise),
    }
