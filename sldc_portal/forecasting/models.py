from django.db import models
from django.db.models import Q

from sldc_portal.accounts.models import Organisation, State, User
from sldc_portal.core import display
from sldc_portal.core.fields import SeriesField
from sldc_portal.jobs.models import Job
from sldc_portal.registry.models import Station
from sldc_portal.settlement.models import RunPart


class ForecastRound(models.Model):
    """One making of a State's built-in forecasts for the week after `on`."""

    state = models.ForeignKey(State, models.PROTECT, related_name="+")
    on = models.DateField("day")
    started_at = models.DateTimeField()
    #: None where the timetable started it.
    started_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    job = models.ForeignKey(Job, models.PROTECT, null=True, related_name="+")
    #: Counts of station-days, None until the round is done.
    from_history = models.PositiveIntegerField(null=True)
    from_typical_day = models.PositiveIntegerField(null=True)
    left_to_agency = models.PositiveIntegerField(null=True)

    class Meta:
        ordering = ["-pk"]
        constraints = [
            models.UniqueConstraint(
                "state", "on", condition=Q(started_by=None), name="one_timetabled_round_a_day"
            )
        ]

    def __str__(self) -> str:
        return f"Forecasts of {display.day(self.on)}"

    @property
    def tone(self) -> str:
        return self.job.tone if self.job else "secondary"


class BandAlert(models.Model):
    """The block in which a station was first seen outside its tolerance band."""

    station = models.ForeignKey(Station, models.PROTECT, related_name="+", db_index=False)
    qca = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    on = models.DateField("day")
    block = models.PositiveSmallIntegerField()
    schedule_wh = models.BigIntegerField()
    output_wh = models.BigIntegerField()
    raised_at = models.DateTimeField(db_index=True)

    class Meta:
        ordering = ["-pk"]
        constraints = [models.UniqueConstraint("station", "on", "block", name="one_alert_a_block")]

    def __str__(self) -> str:
        return f"{self.station.code} is outside its band"


class PartSums(models.Model):
    """A station's approved results as `methods.day_sums.Sums`. Deleted, they are made again."""

    part = models.ForeignKey(RunPart, models.PROTECT, related_name="+", db_index=False)
    #: Of the forecasts that stand in for the schedule. Empty for the implemented schedule.
    source = models.CharField(max_length=100, blank=True)
    by_day = SeriesField()
    by_hour = SeriesField()

    class Meta:
        constraints = [models.UniqueConstraint("part", "source", name="one_sum_a_part_and_source")]

    def __str__(self) -> str:
        return f"Sums of part {self.part_id}"
