from django.db import models

from sldc_portal.accounts.models import Membership


class Notice(models.Model):
    """One message in one person's inbox, for one of their organisations."""

    recipient = models.ForeignKey(Membership, models.CASCADE, related_name="notices")
    subject = models.CharField(max_length=300)
    body = models.TextField(blank=True)
    url = models.CharField(max_length=300)
    sent_at = models.DateTimeField()
    read_at = models.DateTimeField(null=True)
    mailed_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["-sent_at", "-pk"]

    def __str__(self) -> str:
        return self.subject
