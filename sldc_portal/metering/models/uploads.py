from datetime import date
from typing import Any, NamedTuple

from django.db import models

from sldc_portal.core.fields import SeriesField
from sldc_portal.engine.blocks import BLOCKS_PER_DAY
from sldc_portal.engine.meter_counts import turned
from sldc_portal.engine.series import Series
from sldc_portal.imports.models import Upload, UploadFile
from sldc_portal.metering.models.readings import Channel
from sldc_portal.registry.models import Meter, MeteringPoint, Station


class DayTally(NamedTuple):
    """What a series does to one day. A total of no blocks is MISSING."""

    blocks: int
    new_blocks: int
    corrected_blocks: int
    total_wh: int
    #: Of those of its blocks that already had a reading.
    before_wh: int


class UploadSeries(models.Model):
    """One channel of one series in a file, as read, and what it would change."""

    class Match(models.TextChoices):
        NAME = "name", "By its name"
        GIVEN = "given", "As you said"
        REMEMBERED = "remembered", "Remembered"
        LEFT_OUT = "left_out", "Left out"
        UNKNOWN = "unknown", "Not known"

    upload = models.ForeignKey(Upload, models.PROTECT, related_name="series")
    source = models.ForeignKey(UploadFile, models.PROTECT, related_name="series")
    name = models.CharField(max_length=300, blank=True)
    layout = models.CharField(max_length=100)
    channel = models.CharField(max_length=10, choices=Channel)
    day_numbers: Any = SeriesField()
    flat_counts: Any = SeriesField()
    #: -1 where it is a consumer's, and the file has consumption below zero.
    direction = models.SmallIntegerField(default=1)
    match = models.CharField(max_length=10, choices=Match, default=Match.UNKNOWN)
    #: The serial or code that the sender said it stands for.
    answer = models.CharField(max_length=200, blank=True)
    #: It is for the meters with this one's serial, or else the point's main meters, or else the
    #: station's telemetry.
    meter = models.ForeignKey(Meter, models.PROTECT, null=True, related_name="+")
    point = models.ForeignKey(MeteringPoint, models.PROTECT, null=True, related_name="+")
    station = models.ForeignKey(Station, models.PROTECT, null=True, related_name="+")
    from_on = models.DateField("from")
    to_on = models.DateField("to")
    total_wh = models.BigIntegerField(null=True)
    new_blocks = models.PositiveIntegerField(default=0)
    corrected_blocks = models.PositiveIntegerField(default=0)
    same_blocks = models.PositiveIntegerField(default=0)
    #: A `DayTally` for each of `days`, one after another.
    flat_tallies: Any = SeriesField(null=True)
    #: A digest of the readings that the preview said it would replace.
    replaces = models.CharField(max_length=64, blank=True)
    needs_acceptance = models.BooleanField(default=False)

    class Meta:
        ordering = ["pk"]
        verbose_name_plural = "uploaded series"

    def __str__(self) -> str:
        return self.name or "Unnamed series"

    @property
    def days(self) -> list[date]:
        return [date.fromordinal(number) for number in self.day_numbers.tolist()]

    @property
    def counts(self) -> Series:
        """A row for each of `days`, in `engine.meter_counts` units."""
        return turned(self.flat_counts, self.direction).reshape(-1, BLOCKS_PER_DAY)

    @property
    def used_blocks(self) -> int:
        return self.new_blocks + self.corrected_blocks + self.same_blocks

    @property
    def tallies(self) -> dict[date, DayTally]:
        if self.flat_tallies is None:
            return {}
        rows = self.flat_tallies.reshape(-1, len(DayTally._fields)).tolist()
        return {day: DayTally(*row) for day, row in zip(self.days, rows, strict=True)}

    @property
    def goes_to(self) -> str:
        if self.meter:
            return f"Meter {self.meter} at {self.point}"
        if self.point:
            return f"Main meter at {self.point}"
        return f"Telemetry of {self.station.code}" if self.station else ""
