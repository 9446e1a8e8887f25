from django.db import models
from django.db.models import Q
from django.urls import reverse

from sldc_portal.accounts.models import Organisation, User
from sldc_portal.approvals.applications import ApplicationStatus
from sldc_portal.registry.models.documents import Document
from sldc_portal.registry.models.stations import Station


class StationApplication(models.Model):
    """A QCA's request to represent a station from a day."""

    station = models.ForeignKey(Station, models.PROTECT, related_name="applications")
    qca = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    from_on = models.DateField("from")
    status = models.CharField(
        max_length=10, choices=ApplicationStatus, default=ApplicationStatus.DRAFT
    )
    submitted_by = models.ForeignKey(User, models.PROTECT, null=True, blank=True, related_name="+")
    submitted_at = models.DateTimeField(null=True, blank=True)
    decided_at = models.DateTimeField(null=True, blank=True)
    #: The SLDC's latest.
    remarks = models.TextField(blank=True)

    class Meta:
        ordering = ["-pk"]
        verbose_name = "application"
        constraints = [
            models.UniqueConstraint(
                fields=["station", "qca"],
                condition=Q(status__in=["draft", "submitted", "returned"]),
                name="one_open_application_a_station",
                violation_error_message="You already have an open application for this station.",
            )
        ]

    def __str__(self) -> str:
        return f"Application of {self.qca} for station {self.station.code}"

    def get_absolute_url(self) -> str:
        return reverse("registry:application", args=[self.pk])

    @property
    def tone(self) -> str:
        return ApplicationStatus(self.status).tone


class Consent(models.Model):
    """A generator's word on an application: by a signed letter, or given in the portal."""

    class Status(models.TextChoices):
        ASKED = "asked"
        GIVEN = "given"
        REFUSED = "refused"

    application = models.ForeignKey(StationApplication, models.PROTECT, related_name="consents")
    generator = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    status = models.CharField(max_length=10, choices=Status)
    letter = models.ForeignKey(Document, models.PROTECT, null=True, related_name="consents")
    #: When the generator itself answered. Its answer stands against any letter.
    answered_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["pk"]
        constraints = [models.UniqueConstraint("application", "generator", name="one_consent_each")]

    def __str__(self) -> str:
        return f"Consent of {self.generator.code} at station {self.application.station.code}"

    @property
    def tone(self) -> str:
        return {"asked": "yellow", "given": "green", "refused": "red"}[self.status]
