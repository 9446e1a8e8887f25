from dataclasses import dataclass
from datetime import date, datetime, time, timedelta

from django.db import models

from sldc_portal.engine.blocks import IST
from sldc_portal.registry.causes import ChangeCause
from sldc_portal.registry.state_settings import setting


class Apportioning(models.TextChoices):
    EVEN = "even", "The month's energy in equal blocks"
    AS_METERED = "as_metered", "Each block as metered"


@dataclass(frozen=True)
class OpenAccessSettings:
    apportion: Apportioning = setting(
        Apportioning.EVEN,
        "Wind, solar and mini-hydel energy is apportioned as",
        cause=ChangeCause.APPORTION,
    )
    wheeling_gate: time = setting(time(10), "Wheeling schedules are due, the day before, by")
    open_access_begins_on: date | None = setting(
        None,
        "Open-access accounts begin on",
        "Months are settled in order. Those before the month of this day are not waited for.",
    )
    dispute_reply_days: int = setting(
        7, "Days to answer a dispute", "Counted from the notice to a party.", minimum=1, maximum=365
    )

    def gate_for(self, day: date) -> datetime:
        return datetime.combine(day - timedelta(days=1), self.wheeling_gate, IST)
