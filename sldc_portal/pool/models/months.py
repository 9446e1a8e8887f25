from django.db import models

from sldc_portal.accounts.models import State
from sldc_portal.core.guards import AppendOnly


class MonthFigures(AppendOnly):
    """What the SLDC enters for a month. The latest row stands; None is not entered, never zero."""

    FIGURES = (
        "boundary_paise",
        "others_net_paise",
        "discom_wh",
        "consumer_wh",
        "conventional_wh",
        "outside_net_paise",
        "outside_deviation_wh",
        "outside_solar_wh",
        "outside_non_solar_wh",
    )

    state = models.ForeignKey(State, models.PROTECT, related_name="+")
    #: Its first day.
    month = models.DateField()
    #: D.
    boundary_paise = models.BigIntegerField(null=True)
    #: D1.
    others_net_paise = models.BigIntegerField(null=True)
    # A class's net deviation. It stands in place of the class's block records.
    discom_wh = models.BigIntegerField(null=True)
    consumer_wh = models.BigIntegerField(null=True)
    conventional_wh = models.BigIntegerField(null=True)
    # Renewables, for days that were settled outside the portal. The last two are inter-State.
    outside_net_paise = models.BigIntegerField(null=True)
    outside_deviation_wh = models.BigIntegerField(null=True)
    outside_solar_wh = models.BigIntegerField(null=True)
    outside_non_solar_wh = models.BigIntegerField(null=True)
    #: Where the figures come from.
    basis = models.CharField(max_length=300)
    entered_by = models.CharField(max_length=150, blank=True)
    entered_at = models.DateTimeField()

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return f"Pool figures for {self.month:%B %Y}"

    @property
    def is_empty(self) -> bool:
        return all(getattr(self, name) is None for name in self.FIGURES)
