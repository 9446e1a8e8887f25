from typing import Any

from django.db import models
from django.urls import reverse

from sldc_portal.accounts.models import Organisation, User
from sldc_portal.core import display
from sldc_portal.core.fields import SeriesField
from sldc_portal.core.guards import AppendOnly
from sldc_portal.documents.models import IssuedPdf
from sldc_portal.registry.models.dated import Dated, Layered
from sldc_portal.wheeling.models.parties import Party


class Schedule(AppendOnly):
    """One filing for an entry point. A party's stands until its next; a change is for one day."""

    class Kind(models.TextChoices):
        GENERATOR = "generator", "Generator's"
        CONSUMER = "consumer", "Consumer's"
        CHANGE = "change", "Change by the SLDC or DISCOM"

    generator = models.ForeignKey(Party, models.PROTECT, related_name="schedules")
    day = models.DateField()
    kind = models.CharField(max_length=10, choices=Kind)
    #: Only a generator's filing has it.
    available_w: Any = SeriesField(null=True)
    remarks = models.TextField(blank=True)
    organisation = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    filed_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    received_at = models.DateTimeField()

    class Meta:
        ordering = ["-day", "-pk"]
        indexes = [
            models.Index(fields=["generator", "day"]),
            models.Index(fields=["generator", "kind", "day"], name="latest_wheeling_filing"),
            models.Index(
                fields=["generator", "kind", "organisation", "day"], name="latest_consumers_copy"
            ),
        ]

    def __str__(self) -> str:
        return f"Wheeling schedule of {self.generator.code} for {display.day(self.day)}"

    def get_absolute_url(self) -> str:
        return reverse("wheeling:day", args=[self.generator_id, self.day.isoformat()])


class ScheduleLine(AppendOnly):
    schedule = models.ForeignKey(Schedule, models.PROTECT, related_name="lines", db_index=False)
    consumer = models.ForeignKey(Party, models.PROTECT, related_name="+")
    #: In a change, missing where a block is left as it was.
    entry_w: Any = SeriesField()
    generator_rank = models.PositiveIntegerField(null=True)
    consumer_rank = models.PositiveIntegerField(null=True)
    #: Where the filing stated a capacity at exit that the losses do not give.
    correction = models.TextField(blank=True)

    class Meta:
        constraints = [models.UniqueConstraint("schedule", "consumer", name="one_line_a_consumer")]

    def __str__(self) -> str:
        return f"Line {self.pk} of schedule {self.schedule_id}"


class FinalPaper(AppendOnly):
    """A day's final schedule as it was issued, with the lines that its readers may see."""

    generator = models.ForeignKey(Party, models.PROTECT, related_name="+")
    day = models.DateField()
    #: None where it has every line.
    reader = models.ForeignKey(Organisation, models.PROTECT, null=True, related_name="+")
    content = models.JSONField()
    #: `DaySheet.figures()` at issue. It stands while they are the same.
    figures = models.JSONField(default=dict)
    pdf = models.OneToOneField(IssuedPdf, models.PROTECT, null=True, related_name="+")

    #: Whether the parties have been told of it.
    is_sent = models.BooleanField(default=False)

    changeable_fields = ("pdf", "is_sent")

    def __str__(self) -> str:
        return f"Final schedule of {self.generator.code} for {display.day(self.day)}"


class Share(Dated, Layered):
    """The standing percentage of a wind, solar or mini-hydel generator's energy."""

    generator = models.ForeignKey(Party, models.PROTECT, related_name="+")
    consumer = models.ForeignKey(Party, models.PROTECT, related_name="+")
    share_ppm = models.PositiveIntegerField()

    class Meta(Dated.Meta):
        verbose_name = "standing percentage"

    def __str__(self) -> str:
        return f"Percentage of {self.generator.code} for {self.consumer.code}, {self.period}"


class ConsumerOrder(Dated, Layered):
    """A generator's place in a consumer's order, where no schedule gives one."""

    generator = models.ForeignKey(Party, models.PROTECT, related_name="+")
    consumer = models.ForeignKey(Party, models.PROTECT, related_name="+")
    rank = models.PositiveIntegerField()

    class Meta(Dated.Meta):
        verbose_name = "standing order"

    def __str__(self) -> str:
        return f"Rank of {self.generator.code} for {self.consumer.code}, {self.period}"
