from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from sldc_portal.core.api import KwhString
from sldc_portal.engine.series import known
from sldc_portal.metering.models import Quality

QUALITY_NAMES = [quality.name.lower() for quality in Quality]


class DayKwhField(serializers.ListField):
    """A day's blocks in kWh, with null for a missing one."""

    child = KwhString(allow_null=True)

    def to_representation(self, data: Any) -> list[Any]:
        return super().to_representation([known(wh) for wh in data])


@extend_schema_field({"type": "string", "enum": QUALITY_NAMES})
class QualityField(serializers.CharField):
    def to_representation(self, value: Any) -> str:
        return Quality(value).name.lower()


class QualitiesField(serializers.ListField):
    child = QualityField()
