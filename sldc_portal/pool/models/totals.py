"""Sums of the current results. The approval that changes the results writes these again."""

from django.db import models

from sldc_portal.registry.models import Plant, Station


class StationMonth(models.Model):
    CHARGES = ("intra_payable", "intra_receivable", "inter_payable", "inter_receivable")

    station = models.ForeignKey(Station, models.PROTECT, related_name="+", db_index=False)
    #: Its first day.
    month = models.DateField()
    days = models.PositiveSmallIntegerField()
    inter_days = models.PositiveSmallIntegerField()
    #: These are in none of the charges.
    unpriced_days = models.PositiveSmallIntegerField()
    net_deviation_wh = models.BigIntegerField()
    intra_payable_paise = models.BigIntegerField()
    intra_receivable_paise = models.BigIntegerField()
    inter_payable_paise = models.BigIntegerField()
    inter_receivable_paise = models.BigIntegerField()

    class Meta:
        constraints = [models.UniqueConstraint("station", "month", name="one_station_month")]

    def __str__(self) -> str:
        return f"Station {self.station_id} in {self.month:%B %Y}"


class PlantMonth(models.Model):
    """A plant's deviation in a month, on the inter-State days that are de-pooled."""

    plant = models.ForeignKey(Plant, models.PROTECT, related_name="+")
    #: That of the results, which stays if the plant moves.
    station = models.ForeignKey(Station, models.PROTECT, related_name="+")
    month = models.DateField()
    inter_deviation_wh = models.BigIntegerField()

    def __str__(self) -> str:
        return f"Plant {self.plant_id} in {self.month:%B %Y}"
