"""What a station's part of a run freezes."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

from sldc_portal.engine.basis import StationBasis
from sldc_portal.engine.explain import blending_tables
from sldc_portal.engine.rules import Table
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

    @cached_property
    def blending_tables(self) -> Mapping[tuple[Sale, date], Table]:
        return blending_tables(self.basis)


def inputs_of(part: RunPart | int) -> StationInputs:
    """The basis bears its run's engine version, which the oldest copies do not themselves hold."""
    frozen = FrozenInputs.objects.values_list("content", "part__run__engine_version")
    content, version = frozen.get(part=part)
    inputs = thaw(StationInputs, bytes(content))
    return replace(inputs, basis=replace(inputs.basis, engine_version=version))
