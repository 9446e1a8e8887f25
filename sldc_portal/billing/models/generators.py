"""What a QCA issues to its generators."""

from django.core.serializers.json import DjangoJSONEncoder
from django.db import models
from django.urls import reverse

from sldc_portal.accounts.models import Organisation
from sldc_portal.billing.models.bills import Bill
from sldc_portal.billing.models.issued import Covering
from sldc_portal.registry.models import Station
from sldc_portal.registry.models.plants import SALE_CHOICES


class GeneratorStatement(Covering):
    """A generator's de-pooled figures by day."""

    class Cadence(models.TextChoices):
        WEEKLY = "weekly"
        MONTHLY = "monthly"
        QUARTERLY = "quarterly"

    gaps_follow = "on a later statement"

    cadence = models.CharField(max_length=10, choices=Cadence)
    #: Its own copy of the figures: each is a `depooled.StatedShare`.
    rows = models.JSONField(encoder=DjangoJSONEncoder)
    payable_paise = models.BigIntegerField()
    receivable_paise = models.BigIntegerField()

    def get_absolute_url(self) -> str:
        return reverse("deviation:generator_statement", args=[self.pk])


class OtherCharge(models.Model):
    """A fee or rebate that waits for the QCA's next statement to a generator."""

    qca = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    generator = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    description = models.CharField(max_length=200)
    #: Below zero for a rebate.
    amount_paise = models.BigIntegerField()
    #: The first statement whose period ends on or after this day bills it.
    on = models.DateField()
    bill = models.ForeignKey(Bill, models.PROTECT, null=True, blank=True, related_name="+")

    class Meta:
        ordering = ["-on", "-pk"]

    def __str__(self) -> str:
        return self.description


class SharedDay(models.Model):
    """The de-pooling of an account's day that its QCA last passed on."""

    qca = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    station = models.ForeignKey(Station, models.PROTECT, related_name="+")
    sale = models.CharField(max_length=5, choices=SALE_CHOICES)
    on = models.DateField()
    #: Empty once the day has been taken back.
    depooling_digest = models.CharField(max_length=32, blank=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["qca", "station", "sale", "on"], name="one_shared_day")
        ]

    def __str__(self) -> str:
        return f"{self.station_id} {self.sale} {self.on}"
