from django.db import models
from django.db.models import Q

from sldc_portal.accounts.models import State
from sldc_portal.core.guards import AppendOnly
from sldc_portal.registry.models.meters import MeteringPoint
from sldc_portal.registry.models.stations import Station


class InputChange(AppendOnly):
    """An input of these days' settlement has changed, at a station or at a metering point.

    Deviation is settled by station, and open access by metering point.
    """

    #: The log does not keep a mistaken station or point from being struck off.
    station = models.ForeignKey(
        Station, models.DO_NOTHING, null=True, db_constraint=False, related_name="input_changes"
    )
    #: Counts up per station, in the order of commit.
    version = models.PositiveIntegerField(null=True)
    #: Set on each row that has no station.
    state = models.ForeignKey(State, models.PROTECT, null=True, related_name="+")
    #: With a State and no point, every point is reached, as by the transmission loss.
    point = models.ForeignKey(
        MeteringPoint, models.DO_NOTHING, null=True, db_constraint=False, related_name="+"
    )
    from_on = models.DateField()
    to_on = models.DateField(null=True)
    #: The code of a `ChangeCause`.
    cause = models.CharField(max_length=30)
    #: For people to read, such as "Readings corrected". No code depends on these words.
    what = models.CharField(max_length=200)
    #: Release 0.1.0 kept no time for the changes of open access.
    at = models.DateTimeField(null=True)

    class Meta:
        constraints = [
            models.UniqueConstraint("station", "version", name="one_change_a_version"),
            models.CheckConstraint(
                condition=Q(station__isnull=False, version__isnull=False, state=None, point=None)
                | Q(station=None, version=None, state__isnull=False),
                name="change_is_at_a_station_or_in_a_state",
            ),
        ]

    def __str__(self) -> str:
        return self.what
