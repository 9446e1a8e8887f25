from typing import Any

from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from sldc_portal.core.api import RupeesString


def rupees(source: str, help_text: str | None = None) -> RupeesString:
    return RupeesString(source=source, allow_null=True, help_text=help_text)


@extend_schema_field(OpenApiTypes.DECIMAL)
class HundredthsField(serializers.DecimalField):
    def __init__(self, **options: Any) -> None:
        super().__init__(max_digits=None, decimal_places=2, **{"allow_null": True, **options})
