from django.db import models

from sldc_portal.core.guards import AppendOnly
from sldc_portal.registry.models.stations import Station


class InputChange(AppendOnly):
    """That something which settlement reads has changed, for one station and these days."""

    station = models.ForeignKey(Station, models.PROTECT, related_name="input_changes")
    #: Counts up per station, in the order of commit.
    version = models.PositiveIntegerField()
    from_on = models.DateField()
    to_on = models.DateField(null=True)
    what = models.CharField(max_length=200)
    at = models.DateTimeField()

    class Meta:
        constraints = [models.UniqueConstraint("station", "version", name="one_change_a_version")]

    def __str__(self) -> str:
        return self.what
