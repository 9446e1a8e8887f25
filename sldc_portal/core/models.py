from django.db import models

from sldc_portal.core.guards import AppendOnly


class StoredFile(AppendOnly):
    """A private file. Only the view of whatever points to it may serve it."""

    name = models.CharField(max_length=255)
    path = models.CharField(max_length=255, db_index=True)
    size_bytes = models.BigIntegerField()
    sha256 = models.CharField(max_length=64)
    #: Whose quota it counts against, as `files.owner_key` gives it. Empty for the portal's own.
    owner = models.CharField(max_length=64, default="", db_index=True)

    def __str__(self) -> str:
        return self.name
