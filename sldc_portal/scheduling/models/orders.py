"""What the SLDC issues for a station's day."""

from django.db import models
from django.db.models import F, Q
from django.urls import reverse

from sldc_portal.accounts.models import State, User
from sldc_portal.core import display
from sldc_portal.core.fields import SeriesField
from sldc_portal.core.guards import AppendOnly
from sldc_portal.engine.exact import total
from sldc_portal.engine.units import mw_from_wh
from sldc_portal.registry.models import Station


class Shedding(AppendOnly):
    """One order to take some power off the grid. It holds through a cap on each station."""

    state = models.ForeignKey(State, models.PROTECT, related_name="+")
    on = models.DateField("day")
    from_block = models.PositiveSmallIntegerField()
    to_block = models.PositiveSmallIntegerField()
    #: In each block.
    shed_wh = models.BigIntegerField()
    reason = models.TextField()
    ordered_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    ordered_at = models.DateTimeField()

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        mw = display.grouped(mw_from_wh(self.shed_wh), up_to=3)
        return f"Shed {mw} MW on {display.day(self.on)}"

    def get_absolute_url(self) -> str:
        return reverse("scheduling:shedding", args=[self.pk])

    @property
    def blocks(self) -> range:
        return range(self.from_block, self.to_block + 1)

    @property
    def blocks_in_force(self) -> range:
        """Those that are not yet lifted at every station."""
        ends = self.orders.filter(withdrawn_at=None).values_list("to_block", flat=True)
        return range(self.from_block, max(ends, default=0) + 1)


class CurtailmentOrder(AppendOnly):
    """A cap on a station's injection. An outage is a cap of zero."""

    station = models.ForeignKey(Station, models.PROTECT, related_name="curtailment_orders")
    on = models.DateField("day")
    from_block = models.PositiveSmallIntegerField()
    to_block = models.PositiveSmallIntegerField()
    #: In each block.
    cap_wh = models.BigIntegerField()
    reason = models.TextField()
    #: Given by phone, claimed by the QCA and confirmed by the SLDC.
    was_claimed = models.BooleanField(default=False)
    shedding = models.ForeignKey(Shedding, models.PROTECT, null=True, related_name="orders")
    #: Its part of the shedding: the cap is this much below what the station was giving.
    share_wh = models.BigIntegerField(null=True)
    ordered_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    ordered_at = models.DateTimeField()
    withdrawn_at = models.DateTimeField(null=True)
    withdrawal_reason = models.TextField(blank=True)

    changeable_fields = ("withdrawn_at", "withdrawal_reason")

    class Meta:
        ordering = ["-on", "-pk"]
        indexes = [models.Index(fields=["station", "on"])]
        constraints = [
            models.CheckConstraint(
                condition=Q(from_block__gte=1, to_block__gte=F("from_block"), cap_wh__gte=0),
                name="order_has_blocks_and_a_cap",
            )
        ]

    def __str__(self) -> str:
        return f"{self.what} at {self.station.code} on {display.day(self.on)}"

    def get_absolute_url(self) -> str:
        return reverse("scheduling:order", args=[self.pk])

    @property
    def blocks(self) -> range:
        return range(self.from_block, self.to_block + 1)

    @property
    def blocks_in_force(self) -> range:
        return range(0) if self.withdrawn_at else self.blocks

    @property
    def what(self) -> str:
        return "Curtailment" if self.cap_wh else "Outage"

    @property
    def status(self) -> str:
        return "withdrawn" if self.withdrawn_at else "in force"

    @property
    def tone(self) -> str:
        return "secondary" if self.withdrawn_at else "orange"


class Forecast(AppendOnly):
    """The SLDC's forecast of a station's output. The latest for a day holds."""

    station = models.ForeignKey(Station, models.PROTECT, related_name="forecasts")
    on = models.DateField("day")
    forecast_wh = SeriesField()
    #: The agency or model that made it.
    source = models.CharField(max_length=100)
    is_built_in = models.BooleanField(default=False)
    issued_at = models.DateTimeField()

    #: Set by `queries.visible.forecasts`.
    is_replaced = False

    class Meta:
        ordering = ["-on", "-pk"]
        indexes = [
            models.Index(fields=["station", "on"]),
            models.Index(fields=["on", "id"], name="forecasts_in_order"),
        ]

    def __str__(self) -> str:
        return f"Forecast for {self.station.code} on {display.day(self.on)}"

    @property
    def total_wh(self) -> int:
        return total(self.forecast_wh)

    @property
    def status(self) -> str:
        return "replaced" if self.is_replaced else "latest"

    @property
    def tone(self) -> str:
        return "secondary" if self.is_replaced else "green"
