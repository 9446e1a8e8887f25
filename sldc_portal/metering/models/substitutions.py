from typing import Any

from django.db import models
from django.urls import reverse

from sldc_portal.approvals.models import Proposal
from sldc_portal.core import display
from sldc_portal.core.fields import SeriesField
from sldc_portal.core.guards import AppendOnly
from sldc_portal.engine.meter_counts import turned
from sldc_portal.engine.series import Series
from sldc_portal.metering.models.quality import MarksField
from sldc_portal.registry.models import MeteringPoint


class Substitution(AppendOnly):
    """Other figures for some blocks of a point. It counts once its proposal is approved."""

    class Action(models.TextChoices):
        FILL = "fill", "Fill the blocks that have no reading"
        REPLACE = "replace", "Replace the main meter's readings, which are faulty"
        RESTORE = "restore", "Undo earlier substitutions, and go back to the main meter"

    class Method(models.TextChoices):
        BALANCE = "balance", "From the station's other meters"
        PROFILE = "profile", "Mean of the same block on the seven days before"
        INTERPOLATION = "interpolation", "Straight line between the readings on either side"

    point = models.ForeignKey(MeteringPoint, models.PROTECT, related_name="substitutions")
    from_on = models.DateField("from")
    from_block = models.PositiveSmallIntegerField()
    to_on = models.DateField("to")
    to_block = models.PositiveSmallIntegerField()
    action = models.CharField(max_length=10, choices=Action)
    #: Empty where no block is estimated.
    method = models.CharField(max_length=20, choices=Method, blank=True)
    block_count = models.PositiveIntegerField()
    proposal = models.OneToOneField(Proposal, models.PROTECT, related_name="substitution")
    #: A digest of what was settled in its blocks when it was proposed.
    replaces = models.CharField(max_length=64, blank=True)
    #: The upload that corrected replaced readings, and so asked for this.
    upload = models.ForeignKey(
        "imports.Upload", models.PROTECT, null=True, related_name="restorations"
    )

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return f"Substitution {self.pk} at {self.point}"

    def get_absolute_url(self) -> str:
        return reverse("metering:substitution", args=[self.pk])

    @property
    def span(self) -> str:
        first_on, last_on = display.day(self.from_on), display.day(self.to_on)
        if self.from_on == self.to_on:
            return f"{first_on}, block {self.from_block} to {self.to_block}"
        return f"{first_on}, block {self.from_block} to {last_on}, block {self.to_block}"

    @property
    def tone(self) -> str:
        return self.proposal.tone


class SubstitutedDay(AppendOnly):
    substitution = models.ForeignKey(Substitution, models.PROTECT, related_name="days")
    day = models.DateField()
    #: Each block's source; `Quality.MISSING` where this substitution leaves the block alone.
    quality: Any = MarksField()
    #: As proposed. A block taken from a meter follows that meter's later corrections instead.
    energy_wh: Any = SeriesField()
    #: -1 where those figures have a consumer's consumption below zero.
    direction = models.SmallIntegerField(default=1)

    class Meta:
        ordering = ["day"]

    def __str__(self) -> str:
        return f"{self.substitution} on {self.day:%d-%m-%Y}"

    @property
    def proposed_wh(self) -> Series:
        return turned(self.energy_wh, self.direction)
