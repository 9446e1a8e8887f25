from sldc_portal.registry.models.changes import InputChange
from sldc_portal.registry.models.layouts import Layout
from sldc_portal.registry.models.meters import Meter, MeteringPoint
from sldc_portal.registry.models.plants import Contract, Plant
from sldc_portal.registry.models.rules import StateRules
from sldc_portal.registry.models.stations import Appointment, DepoolingChoice, Station

__all__ = [
    "Appointment",
    "Contract",
    "DepoolingChoice",
    "InputChange",
    "Layout",
    "Meter",
    "MeteringPoint",
    "Plant",
    "StateRules",
    "Station",
]
