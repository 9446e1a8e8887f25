"""Each kind of change to the records. Its page, its API route and its approval follow from this."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import Any

from django.db.models import Model

from sldc_portal.accounts.policy import Permission
from sldc_portal.registry.models import Appointment, Contract, Meter, MeteringPoint, Plant, Station
from sldc_portal.registry.operations import amendments, appointments, records, removals, transfers
from sldc_portal.registry.permissions import KEEP_REGISTRY, SUBMIT_CHANGE

#: What routes and the operations' arguments call each kind of record.
NOUNS: dict[type[Model], str] = {
    Station: "station",
    Appointment: "appointment",
    Plant: "plant",
    Contract: "contract",
    MeteringPoint: "point",
    Meter: "meter",
}


@dataclass(frozen=True)
class ChangeKind:
    verb: str
    model: type[Model]
    label: str
    operation: Callable[..., Any]
    _: KW_ONLY
    permission: Permission = SUBMIT_CHANGE
    #: The argument that says from when it holds, where the days before are left alone.
    dated_by: str = ""

    @property
    def name(self) -> str:
        return f"{self.verb}_{NOUNS[self.model]}"

    @property
    def has_subject(self) -> bool:
        return self.verb != "add"

    @property
    def mends_a_mistake(self) -> bool:
        return self.verb in ("correct", "remove")


def _sldc_only(verb: str, model: type[Model], label: str, does: Callable[..., Any]) -> ChangeKind:
    return ChangeKind(verb, model, label, does, permission=KEEP_REGISTRY)


KINDS = {
    kind.name: kind
    for kind in [
        ChangeKind("add", Station, "Add a station", records.add_station),
        ChangeKind("correct", Station, "Correct the station", amendments.correct_station),
        _sldc_only("appoint", Station, "Appoint a QCA", appointments.change_qca),
        _sldc_only("correct", Appointment, "End or correct", appointments.correct_appointment),
        _sldc_only("remove", Appointment, "Strike off", removals.remove_appointment),
        ChangeKind("add", Plant, "Add a plant", records.add_plant),
        ChangeKind(
            "change",
            Plant,
            "Change capacity or specification",
            amendments.change_specification,
            dated_by="from_on",
        ),
        ChangeKind("correct", Plant, "Correct the plant", amendments.correct_plant),
        _sldc_only("transfer", Plant, "New owner or station", transfers.transfer_plant),
        ChangeKind("end", Plant, "Retire the plant", amendments.correct_plant),
        _sldc_only("remove", Plant, "Strike off", removals.remove_plant),
        ChangeKind("add", Contract, "Add a contract", records.add_contract),
        ChangeKind(
            "change", Contract, "Change the terms", amendments.change_contract, dated_by="from_on"
        ),
        ChangeKind("correct", Contract, "Correct the contract", amendments.correct_contract),
        ChangeKind("end", Contract, "End the contract", amendments.correct_contract),
        _sldc_only("remove", Contract, "Strike off", removals.remove_contract),
        ChangeKind("correct", MeteringPoint, "Change who reads it", amendments.correct_point),
        ChangeKind("add", Meter, "Add a meter", records.install_meter),
        ChangeKind(
            "replace", Meter, "Replace the meter", amendments.replace_meter, dated_by="from_at"
        ),
        ChangeKind("correct", Meter, "Correct the meter", amendments.correct_meter),
        ChangeKind("end", Meter, "Take the meter out", amendments.correct_meter),
        _sldc_only("remove", Meter, "Strike off", removals.remove_meter),
    ]
}
