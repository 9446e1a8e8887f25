"""The tables keep the names that they had in the apps where they began."""

from datetime import date
from typing import Any

from django.db import models
from django.urls import reverse

from sldc_portal.accounts.models import Organisation, User
from sldc_portal.approvals.models import Proposal
from sldc_portal.core.files import content_of
from sldc_portal.core.models import StoredFile
from sldc_portal.formats.errors import Problem
from sldc_portal.jobs.models import Job


class Upload(models.Model):
    """Files sent together. They are saved together or not at all."""

    class Status(models.TextChoices):
        READING = "reading", "Being read"
        UNCLEAR = "unclear", "Needs answers"
        REFUSED = "refused", "Refused"
        READY = "ready", "To confirm"
        UNCHANGED = "unchanged", "Nothing new"
        CHECKED = "checked", "Checked"
        SAVING = "saving", "Being saved"
        WAITING = "waiting", "Awaiting approval"
        SAVED = "saved", "Saved"
        NOT_ACCEPTED = "not_accepted", "Not accepted"
        DISCARDED = "discarded", "Discarded"

    #: While it is one of these, its sender may answer again or discard it.
    OPEN = (Status.UNCLEAR, Status.REFUSED, Status.READY, Status.UNCHANGED, Status.CHECKED)

    #: The code of an `UploadKind`.
    kind = models.CharField(max_length=60)
    #: The first file's name, and how many more there are.
    title = models.CharField(max_length=300)
    organisation = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    sent_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    sent_at = models.DateTimeField()
    status = models.CharField(max_length=15, choices=Status, default=Status.READING)
    #: What the sender gave with the files, as typed: the kind's fields and the reader's options.
    stated = models.JSONField(default=dict)
    #: The sender's answers and overrulings, by layout or file, and then by key.
    answers = models.JSONField(default=dict)
    #: Counts the times that it was read, so that nothing rests on an earlier preview.
    preview_number = models.PositiveIntegerField(default=0)
    #: As `previews.describe` gives it.
    preview: Any = models.JSONField(default=dict)
    job = models.ForeignKey(Job, models.PROTECT, null=True, related_name="+")
    from_on = models.DateField("from", null=True)
    to_on = models.DateField("to", null=True)
    new_count = models.PositiveIntegerField(default=0)
    changed_count = models.PositiveIntegerField(default=0)
    same_count = models.PositiveIntegerField(default=0)
    reason = models.TextField(blank=True)
    confirmed_at = models.DateTimeField(null=True)
    #: The request that a second officer, or the SLDC, accept it.
    proposal = models.OneToOneField(Proposal, models.PROTECT, null=True, related_name="upload")

    class Meta:
        db_table = "metering_upload"
        ordering = ["-pk"]

    def __str__(self) -> str:
        return f"Upload {self.pk}: {self.title}"

    def get_absolute_url(self) -> str:
        return reverse("imports:upload", args=[self.pk])

    @property
    def is_working(self) -> bool:
        return self.status in (self.Status.READING, self.Status.SAVING)

    @property
    def is_open(self) -> bool:
        has_stopped = self.is_working and (self.job is None or self.job.status == Job.Status.FAILED)
        return self.status in self.OPEN or has_stopped

    @property
    def standing(self) -> "Upload.Status":
        """Its status, allowing for a decision that only its proposal records."""
        if self.status != self.Status.WAITING or not self.proposal:
            return self.Status(self.status)
        decided = {"waiting": self.Status.WAITING, "approved": self.Status.SAVED}
        return decided.get(self.proposal.status, self.Status.NOT_ACCEPTED)

    @property
    def period(self) -> tuple[date, date]:
        if not (self.from_on and self.to_on):
            raise ValueError(f"{self} has no days.")
        return self.from_on, self.to_on

    @property
    def tone(self) -> str:
        tones = {"saved": "green", "refused": "red", "not_accepted": "red", "ready": "blue"}
        return (tones | {"unclear": "orange", "waiting": "yellow"}).get(self.standing, "secondary")


class UploadFile(models.Model):
    upload = models.ForeignKey(Upload, models.PROTECT, related_name="files")
    #: None where the store could not take a filing. Its bytes are then held until it is decided.
    file = models.ForeignKey(StoredFile, models.PROTECT, null=True, related_name="+")
    held_name = models.CharField(max_length=255, blank=True)
    held_content = models.BinaryField(default=b"")
    #: What the reader made of it, a sentence each.
    understood = models.JSONField(default=list)

    class Meta:
        db_table = "metering_uploadfile"
        ordering = ["pk"]

    def __str__(self) -> str:
        return self.file.name if self.file else self.held_name

    def content(self) -> bytes:
        return content_of(self.file) if self.file else bytes(self.held_content)


class Finding(models.Model):
    """A problem that an upload's preview shows."""

    class Severity(models.TextChoices):
        DOUBT = "doubt"
        ERROR = "error"
        LEFT_OUT = "left_out", "Left out"
        WARNING = "warning"

    upload = models.ForeignKey(Upload, models.PROTECT, related_name="findings")
    severity = models.CharField(max_length=10, choices=Severity)
    #: The code of a doubt, or of the check that found it.
    check_name = models.CharField(max_length=40, blank=True)
    place = models.CharField(max_length=500)
    day = models.DateField(null=True)
    message = models.TextField()
    #: The file, sheet, row and column, where it has them.
    cell: Any = models.JSONField(null=True)

    class Meta:
        db_table = "metering_finding"
        ordering = ["severity", "pk"]

    def __str__(self) -> str:
        return f"{self.place}: {self.message}" if self.place else self.message

    @classmethod
    def of(cls, severity: str, problem: Problem | str, code: str = "") -> "Finding":
        at = Problem(problem) if isinstance(problem, str) else problem
        cell = [at.file, at.sheet, at.row, at.column] if at.place else None
        return cls(
            severity=severity, check_name=code, place=at.place, message=at.message, cell=cell
        )

    @classmethod
    def warning(cls, place: str, message: str, **more: Any) -> "Finding":
        return cls(severity=cls.Severity.WARNING, place=place, message=message, **more)

    @property
    def problem(self) -> Problem:
        return Problem(self.message, *(self.cell or [self.place]))

    @property
    def tone(self) -> str:
        return {"warning": "yellow", "doubt": "orange"}.get(self.severity, "red")


class Layout(models.Model):
    """What an organisation has said about files laid out in one way."""

    organisation = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    fingerprint = models.CharField(max_length=100)
    #: By the key of a question, or of a choice that was overruled.
    answers = models.JSONField(default=dict)

    class Meta:
        db_table = "registry_layout"
        constraints = [
            models.UniqueConstraint("organisation", "fingerprint", name="one_memory_a_layout")
        ]

    def __str__(self) -> str:
        return f"File layout {self.fingerprint[:8]}"
