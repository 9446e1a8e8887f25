from django.db import models
from django.urls import reverse

from sldc_portal.billing.models.issued import Issued
from sldc_portal.core.guards import AppendOnly
from sldc_portal.settlement.models import ContractDay


class EnergyAccount(Issued):
    """The energy that a buyer pays for in a period, and adjustments to earlier ones."""

    energy_wh = models.BigIntegerField()
    adjustment_wh = models.BigIntegerField()
    #: The names of its plants and generators at issue, by plant id.
    names = models.JSONField()
    #: The time-of-day slots and what was held, as sentences.
    notes = models.JSONField()

    def get_absolute_url(self) -> str:
        return reverse("billing:energy_account", args=[self.pk])


class StatedEnergy(AppendOnly):
    """What an account adds for one contract's day: a result less the one stated before it."""

    changeable_fields = ("stands",)

    account = models.ForeignKey(EnergyAccount, models.PROTECT, related_name="days")
    #: None where the day is taken back.
    result = models.ForeignKey(ContractDay, models.PROTECT, null=True, related_name="stated")
    earlier = models.ForeignKey(ContractDay, models.PROTECT, null=True, related_name="+")
    #: No later account has given that day other figures.
    stands = models.BooleanField()
    is_adjustment = models.BooleanField()
    #: Wh, in the order of `time_of_day.SLOTS`.
    slots_wh = models.JSONField()

    def __str__(self) -> str:
        return f"A day of energy account {self.account_id}"
