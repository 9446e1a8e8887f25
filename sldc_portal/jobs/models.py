from django.db import models
from django.urls import reverse

from sldc_portal.accounts.models import Organisation


class Job(models.Model):
    """The record of a piece of background work. The broker only ever carries its id."""

    class Status(models.TextChoices):
        QUEUED = "queued"
        RUNNING = "running"
        DONE = "done"
        FAILED = "failed"

    owner = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    label = models.CharField(max_length=300)
    handler = models.CharField(max_length=100)
    arguments = models.JSONField(default=dict)
    #: Lower goes first.
    priority = models.SmallIntegerField()
    status = models.CharField(max_length=10, choices=Status, default=Status.QUEUED)
    attempts = models.PositiveIntegerField(default=0)
    #: Attempts up to this number are made without being asked for.
    attempt_limit = models.PositiveIntegerField()
    #: Queued: not to be started before. Running: the end of its worker's lease.
    available_at = models.DateTimeField()
    dispatched_at = models.DateTimeField(null=True)
    steps_done = models.PositiveIntegerField(default=0)
    steps_total = models.PositiveIntegerField(default=0)
    error = models.TextField(blank=True)
    created_at = models.DateTimeField()
    finished_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["-pk"]
        indexes = [models.Index(fields=["status", "priority", "id"])]

    def __str__(self) -> str:
        return self.label

    def get_absolute_url(self) -> str:
        return reverse("jobs:job", args=[self.pk])

    @property
    def is_finished(self) -> bool:
        return self.status in (self.Status.DONE, self.Status.FAILED)

    @property
    def tone(self) -> str:
        return {"done": "green", "failed": "red", "running": "blue"}.get(self.status, "secondary")


class Answer(models.Model):
    """A large report or file, as its job worked it out. It is kept for some days at most."""

    job = models.OneToOneField(Job, models.PROTECT, primary_key=True, related_name="+")
    as_at = models.DateTimeField()
    #: JSON, or the file; empty where the report was refused.
    content = models.BinaryField(default=b"")
    refusal = models.TextField(blank=True)

    def __str__(self) -> str:
        return f"Answer of job {self.pk}"


class Timer(models.Model):
    """When a periodic task was last started, by any process."""

    name = models.CharField(max_length=100, unique=True)
    started_at = models.DateTimeField()

    def __str__(self) -> str:
        return self.name
