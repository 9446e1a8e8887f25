from django.db import models
from django.db.models import Q
from django.urls import reverse

from sldc_portal.accounts.models import Organisation, Particulars, PartyKind, State, User
from sldc_portal.approvals.applications import ApplicationStatus
from sldc_portal.core.guards import AppendOnly
from sldc_portal.core.models import StoredFile


class ApplicantKind(models.TextChoices):
    QCA = "qca", "A QCA"
    GENERATOR = "generator", "A generator acting as its own QCA"


class Application(Particulars):
    """A request to be registered. The SLDC sees it only once it has been submitted."""

    state = models.ForeignKey(State, models.PROTECT, related_name="+")
    applicant = models.ForeignKey(User, models.PROTECT, related_name="applications")
    kind = models.CharField("applying as", max_length=10, choices=ApplicantKind)
    status = models.CharField(
        max_length=10, choices=ApplicationStatus, default=ApplicationStatus.DRAFT
    )
    submitted_at = models.DateTimeField(null=True, blank=True)
    organisation = models.OneToOneField(
        Organisation, models.PROTECT, null=True, blank=True, related_name="application"
    )

    class Meta:
        ordering = ["-pk"]
        constraints = [
            models.CheckConstraint(
                condition=Q(status="approved", organisation__isnull=False)
                | (~Q(status="approved") & Q(organisation__isnull=True)),
                name="registered_only_when_approved",
            )
        ]

    def __str__(self) -> str:
        return f"Application of {self.name}"

    def get_absolute_url(self) -> str:
        return reverse("onboarding:application", args=[self.pk])

    @property
    def kinds(self) -> list[PartyKind]:
        is_generator = self.kind == ApplicantKind.GENERATOR
        return [PartyKind.QCA, PartyKind.GENERATOR] if is_generator else [PartyKind.QCA]

    @property
    def tone(self) -> str:
        return ApplicationStatus(self.status).tone


class ApplicationEvent(AppendOnly):
    """One step in an application's history."""

    application = models.ForeignKey(Application, models.PROTECT, related_name="events")
    status = models.CharField(max_length=10, choices=ApplicationStatus)
    remarks = models.TextField(blank=True)
    at = models.DateTimeField()

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return f"{self.application}: {self.status}"


class ApplicationDocumentKind(models.TextChoices):
    INCORPORATION = "incorporation", "Certificate of incorporation"
    TAX = "tax", "PAN card or GST certificate"
    BANK = "bank", "Cancelled cheque or bank's letter"
    AUTHORITY = "authority", "Letter of authority"
    OTHER = "other", "Other"


class ApplicationDocument(models.Model):
    application = models.ForeignKey(Application, models.PROTECT, related_name="documents")
    kind = models.CharField(max_length=15, choices=ApplicationDocumentKind)
    file = models.ForeignKey(StoredFile, models.PROTECT, related_name="+")
    #: A removed document is hidden, and still counts towards the applicant's limit.
    is_removed = models.BooleanField(default=False)

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return self.file.name
