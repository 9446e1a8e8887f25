from django.db import models
from django.db.models import Q
from django.urls import reverse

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
    #: Set while a sender has it in hand, and after a failure.
    mail_held_until = models.DateTimeField(null=True)

    class Meta:
        ordering = ["-sent_at", "-pk"]
        indexes = [
            models.Index(fields=["recipient"], condition=Q(read_at=None), name="notices_unread"),
            models.Index(fields=["recipient"], condition=Q(mailed_at=None), name="notices_to_mail"),
        ]

    def __str__(self) -> str:
        return self.subject

    def get_absolute_url(self) -> str:
        return reverse("notices:open", args=[self.pk])
