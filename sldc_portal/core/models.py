from django.db import models

from sldc_portal.core.guards import AppendOnly


class StoredFile(AppendOnly):
    """A private file. Only the view of whatever points to it may serve it."""

    name = models.CharField(max_length=255)
    path = models.CharField(max_length=255)
    size_bytes = models.BigIntegerField()
    sha256 = models.CharField(max_length=64)

    def __str__(self) -> str:
        return self.name
