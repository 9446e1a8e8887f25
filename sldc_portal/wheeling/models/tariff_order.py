"""The Tariff Order's figures. Rates are in 0.00001 Rs/kWh, percentages in parts per million."""

from dataclasses import fields
from datetime import date

from django.db import models

from sldc_portal.accounts.models import Organisation, State
from sldc_portal.engine.periods import OpenPeriod, Period, financial_year_label
from sldc_portal.engine.wheeling import basis
from sldc_portal.registry.models.dated import Dated, Layered


class Loss(Dated, Layered):
    state = models.ForeignKey(State, models.PROTECT, related_name="+")
    #: Both None for the transmission system.
    discom = models.ForeignKey(
        Organisation, models.PROTECT, null=True, blank=True, related_name="+"
    )
    voltage_v = models.PositiveIntegerField(null=True, blank=True)
    loss_ppm = models.PositiveIntegerField()

    def __str__(self) -> str:
        return f"Loss of {self.for_engine().network}, {self.period}"

    def for_engine(self) -> basis.Loss:
        network = self.discom.code if self.discom else basis.TRANSMISSION
        return basis.Loss(
            network, self.voltage_v, self.loss_ppm, from_on=self.from_on, to_on=self.to_on
        )


class Tariff(Dated, Layered):
    state = models.ForeignKey(State, models.PROTECT, related_name="+")
    discom = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    category = models.CharField(max_length=40)
    voltage_v = models.PositiveIntegerField(null=True, blank=True)
    energy_rate = models.BigIntegerField()
    demand_paise_per_kva = models.BigIntegerField()
    has_time_of_day = models.BooleanField(default=True)
    penal_rate = models.BigIntegerField(default=0)
    least_power_factor_ppm = models.PositiveIntegerField(default=0)
    low_power_factor_ppm = models.PositiveIntegerField(default=0)
    voltage_surcharge_ppm = models.PositiveIntegerField(default=0)
    surcharge_rate = models.BigIntegerField(default=0)
    additional_surcharge_rate = models.BigIntegerField(default=0)

    def __str__(self) -> str:
        return f"Tariff {self.category} of {self.discom.code}, {self.period}"

    def for_engine(self) -> basis.Tariff:
        values = {each.name: getattr(self, each.name) for each in fields(basis.Tariff)}
        return basis.Tariff(**values | {"discom": self.discom.code})


class PooledCost(models.Model):
    state = models.ForeignKey(State, models.PROTECT, related_name="+")
    #: The calendar year in which the financial year begins.
    year = models.PositiveSmallIntegerField()
    rate = models.BigIntegerField()

    class Meta:
        constraints = [models.UniqueConstraint("state", "year", name="one_pooled_cost_a_year")]

    def __str__(self) -> str:
        return f"Pooled cost of {financial_year_label(self.year)}"

    @property
    def period(self) -> OpenPeriod:
        """The one day on which an account reads it."""
        return Period(date(self.year + 1, 1, 31), date(self.year + 1, 1, 31))
