from typing import Any

from django.db import models
from django.urls import reverse

from sldc_portal.accounts.models import State
from sldc_portal.core.models import StoredFile


class RegistryImport(models.Model):
    """An uploaded list of stations, plants, contracts and meters, with its preview."""

    class Status(models.TextChoices):
        REFUSED = "refused", "Has errors"
        READY = "ready", "Ready to import"
        UNCHANGED = "unchanged", "Nothing new"
        IMPORTED = "imported"

    state = models.ForeignKey(State, models.PROTECT, related_name="+")
    file = models.ForeignKey(StoredFile, models.PROTECT, related_name="+")
    uploaded_at = models.DateTimeField()
    status = models.CharField(max_length=10, choices=Status)
    #: As `importing.plan.Plan.preview` gives it.
    preview: Any = models.JSONField(default=dict)
    imported_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return self.file.name

    def get_absolute_url(self) -> str:
        return reverse("registry:import", args=[self.pk])

    @property
    def tone(self) -> str:
        return {"refused": "red", "ready": "yellow", "imported": "green"}.get(self.status, "blue")
