from typing import Any

from rest_framework import serializers

from sldc_portal.core.api import RupeesField, WholeUnitsField
from sldc_portal.pool.forms import LARGEST_MWH, LARGEST_RUPEES

Plain = serializers.Serializer[Any]


class _Bounded(WholeUnitsField):
    largest: int

    def to_internal_value(self, data: Any) -> Any:
        value = super().to_internal_value(data)
        if abs(value) > self.largest * 10**self.places:
            raise serializers.ValidationError(f"This is past the limit of {self.largest:,}.")
        return value


class Rupees(_Bounded):
    places, largest = RupeesField.places, LARGEST_RUPEES


class Mwh(_Bounded):
    places, largest = 6, LARGEST_MWH


def month_field(**options: Any) -> serializers.DateField:
    return serializers.DateField(
        format="%Y-%m", input_formats=["%Y-%m", "iso-8601"], help_text="As 2026-04.", **options
    )
