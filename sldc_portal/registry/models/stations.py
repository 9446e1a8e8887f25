from typing import Any

from django.db import models
from django.db.models.functions import Lower
from django.urls import reverse

from sldc_portal.accounts.models import Organisation, State
from sldc_portal.core.fields import validate_code
from sldc_portal.core.guards import AppendOnly, OneAtATime
from sldc_portal.engine.terms import Depooling
from sldc_portal.registry.models.dated import Dated, Layered

DEPOOLING_CHOICES = [
    (Depooling.ACTUAL.value, "By actual generation"),
    (Depooling.AVC.value, "By available capacity"),
]


class Station(models.Model):
    """A pooling station, or the substation where a lone plant's feeder ends."""

    class Kind(models.TextChoices):
        POOLING = "pooling", "Pooling station"
        SUBSTATION = "substation", "Substation where the feeder ends"

    state = models.ForeignKey(State, models.PROTECT, related_name="stations")
    code = models.CharField(max_length=30, validators=[validate_code])
    name = models.CharField(max_length=200)
    kind = models.CharField(max_length=10, choices=Kind, default=Kind.POOLING)
    district = models.CharField(max_length=100, blank=True)
    voltage_kv = models.PositiveSmallIntegerField("voltage, kV", null=True, blank=True)
    retired_on = models.DateField("last day in service", null=True, blank=True)
    #: The party that asked for it to be put on record, and so may see its particulars.
    proposed_by = models.ForeignKey(
        Organisation, models.PROTECT, null=True, blank=True, related_name="+"
    )
    #: The number of its latest `InputChange`. Only `operations.changes` may write it.
    input_version = models.PositiveIntegerField(default=0, editable=False)

    class Meta:
        ordering = ["code", "pk"]
        constraints = [
            models.UniqueConstraint(
                "state",
                Lower("code"),
                name="station_code_per_state",
                violation_error_message="Another station has this code.",
            )
        ]

    def __str__(self) -> str:
        return f"{self.name} ({self.code})"

    def save(self, **options: Any) -> None:
        """Never writes back `input_version`, which may have moved since this row was read."""
        if not self._state.adding:
            names = options.get("update_fields")
            if names is None:
                names = [field.name for field in self._meta.fields if not field.primary_key]
            options["update_fields"] = set(names) - {"input_version"}
        super().save(**options)

    def get_absolute_url(self) -> str:
        return reverse("registry:station", args=[self.pk])


class Appointment(Dated, Layered, OneAtATime):
    exclusive_column = "station_id"

    station = models.ForeignKey(Station, models.PROTECT, related_name="appointments")
    qca = models.ForeignKey(
        Organisation, models.PROTECT, related_name="appointments", verbose_name="QCA"
    )

    class Meta(Dated.Meta):
        ordering = ["from_on"]

    def __str__(self) -> str:
        return f"{self.qca} at {self.station}"

    def get_absolute_url(self) -> str:
        return reverse("registry:station", args=[self.station_id])


class DepoolingChoice(AppendOnly):
    """Holds on its QCA's days, until that QCA's choice with a later day.

    Of two for one day, the later made holds.
    """

    station = models.ForeignKey(Station, models.PROTECT, related_name="depooling_choices")
    qca = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    from_on = models.DateField("from")
    method = models.CharField(max_length=10, choices=DEPOOLING_CHOICES)

    class Meta:
        ordering = ["from_on", "pk"]

    def __str__(self) -> str:
        return f"De-pooling at {self.station}"
