from typing import Any

from django import forms
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone

from sldc_portal.accounts.access import requires
from sldc_portal.accounts.policy import USE_PORTAL, Actor
from sldc_portal.core.pages import Link
from sldc_portal.engine.rules import RuleSet, shipped_rule_sets
from sldc_portal.jobs.reports import ask
from sldc_portal.registry.operations.rules import repricing, waiting_proposals
from sldc_portal.registry.permissions import KEEP_REGISTRY, WEIGH_RULES
from sldc_portal.registry.queries import rules as queries
from sldc_portal.registry.reports import MONTHS_COST, ProposedRules
from sldc_portal.registry.rule_changes import without_added_tables
from sldc_portal.registry.rule_editor import files
from sldc_portal.registry.rule_editor.forms import EditorForm, RuleSetEditor, TableEditor
from sldc_portal.registry.seen import seen_rules
from sldc_portal.registry.views.rules import proposal_page

PRESENT = "present"


def _rule_sets(actor: Actor) -> dict[str, tuple[str, RuleSet]]:
    """Those to start from, each with its label."""
    shipped = {each.id: (each.title, each) for each in shipped_rule_sets()}
    if version := queries.present_version(actor, timezone.localdate()):
        return {PRESENT: ("The State's present rule set", version.rule_set), **shipped}
    return shipped


@requires(KEEP_REGISTRY)
def enter_rule_set(request: HttpRequest, actor: Actor) -> HttpResponse:
    starts = {
        key: (label, without_added_tables(rules))
        for key, (label, rules) in _rule_sets(actor).items()
    }
    file_form = files.RuleSetFileForm()
    if request.POST.get("edit") == "start":
        file_form = files.RuleSetFileForm(request.POST, request.FILES)
    imported = file_form.cleaned_data["file"] if file_form.is_valid() else None
    if imported and RuleSetEditor(actor=actor, start=imported).is_full:
        file_form.add_error("file", "It has more bands than this page can hold. Use the API.")
        imported = None
    if imported:
        file_form = files.RuleSetFileForm()
    return _editor_page(request, actor, RuleSetEditor, starts, imported, file_form=file_form)


@requires(KEEP_REGISTRY)
def add_table(request: HttpRequest, actor: Actor) -> HttpResponse:
    if not actor.state.rules.exists():
        return redirect("registry:rules")
    starts = {
        f"{key}.{number}": (f"{label}: {table.title}", table)
        for key, (label, rules) in _rule_sets(actor).items()
        for number, table in enumerate(rules.tables, start=1)
    }
    return _editor_page(request, actor, TableEditor, starts)


def _editor_page(
    request: HttpRequest,
    actor: Actor,
    form_class: type[EditorForm],
    starts: dict[str, tuple[str, Any]],
    imported: RuleSet | None = None,
    **context: Any,
) -> HttpResponse:
    asked = request.GET.get("start", "")
    if asked and asked not in starts and request.method == "GET":
        raise Http404("There is no such rule set or table to start from.")
    context |= {
        "starts": {key: label for key, (label, _) in starts.items()},
        "started_from": "" if imported else asked,
        "is_live": "HX-Request" in request.headers,
    }
    return proposal_page(
        request,
        actor,
        form_class,
        template="registry/rule_editor.html",
        context=context,
        start=imported or starts.get(asked, ("", None))[1],
        seen=seen_rules(actor, None),
    )


@requires(USE_PORTAL)
def export(request: HttpRequest, actor: Actor, pk: int) -> HttpResponseBase:
    return files.download(get_object_or_404(queries.versions(actor), pk=pk))


@requires(WEIGH_RULES)
def months_cost(request: HttpRequest, actor: Actor, pk: int) -> HttpResponse:
    """For a State too large to price while the proposal's own page loads."""
    proposal = get_object_or_404(waiting_proposals(actor), pk=pk)
    if (outcome := repricing(proposal)) is None:
        return redirect(proposal)
    refusals = forms.Form({})
    answer = ask(request, actor, MONTHS_COST, ProposedRules.of(outcome.versions[0]), refusals)
    if isinstance(answer, HttpResponse):
        return answer
    page = {
        "title": MONTHS_COST.title,
        "back": Link(proposal.title, proposal.get_absolute_url()),
        "cost": answer.report,
        "as_at": answer.as_at,
        "errors": refusals.non_field_errors(),
    }
    return render(request, "registry/months_cost_page.html", page)
