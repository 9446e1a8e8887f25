from datetime import date
from typing import Any

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone

from sldc_portal.accounts.access import View, requires
from sldc_portal.accounts.policy import USE_PORTAL, Actor
from sldc_portal.approvals.wording import awaits_approval, send_button
from sldc_portal.core.pages import Link, form_page, link
from sldc_portal.engine.periods import Period
from sldc_portal.engine.rules import Status
from sldc_portal.engine.wording import rule_warnings
from sldc_portal.registry.bands import ShownTable
from sldc_portal.registry.forms.rules import RULES_FORMS, AdoptionForm, RulesForm
from sldc_portal.registry.models import StateRules
from sldc_portal.registry.periods import DAY
from sldc_portal.registry.permissions import ADOPT_FOR_BILLING, KEEP_REGISTRY
from sldc_portal.registry.queries import rules as queries
from sldc_portal.registry.queries.adoptions import doubtful_days, rules_standing
from sldc_portal.registry.rule_changes import added_tables
from sldc_portal.registry.rule_editor.forms import RuleSetEditor, TableEditor
from sldc_portal.registry.seen import seen_rules
from sldc_portal.registry.state_settings import GROUPS, settings_shown
from sldc_portal.registry.wording import STATUS_WORDS, rule_set_words, value_words


@requires(USE_PORTAL)
def rules(request: HttpRequest, actor: Actor, pk: int | None = None) -> HttpResponse:
    present = queries.present_version(actor, timezone.localdate())
    version = present if pk is None else get_object_or_404(queries.versions(actor), pk=pk)
    page = {
        "title": f"Rules of {actor.state}",
        "lead": "Each day is settled by the version that holds on it. A version never changes.",
        "actions": _actions(actor, version),
        "may_change": actor.can(KEEP_REGISTRY),
        "version": version,
        "present": present,
        "history": queries.versions(actor).reverse(),
        "standing": rules_standing(actor.state, date.min, None),
    }
    return render(
        request, "registry/rules.html", page | (_shown(actor, version) if version else {})
    )


def _actions(actor: Actor, version: StateRules | None) -> list[Link]:
    export = [link("Export", "registry:export_rule_set", version.pk)] if version else []
    if not actor.can(KEEP_REGISTRY):
        return export
    titles = {name: form.page_title for name, form in RULES_FORMS.items()}
    titles |= {"add_table": TableEditor.page_title, "enter_rule_set": RuleSetEditor.page_title}
    names = ["change_settings", "add_table"] if version else []
    if version and added_tables(version.rule_set):
        names.append("withdraw_table")
    query = f"?version={version.pk}" if version else ""
    names += ["choose_rule_set", "enter_rule_set"]
    return [Link(titles[name], reverse(f"registry:{name}") + query) for name in names] + export


def _shown(actor: Actor, version: StateRules) -> dict[str, Any]:
    rule_set, values = queries.rule_set_for(actor, version), version.every_setting()
    following = actor.state.rules.filter(from_on__gt=version.from_on).first()
    to_on = following.from_on - DAY if following else None
    last_on = to_on or max(version.from_on, timezone.localdate())

    def setting_words(name: str) -> tuple[str, str]:
        """Its value, and where that comes from."""
        if values[name] is None:
            return "None", ""
        source = "from the regulation" if name in rule_set.procedure else "default"
        setter = "the QCA" if version.state.is_qca_kept else "the SLDC"
        return value_words(
            values[name]
        ), f"set by {setter}" if name in version.own_settings else source

    return {
        "rule_set": rule_set,
        "days": Period(version.from_on, to_on),
        "status": STATUS_WORDS[rule_set.status],
        "tone": "green" if rule_set.status is Status.IN_FORCE else "yellow",
        "provisions": rule_set_words(rule_set),
        "warnings": rule_warnings(rule_set, last_on, values["extended_to"]),
        "tables": list(map(ShownTable, rule_set.tables)),
        "groups": {
            heading: [(each.metadata["label"], *setting_words(each.name)) for each in group]
            for heading, group in settings_shown(has_sldc=not actor.state.is_qca_kept).items()
        },
    }


def rules_change_view(form_class: type[RulesForm]) -> View:
    @requires(KEEP_REGISTRY)
    def view(request: HttpRequest, actor: Actor) -> HttpResponse:
        asked = request.GET.get("version", "")
        version: StateRules | None
        group = request.GET.get("group", "")
        if (asked and not (asked.isascii() and asked.isdigit())) or (group and group not in GROUPS):
            raise Http404("There is no such version of the rules, or group of settings.")
        if asked:
            version = get_object_or_404(queries.versions(actor), pk=int(asked[:18]))
        else:
            version = queries.present_version(actor, timezone.localdate())
        if version is None and form_class is not RULES_FORMS["choose_rule_set"]:
            return redirect("registry:rules")

        seen = seen_rules(actor, version)
        return proposal_page(request, actor, form_class, version=version, group=group, seen=seen)

    return view


@requires(ADOPT_FOR_BILLING)
def adopt_for_billing(request: HttpRequest, actor: Actor) -> HttpResponse:
    if not doubtful_days(actor.state, Period(date.min, None)):
        messages.info(request, "The State has no draft, lapsed or unverified rule set to adopt.")
        return redirect("registry:rules")
    gaps = rules_standing(actor.state, date.min, None).gaps
    first = gaps and {"rule_set": gaps[0].doubt.rule_set_id, "from_on": gaps[0].days.from_on}
    template, context = "registry/adopt_for_billing.html", {"gaps": gaps}
    shown: dict[str, Any] = {"template": template, "context": context} if gaps else {}
    return proposal_page(request, actor, AdoptionForm, initial=first or None, **shown)


def proposal_page(
    request: HttpRequest,
    actor: Actor,
    form_class: type[RulesForm],
    template: str = "registry/form.html",
    context: dict[str, Any] | None = None,
    **options: Any,
) -> HttpResponse:
    def send(form: RulesForm) -> HttpResponse:
        proposal = form.propose(timezone.now())
        messages.success(request, awaits_approval(actor))
        return redirect(proposal)

    return form_page(
        request,
        form_class,
        send,
        title=form_class.page_title,
        lead=form_class.lead,
        button=send_button(actor),
        template=template,
        context={"back": link("Rules", "registry:rules"), **(context or {})},
        actor=actor,
        **options,
    )
