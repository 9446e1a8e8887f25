"""What the scheduling resources share: blocks in MW, stations by code, and uploaded files."""

from collections.abc import Callable
from datetime import date
from typing import Any

import numpy as np
from django.db.models import QuerySet
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers
from rest_framework.exceptions import NotFound

from sldc_portal.accounts.policy import Actor
from sldc_portal.core.api import DateString
from sldc_portal.core.api_forms import request_schema
from sldc_portal.engine import units
from sldc_portal.engine.blocks import BLOCKS_PER_DAY
from sldc_portal.engine.series import MISSING, Series, missing_day
from sldc_portal.imports.api import OneFileSerializer
from sldc_portal.registry.models.plants import SALE_CHOICES
from sldc_portal.registry.queries.visible import stations
from sldc_portal.scheduling.forms.choosers import StationDayQuery
from sldc_portal.scheduling.forms.fields import NEGLIGIBLE_MW
from sldc_portal.scheduling.lines import Blocks, LineKey, Lines
from sldc_portal.scheduling.queries.station_days import StationDay
from sldc_portal.scheduling.queries.visible import own_days, own_plants

MOST_LINES = 2_000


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
        return 0 if mw.copy_abs() < NEGLIGIBLE_MW else units.wh_from_mw(mw)


class DayMwField(serializers.ListField):
    """A figure in MW for each block of the day, or null."""

    def __init__(self, **options: Any) -> None:
        options.pop("child", None)
        super().__init__(child=BlockMwField(allow_null=True), **options)

    def to_internal_value(self, data: Any) -> Any:
        if isinstance(data, list) and len(data) != BLOCKS_PER_DAY:
            raise serializers.ValidationError(f"Give {BLOCKS_PER_DAY} blocks, not {len(data)}.")
        values = super().to_internal_value(data)
        return np.array([MISSING if wh is None else wh for wh in values], dtype=np.int64)


class SaleField(serializers.ChoiceField):
    def __init__(self, **options: Any) -> None:
        super().__init__(SALE_CHOICES, **options)


class OwnRecordField(serializers.CharField):
    """A code outside; inside, the row of that code among those that the actor may see."""

    rows: Callable[[Actor], QuerySet[Any]]

    def to_internal_value(self, data: Any) -> Any:
        code, actor = super().to_internal_value(data), self.context["view"].actor
        self.run_validators(code)
        if (found := self.rows(actor).filter(code__iexact=code).first()) is None:
            raise serializers.ValidationError("None of yours has this code.")
        # It is of the actor's State, which need not be read again.
        found.state = actor.state
        return found

    def to_representation(self, value: Any) -> str:
        return str(value.code)


class StationField(OwnRecordField):
    rows = staticmethod(stations)


class OwnPlantField(OwnRecordField):
    rows = staticmethod(own_plants)


class ScheduleLineSerializer(serializers.Serializer[Any]):
    """An account's figures, or one plant's part of them. A null leaves a block as it is."""

    sale = SaleField()
    collective = serializers.BooleanField(default=False)
    plant = serializers.CharField(default="", allow_blank=True, max_length=30)
    schedule_mw = DayMwField(source="schedule_wh")
    avc_mw = DayMwField(source="avc_wh", required=False)


def blocks_from(values: dict[str, Series]) -> Blocks:
    return Blocks(values["schedule_wh"], values.get("avc_wh", missing_day()))


def line_rows(lines: Lines) -> list[dict[str, Any]]:
    return [
        {**key._asdict(), "schedule_wh": blocks.schedule_wh, "avc_wh": blocks.avc_wh}
        for key, blocks in lines.items()
    ]


class StationDaySerializer(serializers.Serializer[None]):
    station = StationField()
    on = DateString()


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


STATION_DAY_QUERY = request_schema("StationDayQuery", StationDayQuery)


def own_day(actor: Actor, station: str, on: date) -> StationDay:
    """`station` is a code."""
    for day in own_days(actor, [on], code__iexact=station):
        return day
    raise NotFound("You have no station of this code on that day.")
