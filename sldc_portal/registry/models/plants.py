from django.db import models
from django.db.models import Q
from django.db.models.functions import Lower

from sldc_portal.accounts.models import Organisation, State
from sldc_portal.core.fields import validate_code
from sldc_portal.engine.terms import Sale, Technology
from sldc_portal.registry.models.dated import Dated
from sldc_portal.registry.models.stations import Station

TECHNOLOGY_CHOICES = [(each.value, each.value.capitalize()) for each in Technology]
SALE_CHOICES = [(Sale.INTRA.value, "Intra-State"), (Sale.INTER.value, "Inter-State")]


class Plant(models.Model):
    """One generator's unit. An expansion with its own commissioning date is another plant."""

    state = models.ForeignKey(State, models.PROTECT, related_name="+")
    station = models.ForeignKey(Station, models.PROTECT, related_name="plants")
    generator = models.ForeignKey(Organisation, models.PROTECT, related_name="plants")
    code = models.CharField(max_length=30, validators=[validate_code])
    name = models.CharField(max_length=200)
    technology = models.CharField(max_length=10, choices=TECHNOLOGY_CHOICES)
    installed_w = models.BigIntegerField()
    commissioned_on = models.DateField()

    class Meta:
        ordering = ["code", "pk"]
        constraints = [
            models.UniqueConstraint(
                "state",
                Lower("code"),
                name="plant_code_per_state",
                violation_error_message="Another plant has this code.",
            ),
            models.CheckConstraint(
                condition=Q(installed_w__gt=0),
                name="plant_has_capacity",
                violation_error_message="The installed capacity must be above zero.",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.name} ({self.code})"


class Contract(Dated):
    """A plant's sale to one buyer. A change of terms is a new row with the same code."""

    plant = models.ForeignKey(Plant, models.PROTECT, related_name="contracts")
    code = models.CharField(max_length=40, validators=[validate_code])
    #: None for a buyer that is not on this State's portal.
    buyer = models.ForeignKey(
        Organisation, models.PROTECT, null=True, blank=True, related_name="purchases"
    )
    buyer_name = models.CharField(max_length=200, blank=True)
    sale = models.CharField(max_length=5, choices=SALE_CHOICES)
    capacity_w = models.BigIntegerField()
    #: In 0.00001 Rs/kWh.
    rate = models.BigIntegerField(null=True, blank=True)
    #: Captive, or open access that does not count toward the buyer's renewable obligation.
    carries_appc = models.BooleanField(default=False)

    class Meta(Dated.Meta):
        ordering = ["code", "from_on"]
        constraints = [
            *Dated.Meta.constraints,
            models.CheckConstraint(
                condition=Q(capacity_w__gt=0),
                name="contract_has_capacity",
                violation_error_message="The contracted capacity must be above zero.",
            ),
        ]

    def __str__(self) -> str:
        return self.code

    @property
    def sold_to(self) -> str:
        return self.buyer.name if self.buyer else self.buyer_name
