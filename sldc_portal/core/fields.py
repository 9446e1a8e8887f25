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
        if value is None:
            return None
        return np.asarray(value).astype("<i8", casting="safe").tobytes()
