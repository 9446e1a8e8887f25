"""What a generator sends to its QCA. None of it counts until the QCA files it."""

from django.db import models

from sldc_portal.accounts.models import User
from sldc_portal.core import display
from sldc_portal.core.fields import SeriesField
from sldc_portal.core.guards import AppendOnly
from sldc_portal.engine.series import total_of_known
from sldc_portal.registry.models import Plant
from sldc_portal.registry.models.plants import SALE_CHOICES
from sldc_portal.scheduling.lines import Blocks


class PlantSubmission(AppendOnly):
    """A plant's own schedule for one account and day. The latest holds."""

    plant = models.ForeignKey(Plant, models.PROTECT, related_name="submissions")
    on = models.DateField("day")
    sale = models.CharField(max_length=5, choices=SALE_CHOICES)
    schedule_wh = SeriesField()
    avc_wh = SeriesField()
    sent_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    sent_at = models.DateTimeField()

    class Meta:
        ordering = ["-on", "-pk"]
        indexes = [models.Index(fields=["on", "plant"])]

    def __str__(self) -> str:
        return f"Schedule of {self.plant.code} for {display.day(self.on)}"

    @property
    def blocks(self) -> Blocks:
        return Blocks(self.schedule_wh, self.avc_wh)

    @property
    def total_wh(self) -> int | None:
        return total_of_known(self.schedule_wh)


class PlantOutage(AppendOnly):
    """Capacity of a plant that is out of service, from a block of one day to a block of another."""

    plant = models.ForeignKey(Plant, models.PROTECT, related_name="outages")
    from_on = models.DateField("from")
    from_block = models.PositiveSmallIntegerField()
    to_on = models.DateField("to")
    to_block = models.PositiveSmallIntegerField()
    unavailable_w = models.BigIntegerField()
    reason = models.TextField()
    sent_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    sent_at = models.DateTimeField()
    withdrawn_at = models.DateTimeField(null=True)

    changeable_fields = ("withdrawn_at",)

    class Meta:
        ordering = ["-from_on", "-pk"]

    def __str__(self) -> str:
        return f"Outage of {self.plant.code} from {display.day(self.from_on)}"

    @property
    def status(self) -> str:
        return "withdrawn" if self.withdrawn_at else "reported"

    @property
    def tone(self) -> str:
        return "secondary" if self.withdrawn_at else "orange"
