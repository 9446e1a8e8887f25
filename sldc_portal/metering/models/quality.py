from typing import Any

import numpy as np
from django.db import models
from numpy.typing import NDArray

Marks = NDArray[np.uint8]


class Quality(models.IntegerChoices):
    """Where a block's energy came from. A higher number is worse."""

    MAIN = 0, "Main meter"
    CORRECTED = 1, "Main meter, corrected"
    CHECK = 2, "Check meter"
    STANDBY = 3, "Standby meter"
    TELEMETRY = 4, "Telemetry"
    ESTIMATED = 5, "Estimated"
    MISSING = 9, "Missing"


class MarksField(models.BinaryField):
    """A `Quality` for each block of a day, a byte each."""

    def from_db_value(self, value: Any, expression: Any, connection: Any) -> Marks | None:
        return None if value is None else np.frombuffer(value, dtype=np.uint8)

    def get_prep_value(self, value: Any) -> bytes | None:
        return None if value is None else np.asarray(value, dtype=np.uint8).tobytes()
