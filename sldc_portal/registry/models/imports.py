from django.db import models

from sldc_portal.imports.models import Upload


class RegistryImport(models.Model):
    """The number by which `registry-imports/` knows an upload."""

    upload = models.OneToOneField(Upload, models.PROTECT, related_name="+")

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return self.upload.title

    def get_absolute_url(self) -> str:
        return self.upload.get_absolute_url()
