from django.db import models
from django.db.models import Q
from django.db.models.functions import Lower
from django.urls import reverse

from sldc_portal.accounts.models import State
from sldc_portal.core import display
from sldc_portal.core.fields import SeriesField, validate_code
from sldc_portal.core.models import AppendOnly
from sldc_portal.imports.models import Upload


class PriceSeries(models.Model):
    """Prices by block, such as an exchange's, that a contract can name in place of a rate."""

    state = models.ForeignKey(State, models.PROTECT, related_name="price_series")
    code = models.CharField(max_length=30, validators=[validate_code])
    name = models.CharField(max_length=200)

    class Meta:
        ordering = ["code", "pk"]
        verbose_name_plural = "price series"
        constraints = [
            models.UniqueConstraint(
                "state",
                Lower("code"),
                name="price_series_code_per_state",
                violation_error_message="Another price series has this code.",
            )
        ]

    def __str__(self) -> str:
        return self.code

    def get_absolute_url(self) -> str:
        return reverse("registry:price_series", args=[self.pk])


class PriceDay(AppendOnly):
    """One version of a day's prices. A correction is a new version."""

    changeable_fields = ("is_current",)

    series = models.ForeignKey(PriceSeries, models.PROTECT, related_name="days")
    on = models.DateField("day")
    version = models.PositiveIntegerField()
    is_current = models.BooleanField(default=True)
    #: In 0.00001 Rs/kWh, which is a paisa a MWh. So are the three figures after it.
    prices = SeriesField()
    lowest = models.BigIntegerField()
    average = models.BigIntegerField()
    highest = models.BigIntegerField()
    missing_blocks = models.PositiveSmallIntegerField()
    upload = models.ForeignKey(Upload, models.PROTECT, related_name="+")
    reason = models.TextField(blank=True)
    recorded_at = models.DateTimeField()

    class Meta:
        ordering = ["-on", "-pk"]
        constraints = [
            models.UniqueConstraint("series", "on", "version", name="one_price_day_a_version"),
            models.UniqueConstraint(
                fields=["series", "on"], condition=Q(is_current=True), name="one_current_price_day"
            ),
        ]

    def __str__(self) -> str:
        return f"Prices of {self.series} on {display.day(self.on)}"

    def get_absolute_url(self) -> str:
        return reverse("registry:price_day", args=[self.pk])

    @property
    def status(self) -> str:
        return "current" if self.is_current else "replaced"

    @property
    def tone(self) -> str:
        return "green" if self.is_current else "secondary"
