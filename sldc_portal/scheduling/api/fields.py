"""What the scheduling resources share: blocks in MW, stations by code, and uploaded files."""

import re
from collections.abc import Callable
from decimal import Decimal
from typing import Any

import numpy as np
from django.db.models import QuerySet
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers
from rest_framework.exceptions import NotFound

from sldc_portal.accounts.policy import Actor
from sldc_portal.accounts.viewsets import PortalViewSet
from sldc_portal.core.api import DayField
from sldc_portal.engine import units
from sldc_portal.engine.blocks import BLOCKS_PER_DAY
from sldc_portal.engine.series import MISSING, Series, missing_day
from sldc_portal.imports.api import OneFileSerializer
from sldc_portal.registry.models.plants import SALE_CHOICES
from sldc_portal.registry.queries.visible import stations
from sldc_portal.scheduling.lines import Blocks, LineKey, Lines
from sldc_portal.scheduling.queries.station_days import StationDay
from sldc_portal.scheduling.queries.visible import own_days, own_plants

MOST_LINES = 2_000
#: Far below half a Wh in a block, and so zero. It keeps a huge exponent from being worked out.
_NEGLIGIBLE_MW = Decimal("1E-12")
_PLAIN_MW = re.compile(r"([0-9]{1,5})(?:\.([0-9]{1,20}))?")


@extend_schema_field(OpenApiTypes.DECIMAL)
class BlockMwField(serializers.DecimalField):
    """Average MW outside, whole Wh in the block inside."""

    def __init__(self, **options: Any) -> None:
        super().__init__(max_digits=None, decimal_places=None, **options)

    def to_representation(self, value: Any) -> Any:
        return None if value == MISSING else f"{units.mw_from_wh(value):f}"

    def to_internal_value(self, data: Any) -> Any:
        mw = super().to_internal_value(data)
        if mw.copy_abs() > units.MAX_MW:
            raise serializers.ValidationError("This is far too large for MW. Check the unit.")
        return 0 if mw.copy_abs() < _NEGLIGIBLE_MW else units.wh_from_mw(mw)


def _plain_wh(data: Any) -> list[int | None]:
    """The usual list, read far faster than field by field. Empty where any of it needs checking."""
    if not isinstance(data, list):
        return []
    values: list[int | None] = []
    for each in data:
        if each is None:
            values.append(None)
        elif isinstance(each, str | int | float) and (plain := _PLAIN_MW.fullmatch(str(each))):
            whole, decimals = plain.groups("")
            scale = 10 ** len(decimals)
            values.append(
                (2 * int(whole + decimals) * units.WH_PER_MW_BLOCK + scale) // (2 * scale)
            )
        else:
            return []
    return values


class BlocksField(serializers.ListField):
    """A figure in MW for each block of the day, or null."""

    def __init__(self, **options: Any) -> None:
        options.pop("child", None)
        super().__init__(child=BlockMwField(allow_null=True), **options)

    def to_internal_value(self, data: Any) -> Any:
        if isinstance(data, list) and len(data) != BLOCKS_PER_DAY:
            raise serializers.ValidationError(f"Give {BLOCKS_PER_DAY} blocks, not {len(data)}.")
        values = _plain_wh(data) or super().to_internal_value(data)
        return np.array([MISSING if wh is None else wh for wh in values], dtype=np.int64)


class SaleField(serializers.ChoiceField):
    def __init__(self, **options: Any) -> None:
        super().__init__(SALE_CHOICES, **options)


class BlockField(serializers.IntegerField):
    def __init__(self, **options: Any) -> None:
        super().__init__(min_value=1, max_value=BLOCKS_PER_DAY, **options)


class CodeField(serializers.CharField):
    """A code outside; inside, the row of that code among those that the actor may see."""

    rows: Callable[[Actor], QuerySet[Any]]

    def to_internal_value(self, data: Any) -> Any:
        code = super().to_internal_value(data)
        self.run_validators(code)
        found = self.rows(self.context["view"].actor).filter(code__iexact=code).first()
        if found is None:
            raise serializers.ValidationError("None of yours has this code.")
        return found

    def to_representation(self, value: Any) -> str:
        return str(value.code)


class StationField(CodeField):
    rows = staticmethod(stations)

    def to_internal_value(self, data: Any) -> Any:
        station = super().to_internal_value(data)
        # It is of the actor's State, which need not be read again.
        station.state = self.context["view"].actor.state
        return station


class OwnPlantField(CodeField):
    rows = staticmethod(own_plants)


class ScheduleLineSerializer(serializers.Serializer[Any]):
    """An account's figures, or one plant's part of them. A null leaves a block as it is."""

    sale = SaleField()
    collective = serializers.BooleanField(default=False)
    plant = serializers.CharField(default="", allow_blank=True, max_length=30)
    schedule_mw = BlocksField(source="schedule_wh")
    avc_mw = BlocksField(source="avc_wh", required=False)


def blocks_from(values: dict[str, Series]) -> Blocks:
    return Blocks(values["schedule_wh"], values.get("avc_wh", missing_day()))


def line_rows(lines: Lines) -> list[dict[str, Any]]:
    return [
        {**key._asdict(), "schedule_wh": blocks.schedule_wh, "avc_wh": blocks.avc_wh}
        for key, blocks in lines.items()
    ]


class StationDaySerializer(serializers.Serializer[None]):
    station = StationField()
    on = DayField()


class StationDayQuerySerializer(serializers.Serializer[None]):
    station = serializers.CharField()
    on = DayField()


class LinesSerializer(StationDaySerializer):
    lines = serializers.ListField(
        child=ScheduleLineSerializer(), min_length=1, max_length=MOST_LINES
    )

    def validate_lines(self, rows: list[dict[str, Any]]) -> Lines:
        lines = {LineKey(r["sale"], r["collective"], r["plant"]): blocks_from(r) for r in rows}
        if len(lines) < len(rows):
            raise serializers.ValidationError("A line is given twice.")
        return lines


class FileSerializer(OneFileSerializer):
    answers = ("date", "unit", "stamp", "column", "avc_column", "date_order", "decimal_mark")


class QueriedViewSet(PortalViewSet):
    """A resource that also reads its query string through a serializer."""

    def asked(self, serializer_class: type[serializers.Serializer[None]]) -> Any:
        data, context = self.request.query_params, self.get_serializer_context()
        serializer = serializer_class(data=data, context=context)
        serializer.is_valid(raise_exception=True)
        return serializer.validated_data

    def named_day(self) -> StationDay:
        """The station's day that the body names, which must be the actor's."""
        named = self.validated(StationDaySerializer)
        for day in own_days(self.actor, [named["on"]], pk=named["station"].pk):
            return day
        raise NotFound("You have no station of this code on that day.")

    def asked_day(self) -> StationDay:
        asked = self.asked(StationDayQuerySerializer)
        for day in own_days(self.actor, [asked["on"]], code__iexact=asked["station"]):
            return day
        raise NotFound("You have no station of this code on that day.")
