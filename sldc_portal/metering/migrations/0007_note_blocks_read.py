"""Notes which blocks each meter has read, from the readings on record."""

from collections import defaultdict
from datetime import date
from typing import Any

import numpy as np
from django.db import migrations

MISSING_MARK, DAY_BYTES = 9, 12


def note_blocks_read(apps: Any, schema_editor: Any) -> None:
    readings = apps.get_model("metering", "Reading").objects.filter(channel="net").order_by("pk")
    blocks_read = apps.get_model("metering", "BlocksRead")
    for meter_id in apps.get_model("registry", "Meter").objects.values_list("pk", flat=True):
        months: dict[date, Any] = defaultdict(lambda: np.zeros((31, DAY_BYTES), np.uint8))
        for day, quality in readings.filter(meter=meter_id).values_list("day", "quality"):
            bits = np.packbits(quality != MISSING_MARK, bitorder="little")
            months[day.replace(day=1)][day.day - 1] = bits
        blocks_read.objects.bulk_create(
            blocks_read(meter_id=meter_id, month=month, bits=bits.tobytes())
            for month, bits in months.items()
        )


class Migration(migrations.Migration):
    dependencies = [("metering", "0006_blocks_read")]

    operations = [migrations.RunPython(note_blocks_read)]
