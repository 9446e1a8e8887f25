from collections.abc import Iterable
from datetime import UTC, datetime, timedelta
from decimal import Decimal

from django.db import models
from django.db.models.functions import Lower
from django.urls import reverse

from sldc_portal.accounts.models import Organisation, State
from sldc_portal.core.fields import validate_code
from sldc_portal.engine.blocks import day_of
from sldc_portal.engine.periods import OpenPeriod, Period
from sldc_portal.registry.models.dated import Layered
from sldc_portal.registry.models.plants import Plant
from sldc_portal.registry.models.stations import Station

_NEVER = datetime.max.replace(tzinfo=UTC)


class MeteringPoint(models.Model):
    """A place where energy is measured: a station's interface, a plant's, or a consumer's.

    A station or plant with several points is their signed sum, each for the time it has a meter.
    """

    state = models.ForeignKey(State, models.PROTECT, related_name="+")
    code = models.CharField("metering point", max_length=40, validators=[validate_code])
    station = models.ForeignKey(
        Station, models.PROTECT, null=True, blank=True, related_name="metering_points"
    )
    #: None at a station's interface.
    plant = models.ForeignKey(
        Plant, models.PROTECT, null=True, blank=True, related_name="metering_points"
    )
    #: At no station: an open-access consumer, or a generator that has no deviation account.
    consumer = models.ForeignKey(
        Organisation, models.PROTECT, null=True, blank=True, related_name="metering_points"
    )
    #: The DISCOM or transmission utility that reads this point's meters, if one does.
    read_by = models.ForeignKey(
        Organisation, models.PROTECT, null=True, blank=True, related_name="points_read"
    )

    class Meta:
        ordering = ["code", "pk"]
        constraints = [
            models.UniqueConstraint(
                "state",
                Lower("code"),
                name="point_code_per_state",
                violation_error_message="Another metering point has this code.",
            ),
            models.CheckConstraint(
                condition=models.Q(station__isnull=False, consumer=None)
                | models.Q(station=None, plant=None, consumer__isnull=False),
                name="point_is_at_a_station_or_a_consumer",
            ),
        ]

    def __str__(self) -> str:
        return self.code

    def get_absolute_url(self) -> str:
        return reverse("registry:point", args=[self.pk])

    @property
    def measures(self) -> str:
        """In codes, because a DISCOM that reads the point may deal with no one there."""
        if self.plant:
            return f"Plant {self.plant.code}"
        if self.consumer:
            return (
                f"{'Consumer' if self.consumer.is_consumer else 'Generator'} {self.consumer.code}"
            )
        return "The station's interface"


class Meter(Layered):
    """A physical meter on a point, from `from_at` until just before `to_at`, both block edges."""

    EDGE_FIELDS = ("from_at", "to_at")

    class Role(models.TextChoices):
        MAIN = "main"
        CHECK = "check"
        STANDBY = "standby"

    point = models.ForeignKey(MeteringPoint, models.PROTECT, related_name="meters")
    serial = models.CharField(max_length=40, validators=[validate_code])
    role = models.CharField(max_length=10, choices=Role, default=Role.MAIN)
    ct_ratio = models.DecimalField("CT ratio", max_digits=14, decimal_places=6, default=Decimal(1))
    pt_ratio = models.DecimalField("PT ratio", max_digits=14, decimal_places=6, default=Decimal(1))
    #: −1 where the meter's export is the point's import, or the feeder is to be subtracted.
    sign = models.SmallIntegerField(choices=[(1, "Added"), (-1, "Subtracted")], default=1)
    from_at = models.DateTimeField("from")
    to_at = models.DateTimeField("to", null=True, blank=True)

    class Meta:
        ordering = ["serial", "from_at"]
        # The list of readings is in this order, and would otherwise sort them all for one page.
        indexes = [models.Index(fields=["serial"], name="meters_by_serial")]

    def __str__(self) -> str:
        return self.serial

    def get_absolute_url(self) -> str:
        return reverse("registry:meter", args=[self.pk])

    @property
    def edges(self) -> tuple[datetime, datetime]:
        return self.from_at, self.to_at or _NEVER

    @edges.setter
    def edges(self, edges: tuple[datetime, datetime]) -> None:
        self.from_at, self.to_at = edges[0], None if edges[1] == _NEVER else edges[1]

    @staticmethod
    def period_of(start: datetime, stop: datetime) -> OpenPeriod:
        last_on = None if stop == _NEVER else day_of(stop - timedelta(microseconds=1))
        return Period(day_of(start), last_on)

    @classmethod
    def days_moved(cls, before: Iterable["Meter"], after: Iterable["Meter"]) -> list[OpenPeriod]:
        """A point needs readings from its first meter to its last: where those ends have moved."""
        old, new = (sorted(edge for it in rows for edge in it.edges) for rows in (before, after))
        ends = [(old[at], new[at]) for at in (0, -1)] if old and new else []
        return [cls.period_of(*sorted(pair)) for pair in ends if pair[0] != pair[1]]

    @property
    def period(self) -> OpenPeriod:
        """The days on which it measures any block."""
        return self.period_of(*self.edges)

    @property
    def factor(self) -> Decimal:
        return self.ct_ratio * self.pt_ratio
