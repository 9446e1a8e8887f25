from collections.abc import Sequence
from typing import Any

import numpy as np
from django.core.validators import RegexValidator
from django.db import models

from sldc_portal.engine.series import Series

#: Codes go into file names, numbers and CSV files, so they are kept plain.
validate_code = RegexValidator(
    r"^[A-Za-z0-9][A-Za-z0-9_.-]*\Z",
    "Use letters, digits, dots, hyphens and underscores, beginning with a letter or digit.",
)


class SeriesField(models.BinaryField):
    """A day's blocks as little-endian int64. Read back, it is a read-only numpy array."""

    def from_db_value(self, value: Any, expression: Any, connection: Any) -> Series | None:
        return None if value is None else np.frombuffer(value, dtype="<i8")

    def get_prep_value(self, value: Any) -> bytes | None:
        return stored_bytes(value)


def stored_bytes(series: Series | None) -> bytes | None:
    if series is None:
        return None
    return np.asarray(series).astype("<i8", casting="safe", copy=False).tobytes()


def as_bytes(name: str) -> models.Expression:
    """A column of days as it is stored, for `stacked_days`."""
    return models.ExpressionWrapper(models.F(name), models.BinaryField())


def stacked_days(days: Sequence[bytes], dtype: str = "<i8") -> Series:
    return np.frombuffer(bytearray().join(days), dtype).reshape(len(days), -1)
