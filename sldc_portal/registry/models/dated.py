from datetime import date

from django.db import models
from django.db.models import F, Q

from sldc_portal.registry.periods import Period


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
    def period(self) -> Period:
        return Period(self.from_on, self.to_on)

    def holds_on(self, day: date) -> bool:
        return self.from_on <= day and (self.to_on is None or day <= self.to_on)


def during(from_on: date, to_on: date | None, through: str = "") -> Q:
    """Dated rows that hold on any day of a period. `through` is a path such as "appointments__"."""
    not_ended = Q(**{f"{through}to_on": None}) | Q(**{f"{through}to_on__gte": from_on})
    return not_ended & Q(**{f"{through}from_on__lte": to_on or date.max})
