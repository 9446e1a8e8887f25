"""The registry's part in merging two organisations, just before the duplicate's rows move."""

from datetime import datetime
from typing import Any

from django.dispatch import receiver

from sldc_portal.accounts.models import Organisation
from sldc_portal.accounts.operations.organisations import before_merger
from sldc_portal.registry.causes import ChangeCause
from sldc_portal.registry.models import Appointment, Contract, DepoolingChoice, GroupMembership
from sldc_portal.registry.operations.changes import lock_stations, record_change


@receiver(before_merger)
def hand_over(duplicate: Organisation, into: Organisation, now: datetime, **signal: Any) -> None:
    held = [
        *duplicate.appointments.values_list("station", "from_on", "to_on"),
        *duplicate.purchases.values_list("plant__station", "from_on", "to_on"),
        *((it.station_id, *it.period) for it in duplicate.plants.all()),
    ]
    lock_stations(station for station, _, _ in held)
    for station, from_on, to_on in held:
        cause, what = ChangeCause.APPOINTMENT, "Two organisations merged"
        record_change([station], from_on=from_on, to_on=to_on, cause=cause, what=what, now=now)
    # A choice cannot be changed, so the QCA that is kept makes the same ones.
    for choice in DepoolingChoice.objects.filter(qca=duplicate):
        same = {"station": choice.station, "from_on": choice.from_on, "method": choice.method}
        DepoolingChoice.objects.create(qca=into, **same)
    layered: list[Any] = [
        *Appointment.objects.exclude(layer=None),
        *Contract.objects.exclude(layer=None),
        *GroupMembership.objects.exclude(layer=None),
    ]
    for row in layered:
        if _rename_in(row.layer, duplicate.pk, into.pk):
            row.save(update_fields=["layer"])


def _rename_in(layer: Any, duplicate_id: int, into_id: int) -> bool:
    """Taking back an ending brings back the records that it dropped, with their parties."""
    is_changed = False
    for columns in (layer or {}).get("dropped", []):
        named = {key: into_id for key in ("qca_id", "buyer_id") if columns.get(key) == duplicate_id}
        columns.update(named)
        is_changed |= bool(named) | _rename_in(columns["layer"], duplicate_id, into_id)
    return is_changed
