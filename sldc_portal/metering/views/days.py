from collections.abc import Callable
from datetime import date, timedelta

from django.urls import reverse
from django.utils import timezone

from sldc_portal.core.forms import EARLIEST_DAY
from sldc_portal.core.pages import Link
from sldc_portal.engine.blocks import day_of


def days_around(route: str, pk: int, day: date, may_see: Callable[[date], bool]) -> list[Link]:
    """Links to the neighbouring days' pages, where those would open."""
    today = day_of(timezone.now())
    near = {"Day before": day - timedelta(days=1), "Day after": day + timedelta(days=1)}
    return [
        Link(label, reverse(route, args=[pk, on]))
        for label, on in near.items()
        if EARLIEST_DAY <= on <= today and may_see(on)
    ]
