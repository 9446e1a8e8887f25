"""What a station's part of a run freezes."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

from sldc_portal.engine.basis import StationBasis
from sldc_portal.engine.series import Series
from sldc_portal.engine.terms import Sale
from sldc_portal.formats.frozen import thaw
from sldc_portal.settlement.models import FrozenInputs, RunPart


@dataclass(frozen=True)
class StationInputs:
    """The basis, and where each of its blocks came from."""

    basis: StationBasis
    schedule_version: Mapping[Sale, Series]
    #: The days on which the missing-schedule rule stood in for a filing, with its sentence.
    defaulted: Mapping[date, str]
    quality: Series
    upload_id: Series
    plant_quality: Mapping[str, Series]

    def row(self, day: date) -> int:
        return (day - self.basis.from_on).days


def inputs_of(part: RunPart | int) -> StationInputs:
    return thaw(StationInputs, bytes(FrozenInputs.objects.get(part=part).content))
