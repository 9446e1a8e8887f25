from datetime import date
from typing import Any, NamedTuple

from django.db import models
from django.urls import reverse

from sldc_portal.accounts.models import Organisation, User
from sldc_portal.approvals.models import Proposal
from sldc_portal.core.fields import SeriesField
from sldc_portal.core.models import StoredFile
from sldc_portal.engine.blocks import BLOCKS_PER_DAY
from sldc_portal.engine.meter_counts import turned
from sldc_portal.engine.series import Series
from sldc_portal.jobs.models import Job
from sldc_portal.metering.models.readings import Channel
from sldc_portal.registry.models import Meter, MeteringPoint, Station

PROMPT_BLOCKS = 100_000


class Upload(models.Model):
    """Files sent together. They are saved together or not at all."""

    class Kind(models.TextChoices):
        READINGS = "readings", "Meter readings"
        TELEMETRY = "telemetry", "Telemetry"

    class Status(models.TextChoices):
        READING = "reading", "Being read"
        UNCLEAR = "unclear", "Needs answers"
        REFUSED = "refused", "Refused"
        READY = "ready", "To confirm"
        UNCHANGED = "unchanged", "Nothing new"
        SAVING = "saving", "Being saved"
        WAITING = "waiting", "With the SLDC"
        SAVED = "saved", "Saved"
        NOT_ACCEPTED = "not_accepted", "Not accepted"
        DISCARDED = "discarded", "Discarded"

    #: While it is one of these, its sender may answer again or discard it.
    OPEN = (Status.UNCLEAR, Status.REFUSED, Status.READY, Status.UNCHANGED)

    kind = models.CharField(max_length=10, choices=Kind)
    #: The first file's name, and how many more there are.
    title = models.CharField(max_length=300)
    organisation = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    sent_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    sent_at = models.DateTimeField()
    status = models.CharField(max_length=15, choices=Status, default=Status.READING)
    #: The serial or code that the sender gave for files of one series.
    meter_named = models.CharField(max_length=200, blank=True)
    #: The reader's options that the sender gave with the files.
    stated = models.JSONField(default=dict)
    job = models.ForeignKey(Job, models.PROTECT, null=True, related_name="+")
    from_on = models.DateField("from", null=True)
    to_on = models.DateField("to", null=True)
    new_blocks = models.PositiveIntegerField(default=0)
    corrected_blocks = models.PositiveIntegerField(default=0)
    same_blocks = models.PositiveIntegerField(default=0)
    #: A series looks some 1,000 times off, so saving needs the sender's word that it is right.
    is_far_off = models.BooleanField(default=False)
    reason = models.TextField(blank=True)
    confirmed_at = models.DateTimeField(null=True)
    #: The request that the SLDC accept a QCA's readings for interface meters.
    proposal = models.OneToOneField(Proposal, models.PROTECT, null=True, related_name="upload")

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return f"Upload {self.pk}: {self.title}"

    def get_absolute_url(self) -> str:
        return reverse("metering:upload_detail", args=[self.pk])

    @property
    def is_open(self) -> bool:
        is_working = self.status in (self.Status.READING, self.Status.SAVING)
        has_failed = is_working and self.job is not None and self.job.status == Job.Status.FAILED
        return self.status in self.OPEN or has_failed

    @property
    def is_large(self) -> bool:
        """Too much to save while someone waits."""
        return self.new_blocks + self.corrected_blocks + self.same_blocks > PROMPT_BLOCKS

    @property
    def needs_reason(self) -> bool:
        return self.kind == self.Kind.READINGS and self.corrected_blocks > 0

    @property
    def standing(self) -> "Upload.Status":
        """Its status, allowing for a rejection or withdrawal, which only its proposal records."""
        is_declined = self.proposal and self.proposal.status != Proposal.Status.WAITING
        if self.status == self.Status.WAITING and is_declined:
            return self.Status.NOT_ACCEPTED
        return self.Status(self.status)

    @property
    def period(self) -> tuple[date, date]:
        if not (self.from_on and self.to_on):
            raise ValueError(f"{self} has no series.")
        return self.from_on, self.to_on

    @property
    def tone(self) -> str:
        tones = {"saved": "green", "refused": "red", "not_accepted": "red", "ready": "blue"}
        return (tones | {"unclear": "orange", "waiting": "yellow"}).get(self.standing, "secondary")


class UploadFile(models.Model):
    upload = models.ForeignKey(Upload, models.PROTECT, related_name="files")
    file = models.ForeignKey(StoredFile, models.PROTECT, related_name="+")
    #: The reader's questions and their answers, each a `registry.layouts.Asked`.
    asked = models.JSONField(default=list)
    #: A series' name, and the serial or code that the sender said it stands for.
    names = models.JSONField(default=dict)
    #: What the reader made of it, a sentence each.
    understood = models.JSONField(default=list)

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return self.file.name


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


class Finding(models.Model):
    """A problem that an upload's preview shows."""

    class Severity(models.TextChoices):
        ERROR = "error"
        WARNING = "warning"

    upload = models.ForeignKey(Upload, models.PROTECT, related_name="findings")
    severity = models.CharField(max_length=10, choices=Severity)
    #: An `engine.meter_checks.Check`, or empty for what the reader or the matching found.
    check_name = models.CharField(max_length=20, blank=True)
    place = models.CharField(max_length=500)
    day = models.DateField(null=True)
    message = models.TextField()

    class Meta:
        ordering = ["severity", "pk"]

    def __str__(self) -> str:
        return f"{self.place}: {self.message}" if self.place else self.message

    @property
    def tone(self) -> str:
        return "red" if self.severity == self.Severity.ERROR else "yellow"
