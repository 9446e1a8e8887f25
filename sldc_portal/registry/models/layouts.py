from django.db import models

from sldc_portal.accounts.models import Organisation


class Layout(models.Model):
    """What an organisation has said about files laid out in one way."""

    organisation = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    fingerprint = models.CharField(max_length=100)
    #: By the key of the reader's question.
    answers = models.JSONField(default=dict)
    #: A name as the files spell it, and the code that it stands for.
    names = models.JSONField(default=dict)

    class Meta:
        constraints = [
            models.UniqueConstraint("organisation", "fingerprint", name="one_memory_a_layout")
        ]

    def __str__(self) -> str:
        return f"File layout {self.fingerprint[:8]}"
