"""The rows of a wheeling or drawal schedule, as the API and the grids send them."""

from typing import Any

from rest_framework import serializers

from sldc_portal.core.api import DateString, WholeUnitsString
from sldc_portal.engine.blocks import BLOCKS_PER_DAY
from sldc_portal.formats.wheeling_rows import MOST_KW, MOST_RANK, Availability
from sldc_portal.formats.wheeling_schedules import Allocation, Drawing


class KwField(WholeUnitsString):
    places = 3

    def to_internal_value(self, data: Any) -> Any:
        watts = super().to_internal_value(data)
        if not 0 <= watts <= MOST_KW * 1000:
            raise serializers.ValidationError(f"Give from 0 to {MOST_KW:,} kW.")
        return watts


def _rank() -> serializers.IntegerField:
    return serializers.IntegerField(
        min_value=1, max_value=MOST_RANK, required=False, allow_null=True
    )


class BlocksSerializer(serializers.Serializer[Any]):
    makes: type[Any]

    from_block = serializers.IntegerField(min_value=1, max_value=BLOCKS_PER_DAY)
    to_block = serializers.IntegerField(min_value=1, max_value=BLOCKS_PER_DAY)

    def validate(self, attrs: dict[str, Any]) -> Any:
        return self.makes(**attrs)


class AvailabilitySerializer(BlocksSerializer):
    makes = Availability

    available_kw = KwField(source="available_w")


class AllocationSerializer(BlocksSerializer):
    makes = Allocation

    consumer = serializers.CharField(max_length=200, help_text="Its code or service number.")
    entry_kw = KwField(source="entry_w")
    exit_kw = KwField(source="exit_w", required=False, allow_null=True)
    generator_rank = _rank()
    consumer_rank = _rank()


class DrawingSerializer(BlocksSerializer):
    makes = Drawing

    consumer = serializers.CharField(max_length=200)
    from_on = DateString()
    to_on = DateString()
    exit_kw = KwField(source="exit_w")
