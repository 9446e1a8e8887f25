"""A document is seen by its two parties alone."""

from django.db.models import QuerySet

from sldc_portal.accounts.policy import Actor
from sldc_portal.billing.models import EnergyAccount, GeneratorStatement, OtherCharge
from sldc_portal.billing.queries.visible import party_to


def generator_statements(actor: Actor) -> QuerySet[GeneratorStatement]:
    rows = GeneratorStatement.objects.filter(party_to(actor))
    return rows.select_related("issuer", "recipient", "pdf")


def other_charges(actor: Actor) -> QuerySet[OtherCharge]:
    return OtherCharge.objects.filter(qca=actor.organisation).select_related("generator", "bill")


def energy_accounts(actor: Actor) -> QuerySet[EnergyAccount]:
    rows = EnergyAccount.objects.filter(party_to(actor))
    return rows.select_related("issuer", "recipient", "pdf")
