"""The stages of an application, whether for registration or for a station."""

from django.db import models


class ApplicationStatus(models.TextChoices):
    DRAFT = "draft"
    SUBMITTED = "submitted"
    RETURNED = "returned"
    APPROVED = "approved"
    REJECTED = "rejected"
    WITHDRAWN = "withdrawn"

    @property
    def tone(self) -> str:
        tones = {
            "submitted": "yellow",
            "returned": "orange",
            "approved": "green",
            "rejected": "red",
        }
        return tones.get(self.value, "secondary")


EDITABLE = (ApplicationStatus.DRAFT, ApplicationStatus.RETURNED)
OPEN = (*EDITABLE, ApplicationStatus.SUBMITTED)
