"""The stations that a run holds, as their QCAs are told of them."""

from collections import defaultdict
from datetime import datetime

from django.urls import reverse

from sldc_portal.accounts.models import Organisation
from sldc_portal.deviation.runs.working import NO_QCA
from sldc_portal.engine.results import Cause
from sldc_portal.notices.operations import notify
from sldc_portal.registry.models import Appointment
from sldc_portal.registry.models.dated import during
from sldc_portal.settlement.models import Run, RunPart

#: A hold's own message can name another QCA's days and contracts, so a QCA gets only its kind.
_LACKS: dict[str, str] = {
    Cause.READING: "readings of the interface meter",
    Cause.SCHEDULE: "a schedule",
    Cause.RATE: "a contract’s rate or market price",
    Cause.RULES: "rules for some days",
    Cause.GROUP: "the results of its group, of which a station is held",
    NO_QCA: "a QCA for some days",
}


def tell_of_held(run: Run, now: datetime) -> dict[int, list[str]]:
    """Notifies the QCAs of the held stations. Returns the stations' codes by QCA id."""
    parts = run.parts.filter(status=RunPart.Status.HELD)
    appointments = Appointment.objects.filter(
        during(run.from_on, run.to_on), station__in=parts.values("station")
    )
    stations: dict[Organisation, set[int]] = defaultdict(set)
    for appointment in appointments.select_related("qca"):
        stations[appointment.qca].add(appointment.station_id)
    codes = {}
    for qca, station_ids in stations.items():
        own = [part for part in parts if part.station_id in station_ids]
        codes[qca.pk] = [part.code for part in own]
        notify(
            qca,
            f"Held in the settlement of {run.period}: {', '.join(codes[qca.pk])}",
            body="\n".join([*map(_lack, own), "Each follows once the SLDC runs the period again."]),
            url=reverse("settlement:statements"),
            now=now,
        )
    return codes


def _lack(part: RunPart) -> str:
    lacks = dict.fromkeys(_LACKS[hold["cause"]] for hold in part.holds)
    return f"{part.code} lacks {' and '.join(lacks)}."
