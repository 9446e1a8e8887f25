from django.db import models
from django.urls import reverse

from sldc_portal.accounts.models import User
from sldc_portal.core import display
from sldc_portal.core.guards import AppendOnly
from sldc_portal.core.models import StoredFile
from sldc_portal.engine.wording import runs
from sldc_portal.registry.models import Station
from sldc_portal.registry.models.plants import SALE_CHOICES
from sldc_portal.settlement.models.runs import RunPart
from sldc_portal.settlement.models.statements import Statement


class Objection(models.Model):
    """A party's objection to some blocks, on each of some days, of its statement."""

    class Status(models.TextChoices):
        OPEN = "open"
        UPHELD = "upheld"
        REJECTED = "rejected"
        WITHDRAWN = "withdrawn"

    class Remedy(models.TextChoices):
        CORRECTION = "correction", "An input is corrected"
        WAIVER = "waiver", "The amount payable is waived"

    statement = models.ForeignKey(Statement, models.PROTECT, related_name="objections")
    part = models.ForeignKey(RunPart, models.PROTECT, related_name="+")
    #: Empty on a statement that has no intra- and inter-State accounts.
    sale = models.CharField(max_length=5, choices=SALE_CHOICES, blank=True)
    from_on = models.DateField()
    to_on = models.DateField()
    blocks = models.JSONField()
    grounds = models.TextField()
    evidence = models.ManyToManyField(StoredFile, related_name="+")
    raised_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    raised_at = models.DateTimeField()
    status = models.CharField(max_length=10, choices=Status, default=Status.OPEN)
    heard_on = models.DateField(null=True)
    hearing = models.TextField(blank=True)
    remedy = models.CharField(max_length=10, choices=Remedy, blank=True)
    reasons = models.TextField(blank=True)
    decided_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    decided_at = models.DateTimeField(null=True)
    #: The version that gave effect to an upheld objection.
    answered_in = models.ForeignKey(Statement, models.PROTECT, null=True, related_name="answers")
    waiver_undone_at = models.DateTimeField(null=True)
    waiver_undone_reasons = models.TextField(blank=True)

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return f"Objection {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("settlement:objection", args=[self.pk])

    @property
    def awaits_version(self) -> bool:
        return self.status == self.Status.UPHELD and self.answered_in_id is None

    @property
    def can_be_withdrawn(self) -> bool:
        is_correction = self.remedy == self.Remedy.CORRECTION
        return self.status == self.Status.OPEN or (self.awaits_version and is_correction)

    @property
    def waiver_stands(self) -> bool:
        return self.remedy == self.Remedy.WAIVER and self.waiver_undone_at is None

    @property
    def place(self) -> str:
        ranges = (f"{a}–{b}" if b > a else str(a) for a, b in runs(self.blocks))
        noun = "block" if len(self.blocks) == 1 else "blocks"
        return f"{display.period(self.from_on, self.to_on)}, {noun} {', '.join(ranges)}"

    @property
    def tone(self) -> str:
        return {"open": "yellow", "upheld": "green", "rejected": "red"}.get(
            self.status, "secondary"
        )


AWAITS_VERSION = models.Q(status=Objection.Status.UPHELD, answered_in=None)


class Waiver(AppendOnly):
    """These blocks' payable amount is not charged, in any run until the waiver is undone."""

    objection = models.ForeignKey(Objection, models.PROTECT, related_name="waivers")
    station = models.ForeignKey(Station, models.PROTECT, related_name="waivers")
    sale = models.CharField(max_length=5, choices=SALE_CHOICES)
    on = models.DateField()
    from_block = models.PositiveSmallIntegerField()
    to_block = models.PositiveSmallIntegerField()

    def __str__(self) -> str:
        return f"Waiver on {self.on}, blocks {self.from_block} to {self.to_block}"
