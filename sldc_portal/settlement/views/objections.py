from functools import partial

from django.contrib import messages
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.views.decorators.http import require_POST

from sldc_portal.accounts.access import requires
from sldc_portal.accounts.models import State
from sldc_portal.accounts.policy import Actor
from sldc_portal.core import files
from sldc_portal.core.pages import Link, confirm_page, form_page, list_page, submitting, today
from sldc_portal.core.seen import Seen, columns
from sldc_portal.settlement.forms import (
    HearingForm,
    ObjectionDecisionForm,
    ObjectionForm,
    UndoWaiverForm,
)
from sldc_portal.settlement.kinds import KINDS
from sldc_portal.settlement.models import Objection
from sldc_portal.settlement.operations import objections as operations
from sldc_portal.settlement.permissions import (
    DECIDE_OBJECTION,
    OBJECT,
    RECORD_HEARING,
    START_RUN,
    VIEW_OBJECTIONS,
)
from sldc_portal.settlement.queries.objections import objections
from sldc_portal.settlement.queries.statements import statements
from sldc_portal.settlement.tables import ObjectionFilter, ObjectionTable


@requires(VIEW_OBJECTIONS)
def objection_list(request: HttpRequest, actor: Actor) -> HttpResponseBase:
    return list_page(
        request,
        objections(actor),
        ObjectionTable,
        ObjectionFilter,
        title="Objections",
        empty="None so far. A party objects from the page of its provisional statement.",
    )


@requires(OBJECT)
def raise_objection(request: HttpRequest, actor: Actor, pk: int) -> HttpResponse:
    statement = get_object_or_404(statements(actor), pk=pk)

    def submit(form: ObjectionForm) -> HttpResponse:
        code, _, sale = form.cleaned_data.pop("account").rpartition("/")
        evidence = [(file.name, file.read()) for file in form.cleaned_data.pop("evidence")]
        objection = operations.raise_objection(
            statement=statement,
            code=code,
            sale=sale,
            evidence=evidence,
            **form.cleaned_data,
            by=actor,
            now=timezone.now(),
        )
        messages.success(request, "The objection is with the SLDC.")
        return redirect(objection)

    return form_page(
        request,
        partial(ObjectionForm, statement=statement),
        submit,
        title=f"Object to the statement for {statement.period}",
        lead="It cannot become final until the SLDC has heard and decided the objection.",
        button="Send the objection",
        context={"back": Link(str(statement), statement.get_absolute_url())},
        initial={"from_on": statement.from_on, "to_on": statement.from_on, **request.GET.dict()},
    )


@requires(VIEW_OBJECTIONS)
def objection_detail(request: HttpRequest, actor: Actor, pk: int) -> HttpResponse:
    objection = get_object_or_404(objections(actor), pk=pk)
    is_open = objection.status == Objection.Status.OPEN
    context = {
        "title": str(objection),
        "objection": objection,
        "kind_panel": KINDS[objection.statement.kind].objection_panel(actor, objection),
        "can_hear": is_open and actor.can(RECORD_HEARING),
        "can_decide": is_open and objection.heard_on and actor.can(DECIDE_OBJECTION),
        "can_withdraw": objection.can_be_withdrawn and actor.can(OBJECT),
        "can_undo_waiver": objection.waiver_stands and actor.can(DECIDE_OBJECTION),
        "can_revise": objection.awaits_version and actor.can(START_RUN),
    }
    return render(request, "settlement/objection.html", context)


@requires(VIEW_OBJECTIONS)
def evidence(request: HttpRequest, actor: Actor, pk: int, file: int) -> HttpResponseBase:
    objection = get_object_or_404(objections(actor), pk=pk)
    return files.download_stored(get_object_or_404(objection.evidence, pk=file))


@requires(RECORD_HEARING)
def hear(request: HttpRequest, actor: Actor, pk: int) -> HttpResponse:
    objection = get_object_or_404(objections(actor), pk=pk)
    done = "The hearing is on record."
    submit = submitting(request, operations.record_hearing, done, objection=objection, by=actor)
    heard_on = objection.heard_on or today()
    return form_page(
        request,
        HearingForm,
        submit,
        title="Record the hearing",
        lead=objection.place,
        button="Record the hearing",
        context={"back": Link(str(objection), objection.get_absolute_url())},
        seen=_seen(objection),
        initial={"heard_on": heard_on, "hearing": objection.hearing},
    )


@requires(DECIDE_OBJECTION)
def decide(request: HttpRequest, actor: Actor, pk: int) -> HttpResponse:
    objection = get_object_or_404(objections(actor), pk=pk)
    done = "The decision is on record, and the party is told."
    submit = submitting(request, operations.decide_objection, done, objection=objection, by=actor)
    return form_page(
        request,
        partial(ObjectionDecisionForm, can_waive=objection.part.station_id is not None),
        submit,
        title="Decide the objection",
        lead=f"{objection.place}. The decision cannot be changed, and the party will see the "
        "reasons. If it is upheld, the statement waits for a new version.",
        button="Record the decision",
        seen=_seen(objection),
        context={"back": Link(str(objection), objection.get_absolute_url())},
    )


@requires(DECIDE_OBJECTION)
def undo_waiver(request: HttpRequest, actor: Actor, pk: int) -> HttpResponse:
    objection = get_object_or_404(objections(actor), pk=pk)
    done = "The waiver is undone."
    submit = submitting(request, operations.undo_waiver, done, objection=objection, by=actor)
    return form_page(
        request,
        UndoWaiverForm,
        submit,
        title="Undo the waiver",
        lead=f"{objection.place}. The next run of those days charges these blocks again. The "
        "party will see the reasons, and can object to the new version.",
        button="Undo the waiver",
        seen=_seen(objection),
        context={"back": Link(str(objection), objection.get_absolute_url())},
    )


@require_POST
@requires(OBJECT)
def withdraw(request: HttpRequest, actor: Actor, pk: int) -> HttpResponse:
    objection = get_object_or_404(objections(actor), pk=pk)

    def take_back() -> str:
        operations.withdraw_objection(objection=objection, by=actor, now=timezone.now())
        return "The objection is withdrawn."

    return confirm_page(
        request,
        take_back,
        seen=_seen(objection),
        title=f"Withdraw objection {objection.pk}",
        button="Withdraw the objection",
        effects=[
            f"The SLDC will neither decide nor correct anything for it ({objection.place}).",
            f"Statement {objection.statement} can then become final. Once its time for "
            "objections is over, you cannot object again.",
        ],
        then=objection,
    )


def _seen(objection: Objection) -> Seen[State]:
    """Whatever changes an objection locks its State first."""
    describe = columns("status", "heard_on", "hearing", "remedy", "answered_in", "waiver_undone_at")
    return Seen(
        objection.statement.state, lambda _: describe(Objection.objects.get(pk=objection.pk))
    )
