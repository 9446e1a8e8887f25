"""A run's frozen inputs name plants by the codes that they had then."""

from collections.abc import Collection
from datetime import datetime

from django.db.models import QuerySet

from sldc_portal.registry.models import Plant


def corrected_codes(
    plants: QuerySet[Plant], named: Collection[str], at: datetime
) -> dict[str, str]:
    """Today's code for each of those `named` by inputs frozen at that time, where it differs."""
    found = {}
    for code, formers in plants.exclude(former_codes=[]).values_list("code", "former_codes"):
        later = (former for until, former in formers if datetime.fromisoformat(until) >= at)
        if former := next((each for each in later if each in named), None):
            found[former] = code
    return found
