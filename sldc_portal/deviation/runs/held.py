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
    Cause.RATE: "a contract’s rate",
    Cause.RULES: "rules for some days",
    NO_QCA: "a QCA for some days",
}


def held_parts(run: Run) -> dict[Organisation, list[RunPart]]:
    """By each QCA that had the station on a day of the run."""
    parts = run.parts.filter(status=RunPart.Status.HELD)
    appointments = Appointment.objects.filter(
        during(run.from_on, run.to_on), station__in=parts.values("station")
    )
    stations: dict[Organisation, set[int]] = defaultdict(set)
    for appointment in appointments.select_related("qca"):
        stations[appointment.qca].add(appointment.station_id)
    return {qca: [it for it in parts if it.station_id in own] for qca, own in stations.items()}


def tell_of_held(run: Run, qca: Organisation, parts: list[RunPart], now: datetime) -> None:
    notify(
        qca,
        f"Held in the settlement of {run.period}: {', '.join(part.code for part in parts)}",
        body="\n".join([*map(_lack, parts), "Each follows once the SLDC runs the period again."]),
        url=reverse("settlement:statements"),
        now=now,
    )


def _lack(part: RunPart) -> str:
    lacks = dict.fromkeys(_LACKS[hold["cause"]] for hold in part.holds)
    return f"{part.code} lacks {' and '.join(lacks)}."
