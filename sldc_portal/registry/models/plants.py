from datetime import date

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models import Q
from django.db.models.functions import Lower
from django.urls import reverse

from sldc_portal.accounts.models import Organisation, State
from sldc_portal.core.fields import validate_code
from sldc_portal.engine.periods import OpenPeriod, Period
from sldc_portal.engine.terms import Sale, Technology
from sldc_portal.registry.models.dated import Dated, Layered
from sldc_portal.registry.models.prices import PriceSeries
from sldc_portal.registry.models.stations import Station

TECHNOLOGY_CHOICES = [(each.value, each.value.capitalize()) for each in Technology]
SALE_CHOICES = [(Sale.INTRA.value, "Intra-State"), (Sale.INTER.value, "Inter-State")]


class Specification(models.Model):
    """What a plant is made of (Jharkhand's regulations, clause 4.2). A hybrid has both kinds."""

    installed_w = models.BigIntegerField("installed capacity")
    turbine_count = models.PositiveIntegerField("turbines", null=True, blank=True)
    turbine_make = models.CharField("turbine make and model", max_length=200, blank=True)
    turbine_rating_w = models.PositiveBigIntegerField("turbine rating", null=True, blank=True)
    inverter_count = models.PositiveIntegerField("inverters", null=True, blank=True)
    inverter_make = models.CharField("inverter make and model", max_length=200, blank=True)
    inverter_rating_w = models.PositiveBigIntegerField("inverter rating", null=True, blank=True)

    class Meta:
        abstract = True


SPECIFICATION_FIELDS = tuple(field.name for field in Specification._meta.fields)


def _degrees(limit: int) -> models.DecimalField:
    return models.DecimalField(
        max_digits=9,
        decimal_places=6,
        null=True,
        blank=True,
        validators=[MinValueValidator(-limit), MaxValueValidator(limit)],
    )


class Plant(Specification):
    """One generator's unit. An expansion with its own commissioning date is another plant.

    Its own specification is its first. For a given day, ask `facts.capacity`.
    """

    state = models.ForeignKey(State, models.PROTECT, related_name="+")
    station = models.ForeignKey(Station, models.PROTECT, related_name="plants")
    generator = models.ForeignKey(Organisation, models.PROTECT, related_name="plants")
    code = models.CharField(max_length=30, validators=[validate_code])
    #: Each code that was corrected, after the time of its correction. Earlier runs name it so.
    former_codes = models.JSONField(default=list, blank=True, editable=False)
    name = models.CharField(max_length=200)
    technology = models.CharField(max_length=10, choices=TECHNOLOGY_CHOICES)
    location = models.CharField(max_length=200, blank=True)
    latitude = _degrees(90)
    longitude = _degrees(180)
    synchronised_on = models.DateField(null=True, blank=True)
    commissioned_on = models.DateField()
    #: Where it carries on a plant of another owner or station: its first day as this record.
    transferred_on = models.DateField("taken over on", null=True, blank=True)
    predecessor = models.OneToOneField(
        "self", models.PROTECT, null=True, blank=True, related_name="successor"
    )
    retired_on = models.DateField("last day in service", null=True, blank=True)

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

    def get_absolute_url(self) -> str:
        return reverse("registry:plant", args=[self.pk])

    @property
    def in_service_from_on(self) -> date:
        return self.transferred_on or self.synchronised_on or self.commissioned_on

    @property
    def period(self) -> OpenPeriod:
        return Period(self.in_service_from_on, self.retired_on)


def standing_or_planned(day: date) -> Q:
    """Plants not retired by a day. One that is transferred later counts once, as it is then."""
    return ~Q(retired_on__lt=day) & ~Q(transferred_on__gt=day)


class SpecificationChange(Specification, Layered):
    """A plant's specification from a day, until its next change."""

    #: Not stored, since the next change ends it.
    to_on: date | None = None

    plant = models.ForeignKey(Plant, models.PROTECT, related_name="specification_changes")
    from_on = models.DateField("from")

    class Meta:
        ordering = ["from_on"]
        constraints = [
            models.UniqueConstraint("plant", "from_on", name="one_specification_a_day"),
            models.CheckConstraint(
                condition=Q(installed_w__gt=0),
                name="specification_has_capacity",
                violation_error_message="The installed capacity must be above zero.",
            ),
        ]

    def __str__(self) -> str:
        return f"Specification of {self.plant} from {self.from_on:%d-%m-%Y}"

    def get_absolute_url(self) -> str:
        return reverse("registry:plant", args=[self.plant_id])

    @property
    def period(self) -> OpenPeriod:
        return Period(self.from_on, self.to_on)


class Contract(Dated, Layered):
    """A plant's sale to one buyer. A change of terms is a new row with the same code."""

    SET_TOGETHER = (("buyer", "buyer_name"), ("rate", "carries_appc", "price_series"))

    plant = models.ForeignKey(Plant, models.PROTECT, related_name="contracts")
    code = models.CharField(max_length=40, validators=[validate_code])
    #: None for a buyer that is not on this State's portal.
    buyer = models.ForeignKey(
        Organisation, models.PROTECT, null=True, blank=True, related_name="purchases"
    )
    buyer_name = models.CharField(max_length=200, blank=True)
    sale = models.CharField(max_length=5, choices=SALE_CHOICES)
    capacity_w = models.BigIntegerField("contracted capacity")
    #: In 0.00001 Rs/kWh.
    rate = models.BigIntegerField(null=True, blank=True)
    #: Captive, or open access that does not count toward the buyer's renewable obligation.
    carries_appc = models.BooleanField("carries the national APPC", default=False)
    #: Its price in each block, in place of a rate.
    price_series = models.ForeignKey(
        PriceSeries, models.PROTECT, null=True, blank=True, related_name="contracts"
    )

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
        return f"{self.code} of plant {self.plant.code}"

    def get_absolute_url(self) -> str:
        return reverse("registry:contract", args=[self.pk])

    @property
    def sold_to(self) -> str:
        return self.buyer.name if self.buyer else self.buyer_name
