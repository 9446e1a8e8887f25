from datetime import date
from typing import Any

from django.db import models
from django.db.models import F, Q

from sldc_portal.engine.periods import OpenPeriod, Period
from sldc_portal.registry.periods import DAY


class Dated(models.Model):
    """A fact that holds from one day to another, both included. No `to_on` is no end."""

    from_on = models.DateField("from")
    to_on = models.DateField("to", null=True, blank=True)

    class Meta:
        abstract = True
        constraints = [
            models.CheckConstraint(
                condition=Q(to_on=None) | Q(to_on__gte=F("from_on")),
                name="%(app_label)s_%(class)s_dates_in_order",
                violation_error_message="It cannot end before it begins.",
            )
        ]

    @property
    def period(self) -> OpenPeriod:
        return Period(self.from_on, self.to_on)

    def holds_on(self, day: date) -> bool:
        return self.from_on <= day and (self.to_on is None or day <= self.to_on)


class Layered(models.Model):
    """A row that `registry.dated` keeps. What it has displaced can be given back."""

    EDGE_FIELDS = ("from_on", "to_on")
    #: Groups of fields of which a change sets all or none.
    SET_TOGETHER: tuple[tuple[str, ...], ...] = ()

    #: For `registry.dated.timeline` alone. None where the row is just as it was entered.
    layer = models.JSONField(null=True, blank=True, editable=False)

    class Meta:
        abstract = True

    @property
    def edges(self: Any) -> tuple[Any, Any]:
        """Its first day, and the day after its last."""
        return self.from_on, self.to_on + DAY if self.to_on else date.max

    @edges.setter
    def edges(self: Any, edges: tuple[Any, Any]) -> None:
        self.from_on, self.to_on = self.period_of(*edges)

    @staticmethod
    def period_of(start: Any, stop: Any) -> OpenPeriod:
        return Period(start, None if stop == date.max else stop - DAY)


def during(from_on: date | F, to_on: date | F | None, through: str = "") -> Q:
    """Dated rows that hold on any day of a period. `through` is a path such as "appointments__"."""
    not_ended = Q(**{f"{through}to_on": None}) | Q(**{f"{through}to_on__gte": from_on})
    return not_ended & Q(**{f"{through}from_on__lte": to_on or date.max})
