from datetime import date

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils import timezone

from sldc_portal.accounts.access import requires
from sldc_portal.accounts.policy import Actor
from sldc_portal.core.pages import Link, form_page
from sldc_portal.registry.forms.adoptions import AdoptionForm
from sldc_portal.registry.operations.adoptions import propose_adoption
from sldc_portal.registry.periods import Period
from sldc_portal.registry.permissions import KEEP_REGISTRY
from sldc_portal.registry.queries.adoptions import doubtful_days, rules_standing


@requires(KEEP_REGISTRY)
def adopt_for_billing(request: HttpRequest, actor: Actor) -> HttpResponse:
    if not doubtful_days(actor.state, Period(date.min)):
        messages.info(request, "The State has no draft, lapsed or unverified rule set to adopt.")
        return redirect("registry:rules")
    gaps = rules_standing(actor.state, date.min, None).gaps

    def send(form: AdoptionForm) -> HttpResponse:
        proposal = propose_adoption(
            terms=form.terms(), reason=form.cleaned_data["reason"], by=actor, now=timezone.now()
        )
        messages.success(request, "It takes effect once a second officer has approved it.")
        return redirect(proposal)

    first = gaps[0] if gaps else None
    return form_page(
        request,
        AdoptionForm,
        send,
        title="Adopt a rule set for billing",
        lead="No bill goes out under a draft, lapsed or unverified rule set until two officers "
        "have adopted it. No figure changes, and an adoption cannot be taken back.",
        button="Send to a second officer",
        template="registry/adopt_for_billing.html",
        context={"back": Link("Rules", reverse("registry:rules")), "gaps": gaps},
        actor=actor,
        initial=first and {"rule_set": first.doubt.rule_set_id, "from_on": first.days.from_on},
    )
