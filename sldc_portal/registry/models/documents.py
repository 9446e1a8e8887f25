from django.db import models
from django.urls import reverse

from sldc_portal.accounts.models import Organisation
from sldc_portal.approvals.models import Proposal
from sldc_portal.core.models import StoredFile
from sldc_portal.registry.models.plants import Contract


class Document(models.Model):
    """A paper behind a contract, a proposal or a consent."""

    class Kind(models.TextChoices):
        PPA = "ppa", "PPA"
        AFFIDAVIT = "affidavit", "Affidavit of the rate"
        CONSENT = "consent", "Letter of consent"
        SUPPORTING = "supporting", "Supporting document"

    kind = models.CharField(max_length=10, choices=Kind)
    file = models.ForeignKey(StoredFile, models.PROTECT, related_name="+")
    organisation = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    uploaded_at = models.DateTimeField()
    #: Set once the proposal that brought the document is approved.
    contract = models.ForeignKey(Contract, models.SET_NULL, null=True, related_name="documents")
    proposal = models.ForeignKey(Proposal, models.PROTECT, null=True, related_name="+")

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return self.file.name

    def get_absolute_url(self) -> str:
        return reverse("registry:document", args=[self.pk])
