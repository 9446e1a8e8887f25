"""Disputes and complaints, which the SLDC decides once each side could be heard (13)."""

from django.db import models
from django.urls import reverse

from sldc_portal.accounts.models import Organisation, User
from sldc_portal.core.guards import AppendOnly
from sldc_portal.core.models import StoredFile
from sldc_portal.settlement.models import Objection


class Dispute(AppendOnly):
    class Status(models.TextChoices):
        OPEN = "open"
        DECIDED = "decided"
        WITHDRAWN = "withdrawn"

    changeable_fields = ("status", "decision", "closed_at")

    subject = models.CharField(max_length=200)
    raised_by = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    raised_at = models.DateTimeField()
    #: Where it is an objection to a statement, which is then decided or withdrawn as that.
    objection = models.OneToOneField(Objection, models.PROTECT, null=True, related_name="+")
    status = models.CharField(max_length=10, choices=Status, default=Status.OPEN)
    decision = models.TextField(blank=True)
    closed_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return f"Dispute {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("wheeling:dispute", args=[self.pk])

    @property
    def is_open(self) -> bool:
        return self.status == self.Status.OPEN

    @property
    def tone(self) -> str:
        return {"open": "yellow", "decided": "green"}.get(self.status, "secondary")


class Respondent(AppendOnly):
    """Another party that the dispute concerns. It reads all that is said, and can answer."""

    dispute = models.ForeignKey(Dispute, models.PROTECT, related_name="respondents")
    organisation = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    reply_by_on = models.DateField()

    class Meta:
        ordering = ["pk"]
        constraints = [models.UniqueConstraint("dispute", "organisation", name="respondent_once")]

    def __str__(self) -> str:
        return f"{self.organisation.code} in dispute {self.dispute_id}"


class Representation(AppendOnly):
    """What one side, or the SLDC, has said. The first gives the grounds."""

    dispute = models.ForeignKey(Dispute, models.PROTECT, related_name="representations")
    organisation = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    text = models.TextField()
    evidence = models.ManyToManyField(StoredFile, related_name="+")
    made_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    made_at = models.DateTimeField()

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return f"Representation of {self.organisation.code} in dispute {self.dispute_id}"
